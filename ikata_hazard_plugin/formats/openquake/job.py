"""A job.ini with its logic trees."""

from __future__ import annotations

import ast
import configparser
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.ground_motion import measures
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ..parameters import Number, as_text, yes_or_no
from ..study import Study
from ..text_files import read_text
from . import ground_motion, job_sites
from .ground_motion import Region
from .source_tree import SourceTree
from .xml_tree import Node, read_xml

# Numerical steps, with the range that ours allow.
_STEPS = {
    "width_of_mfd_bin": ("magnitude_bin", 0.005, 1),
    "rupture_mesh_spacing": ("rupture_spacing_km", 0.02, 50),
    "complex_fault_mesh_spacing": ("rupture_spacing_km", 0.02, 50),
    "area_source_discretization": ("zone_spacing_km", 0.1, 100),
}
_LEVELS = "intensity_measure_types_and_levels"
_REQUIRED = (
    ("source_model_logic_tree_file", "source_model_file"),
    ("gsim_logic_tree_file", "gsim"),
    (_LEVELS,),
    ("investigation_time",),
    ("maximum_distance",),
)
_READ = {"truncation_level", *job_sites.KEYS, *(key for keys in _REQUIRED for key in keys)}
_READ |= {"poes", "minimum_magnitude", "horiz_comp_to_geom_mean", "region_grid_spacing"}
_READ |= {*_STEPS, "disagg_by_src"}
# These cannot change the mean hazard.
_HARMLESS = {"description", "random_seed", "ses_seed", "export_dir", "concurrent_tasks", "mean"}
_HARMLESS |= {"mean_hazard_curves", "hazard_maps", "max_sites_disagg", "split_sources"}
_HARMLESS |= {"minimum_engine_version", "source_nodes", "sampling_method"}
_HARMLESS |= {"ses_per_logic_tree_path", "vs30_tolerance"}
# What is named and then done without.
_OTHER_OUTPUT = tr("{key} asks for an output that a run here does not write.")
_SHORTCUT = tr("{key} is a shortcut of OpenQuake's. Here the whole sum is taken.")
_NOTED = dict.fromkeys(("quantiles", "quantile_hazard_curves", "max", "std"), _OTHER_OUTPUT)
_NOTED |= dict.fromkeys(("individual_rlzs", "individual_curves", "postproc_func"), _OTHER_OUTPUT)
_NOTED |= dict.fromkeys(("pointsource_distance", "ps_grid_spacing", "collapse_level"), _SHORTCUT)
_NOTED |= dict.fromkeys(("number_of_logic_tree_samples", "minimum_intensity"), _SHORTCUT)
_NOTED["tile_spec"] = tr("{key} picks some of the sites. Here all are computed.")
_NOTED["uniform_hazard_spectra"] = tr("For {key}, use the analysis spectra.")
_NOTED["use_rates"] = tr("{key} averages rates over branches. Here probabilities are averaged.")
_EDGE_MW = 0.006  # clear of the magnitude at which a bin's events are put


def read_job(path: Path) -> Study:
    path = path.resolve()
    job = _entries(path)
    study = Study(files=[path], notes=_entry_problems(job, path))
    raise_if_fatal(study.notes)

    def parsed(key: str, parse: Any, default: str) -> Any:
        try:
            return parse(job.get(key, default))
        except (ValueError, TypeError, SyntaxError, KeyError, RecursionError) as error:
            raise InputError(f"{key}: {error}", str(path)) from None

    settings = study.settings
    settings["years"] = job["investigation_time"]
    settings["truncation"] = as_text(min(parsed("truncation_level", Number(0), "99"), 99))
    settings |= _levels(job[_LEVELS], path) | {"map_levels": "none", "zone_cutoff": "rupture"}
    settings["probabilities"] = ", ".join(re.findall(r"[^\s,\[\]]+", job.get("poes", ""))) or "none"
    flags = {"horiz_comp_to_geom_mean": "geometric_mean", "disagg_by_src": "by_source"}
    settings |= {ours: "yes" for theirs, ours in flags.items() if parsed(theirs, yes_or_no, "no")}
    imts = parsed(_LEVELS, lambda _: list(map(measures.canonical, settings["imt"].split(", "))), "")
    least_vs30_m_s = job_sites.read_sites(job, study)

    if "gsim_logic_tree_file" in job:
        study.files.append(path.parent / job["gsim_logic_tree_file"])
        tree, folder = read_xml(study.files[-1]), study.files[-1].parent
    else:
        tree, folder = ground_motion.lone_model(job["gsim"], str(path)), path.parent
    regions = ground_motion.read_tree(tree, folder, imts, least_vs30_m_s, study)
    bin_width = parsed("width_of_mfd_bin", Number(0, 10, above_low=True), "0.1")
    is_tree = "source_model_logic_tree_file" in job
    sources = job["source_model_logic_tree_file" if is_tree else "source_model_file"]
    SourceTree(study, regions, bin_width, settings["years"]).read(path.parent / sources, is_tree)

    used = {
        Region(feature.values["tectonic_type"], feature.values["model_set"])
        for layer in ("faults", "surfaces", "zones", "points")
        for feature in study.layers[layer]
    }
    known = {*regions, "default"}
    regions = {name: region for name, region in regions.items() if region in used}
    if not regions:
        raise InputError(tr("The job has no source. Add one."), str(path))
    least_mw = parsed("minimum_magnitude", lambda text: _by_region(text, regions, float, 0), "0")
    rows = parsed("maximum_distance", lambda text: _by_region(text, regions, _distances), "")
    for key in ("minimum_magnitude", "maximum_distance") if "*" not in known else ():
        given = _literal(job.get(key, "0"))
        if isinstance(given, dict) and (idle := sorted(map(str, given.keys() - known))):
            message = tr("{key} names {names}, which is no region of the job's models.")
            study.notes.append(warning(message.format(key=key, names=", ".join(idle)), str(path)))
    settings |= _cutoffs(rows, least_mw)
    for theirs, (ours, least, most) in _STEPS.items():
        if theirs in job and not (ours in settings and study.layers["faults"]):
            settings[ours] = as_text(float(np.clip(parsed(theirs, Number(0), ""), least, most)))
    return study


