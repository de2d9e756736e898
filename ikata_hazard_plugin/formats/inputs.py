"""Opens whatever can stand as the input of a run."""

from __future__ import annotations

from pathlib import Path

from ..engine.installation import ROOT
from ..engine.messages import tr
from ..engine.problems import InputError
from . import gis, study
from .fault_layers import HEADINGS, ImportRules, import_faults
from .fault_tables import read_fault_table
from .national.importing import read_folder
from .openquake.job import read_job
from .study import Study
from .tables import is_table

EXAMPLES = {path.stem: path for path in sorted((ROOT / "resources/examples").glob("*.json"))}


def open_input(text: str, rules: ImportRules | None = None, geometry_only: bool = False) -> Study:
    """A study in either form, a job.ini, a J-SHIS folder, or a layer or table read by `rules`."""
    path, layer = gis.split_layer(text)
    if path.is_dir() and path.suffix.lower() != ".gdb" and not any(path.glob("*.shp")):
        result = read_folder(path)
        result.read_from_folder = path.resolve()
    elif path.suffix.lower() == ".ini":
        result = read_job(path)
    elif study.is_text_study(path):
        result = study.read_text_study(path)
    elif not layer and study.is_geopackage_study(path):
        result = study.read_geopackage(path)
    else:
        result = Study(files=[path.resolve()])
        if is_table(path) and path.is_file():
            features, result.notes = read_fault_table(Path(text), HEADINGS)
        else:
            features = gis.read_layer(path, layer, "LineString")
        rules = rules or ImportRules(geometry_only=geometry_only)
        result.layers["faults"], notes = import_faults(features, rules, text)
        result.notes += notes
        return result
    if rules and rules != ImportRules():
        raise InputError(tr("Field mapping and defaults apply to line layers only."), text)
    return result
