"""A job.ini with its logic trees."""

from __future__ import annotations

import configparser
import re
from pathlib import Path

from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ..gis import Feature
from ..parameters import Number, as_text
from ..sites import site_features
from ..study import Study
from ..text_files import read_text
from . import sources
from .xml_tree import Node, read_xml

_SETTINGS = {
    "investigation_time": "years",
    "truncation_level": "truncation",
    "maximum_distance": "max_distance_km",
    "reference_vs30_value": "vs30",
    "reference_depth_to_1pt4km_per_sec": "d1400_m",
    "width_of_mfd_bin": "magnitude_bin",
    "rupture_mesh_spacing": "rupture_spacing_km",
    "area_source_discretization": "zone_spacing_km",
}
_LEVELS = "intensity_measure_types_and_levels"
_REQUIRED = ("source_model_logic_tree_file", "gsim_logic_tree_file", _LEVELS)
_REQUIRED += ("investigation_time", "maximum_distance", "reference_vs30_value")  # type: ignore[assignment]
_READ = {*_SETTINGS, *_REQUIRED, "sites_csv", "sites", "poes"}
_FIXED = {"calculation_mode": "classical", "number_of_logic_tree_samples": "0"}
# These cannot change the mean hazard by any model that can be imported.
_HARMLESS = {
    "description",
    "random_seed",
    "export_dir",
    "concurrent_tasks",
    "mean",
    "mean_hazard_curves",
    "hazard_maps",
    "reference_vs30_type",
    "reference_depth_to_1pt0km_per_sec",
    "reference_depth_to_2pt5km_per_sec",
    "complex_fault_mesh_spacing",
}
# These ask for further outputs, or for shortcuts that are not taken here.
_UNUSED = {"quantiles", "quantile_hazard_curves", "uniform_hazard_spectra", "individual_rlzs"}
_UNUSED |= {"individual_curves", "pointsource_distance", "ps_grid_spacing"}
_MODELS = {
    "MorikawaFujiwara2013Crustal": ("morikawa2013", "crustal"),
    "MorikawaFujiwara2013SubInterface": ("morikawa2013", "interface"),
    "ZhaoEtAl2006Asc": ("zhao2006", "crustal"),
    "ZhaoEtAl2006SInter": ("zhao2006", "interface"),
    "ZhaoEtAl2006SSlab": ("zhao2006", "slab"),
}


def read_job(path: Path) -> Study:
    path = path.resolve()
    job = _entries(path)
    study = Study(files=[path], notes=_entry_problems(job, path))
    raise_if_fatal(study.notes)
    settings = {ours: job[theirs] for theirs, ours in _SETTINGS.items() if theirs in job}
    settings.setdefault("truncation", "99")
    settings |= _levels(job[_LEVELS], path)
    settings["probabilities"] = ", ".join(re.findall(r"[^\s,\[\]]+", job.get("poes", ""))) or "none"
    study.settings = settings | {"map_levels": "none"}

    def xml(name: str) -> Node:
        study.files.append(path.parent / name)
        return read_xml(study.files[-1])

    types = _ground_motion(xml(job["gsim_logic_tree_file"]), study.settings)
    branch = xml(job["source_model_logic_tree_file"]).one("logicTree")
    if len(branch.find("logicTreeBranch")) > 1:
        raise branch.refuse(tr("A source logic tree with several branches"))
    try:
        bin_width = Number(0, 1, above_low=True)(settings.get("magnitude_bin", "0.1"))
    except ValueError as error:
        raise InputError(f"width_of_mfd_bin: {error}", str(path)) from None
    for name in branch.one("uncertaintyModel").text.split():
        model = xml(str(Path(job["source_model_logic_tree_file"]).parent / name)).one("sourceModel")
        for node, region in sources.source_nodes(model):
            try:
                if region not in types:
                    message = tr("No ground-motion model applies to '{region}'.", region=region)
                    raise InputError(message, node.where)
                layer, feature = sources.read_source(node, bin_width)
            except InputError as error:
                study.notes += error.problems
                continue
            feature.values["tectonic_type"] = types[region]
            feature.id = len(study.layers[layer]) + 1
            study.layers[layer].append(feature)
    raise_if_fatal(study.notes)
    _add_sites(job, study)
    return study


def _entries(path: Path) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#",))
    try:
        parser.read_file(read_text(path)[0].splitlines(), str(path))
    except configparser.Error as error:
        message = tr("This is no job.ini: {error}", error=error.message)
        raise InputError(message, str(path)) from None
    return {key: value for section in parser.values() for key, value in section.items() if value}


def _entry_problems(job: dict[str, str], path: Path) -> list[Problem]:
    problems = [
        Problem(tr("{key} is missing. Add it to the job.", key=key), str(path))
        for key in _REQUIRED
        if key not in job
    ]
    for key, value in job.items():
        if key in _UNUSED:
            problems.append(warning(tr("{key} has no effect here.", key=key), str(path)))
        elif key not in _READ | _HARMLESS and _FIXED.get(key) != value:
            problems += Node("", str(path)).refuse(f"{key} = {value}").problems
    return problems


def _levels(text: str, path: Path) -> dict[str, str]:
    entry = r"""["']([^"']+)["']\s*:\s*(\[[^\]]*\]|logscale\([^)]*\))"""
    if re.sub(entry + r"|[\s{},]", "", text) or not re.search(entry, text):
        message = tr("{key} must map each measure to a list or to logscale(...).", key=_LEVELS)
        raise InputError(message, str(path))
    found = {imt: " ".join(levels.strip("[]").split()) for imt, levels in re.findall(entry, text)}
    return {"imt": ", ".join(found), "levels": "; ".join(f"{k}: {v}" for k, v in found.items())}


def _ground_motion(tree: Node, settings: dict[str, str]) -> dict[str, str]:
    """Fills in the models' settings. A region's tectonic type is that of its models."""
    types: dict[str, str] = {}
    for branch_set in tree.find("logicTreeBranchSet"):
        branches, kinds = [], set()
        for branch in branch_set.find("logicTreeBranch"):
            model = branch.one("uncertaintyModel")
            name = model.text.strip().removeprefix("[").removesuffix("]")
            if name not in _MODELS or model.attributes:
                raise model.refuse(" ".join([name, *model.attributes]))
            weight = branch.one("uncertaintyWeight").number()
            branches.append(f"{_MODELS[name][0]} ({as_text(weight)})")
            kinds.add(_MODELS[name][1])
        if len(kinds) != 1 or kinds & set(types.values()):
            raise branch_set.refuse(tr("A region without a tectonic type of its own"))
        types[branch_set.attributes.get("applyToTectonicRegionType", "")] = kind = kinds.pop()
        settings[f"{kind}_models"] = ", ".join(branches)
    return types


def _add_sites(job: dict[str, str], study: Study) -> None:
    if "sites_csv" in job:
        study.files.append(study.folder / job["sites_csv"])
        study.layers["sites"], notes = site_features(study.files[-1])
        study.notes += notes
    for pair in filter(str.strip, job.get("sites", "").split(",")):
        position = Node("sites", str(study.files[0]), text=pair).numbers()
        if len(position) != 2:
            raise InputError(
                tr("sites needs pairs of longitude and latitude."), str(study.files[0])
            )
        point = {"type": "Point", "coordinates": position}
        study.layers["sites"].append(Feature(point, {}, len(study.layers["sites"]) + 1))