def _literal(text: str) -> Any:
    return ast.literal_eval(" ".join(text.split()))


def _by_region(
    text: str, regions: Mapping[str, Region], convert: Any, default: Any = None
) -> dict[str, Any]:
    """By model set, from one value or a dictionary."""
    value = _literal(text)
    given = value if isinstance(value, dict) else {"default": value}
    if "*" in regions and len(given) > 1:
        raise ValueError(tr("With gsim, give one value for all regions."))
    default = next(iter(given.values())) if "*" in regions else given.get("default", default)
    if default is None and (lacking := regions.keys() - given.keys()):
        raise ValueError(tr("It has no value for '{region}'. Add one.", region=min(lacking)))
    return {region.key: convert(given.get(name, default)) for name, region in regions.items()}


def _distances(value: Any) -> list[tuple[float, float]]:
    """Rows of magnitude and km. In OpenQuake nothing counts beyond the ends of such a list."""
    if not isinstance(value, list):
        return [(0.0, float(value))]
    if not value:
        raise ValueError(tr("Give at least one value."))
    first, *_ = rows = sorted((float(mw), float(km)) for mw, km in value)
    before, after = first[0] - _EDGE_MW, rows[-1][0] + _EDGE_MW
    return [(before - 1e-3, 0), (before, first[1]), *rows[1:], (min(after, 11), 0)]


def _cutoffs(
    rows: dict[str, list[tuple[float, float]]], least_mw: dict[str, float]
) -> dict[str, str]:
    longest_km = max(km for each in rows.values() for _, km in each)
    settings, limits = {"max_distance_km": as_text(longest_km)}, []
    if min(least_mw.values()):
        settings["min_mw"] = as_text(min(least_mw.values()))
    for key, each in rows.items():
        if least_mw[key] > min(least_mw.values()):
            edge = least_mw[key] - _EDGE_MW
            start = [(edge - 1e-3, 0.0), (edge, float(np.interp(edge, *np.array(each).T)))]
            each = start + [row for row in each if row[0] > edge]
        if len(each) > 1:
            limits.append(f"{key}: " + ", ".join(f"{km:g} ({mw:g})" for mw, km in each))
        elif each[0][1] < longest_km:
            limits.append(f"{key}: {each[0][1]:g}")
    return settings | ({"distance_limits": "; ".join(limits)} if limits else {})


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
        Problem(tr("{key} is missing. Add it to the job.", key=keys[0]), str(path))
        for keys in _REQUIRED
        if job.keys().isdisjoint(keys)
    ]
    message = tr("{key} is not used, as {other} is given.")
    problems += [
        warning(message.format(key=key, other=other), str(path))
        for other, key in (*_REQUIRED[:2], ("sites", "region"), ("sites_csv", "region"))
        if key in job and other in job
    ]
    for key, value in job.items():
        is_off = value.lower() in ("false", "0") and key != "pointsource_distance"
        if key in _NOTED:
            problems += [warning(_NOTED[key].format(key=key), str(path))] * (not is_off)
        elif not (
            key in _READ | _HARMLESS
            or (key, value) == ("calculation_mode", "classical")
            or (is_off and key in ("shift_hypo", "infer_occur_rates", "minimum_distance"))
        ):
            problems += Node("", str(path)).refuse(f"{key} = {' '.join(value.split())}").problems
    return problems


def _levels(text: str, path: Path) -> dict[str, str]:
    entry = r"""["']([^"']+)["']\s*:\s*(\[[^\]]*\]|logscale\([^)]*\))"""
    if re.sub(entry + r"|[\s{},]", "", text) or not re.search(entry, text):
        message = tr("{key} must map each measure to a list or to logscale(...).", key=_LEVELS)
        raise InputError(message, str(path))
    found = {
        imt: " ".join(levels.strip("[], \n").split()) for imt, levels in re.findall(entry, text)
    }
    return {"imt": ", ".join(found), "levels": "; ".join(f"{k}: {v}" for k, v in found.items())}
