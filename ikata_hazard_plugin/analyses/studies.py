"""Making a study: from an example, or from another format."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..engine.progress import Progress
from ..formats.fault_layers import ImportRules
from ..formats.gis import Feature
from ..formats.inputs import EXAMPLES, open_input
from ..formats.national import gaps
from ..formats.national.records import NationalReader, Switches
from ..formats.parameters import Choice, File, Parameter, pairs, yes_or_no
from ..formats.plates import import_plate
from ..formats.source_records import SourceReader
from ..formats.study import Study, read_text_study, with_absolute_slip_files, write_study
from .analysis import INPUT, Analysis, Outcome
from .catalogue.parameters import SECTION as CATALOGUE_SECTION
from .computations import COMPUTATIONS
from .hazard.model_parameters import exclusive_of

EXAMPLE_TITLES = {
    "ikata": tr("Ikata: the SSHAC source model"),
    "herp": tr("Ikata: the same with HERP's fault zone"),
    "iyonada": tr("Iyo-nada: a small model without branches"),
    "buried": tr("Buried ruptures, and waveforms from a near fault"),
    "tohoku": tr("Tohoku: shaking and tsunami, on an idealised sea floor"),
    "kumamoto": tr("Kumamoto: the IAEA fault displacement benchmark"),
}
_STUDY = Parameter(
    "study",
    tr("New study"),
    File("output_file"),
    tr("The study to write: .gpkg, or .json for the text form."),
    required=True,
)
_OVERWRITE = Parameter(
    "overwrite", tr("Overwrite"), yes_or_no, tr("Replace the study if it exists."), "no"
)
ATTRIBUTES = Parameter(
    "attributes",
    tr("Table of attributes"),
    File(),
    tr("Further columns for a layer's faults, joined by the first column that both have."),
)
UNUSABLE = Parameter(
    "unusable",
    tr("Unusable faults"),
    Choice(
        {
            "auto": tr("Switch off if from the GEM database"),
            "keep": tr("Keep, to be mended before a run"),
            "exclude": tr("Switch off, noting the reason"),
        }
    ),
    tr("A fault that is switched off is imported with include = no, and reported."),
    "auto",
)


def portable(study: Study) -> Study:
    """With absolute paths, for a copy in another folder."""
    settings = dict(study.settings)
    for section in (*(computation.section for computation in COMPUTATIONS), CATALOGUE_SECTION):
        own = section.with_absolute_paths(section.own(study.settings), study.folder)
        settings |= {key: text for key, text in section.stored(own).items() if settings.get(key)}
    return replace(with_absolute_slip_files(study), settings=settings)


def _save(study: Study, values: dict[str, Any]) -> Outcome:
    path = Path(values["study"])
    if path.resolve().parent != study.folder:
        study = portable(study)
    write_study(study, path, values["overwrite"])
    counts = ", ".join(f"{name}: {len(rows)}" for name, rows in study.layers.items() if rows)
    summary = tr("Wrote {path} ({counts}).", path=path, counts=counts or tr("empty"))
    return Outcome(summary, study.notes, [path])


def _example(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    return _save(read_text_study(EXAMPLES[values["name"]]), values)


def _import(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    progress.begin(tr("Reading"))
    rules = ImportRules(values["columns"] or {}, values["defaults"] or {}, values["unusable"])
    study = open_input(values["input"], replace(rules, attributes=values["attributes"] or ""))
    leave_out = [*(values["leave_out"] or ()), *gaps.stored_names(study.settings)]
    study.notes += gaps.settle(study.layers, leave_out)
    # A study may be saved unfinished, but not without a word.
    problems = SourceReader(study.layers, exclusive_of(study.settings)).read_all(progress)[1]
    for problem in problems + NationalReader(study.layers, Switches()).read_all(progress)[1]:
        if problem.fatal:
            message = tr("To mend before a run. {reason}", reason=problem.message)
            study.notes.append(replace(problem, message=message, fatal=False))
    return _save(study, values)


EXAMPLE = Analysis(
    "example",
    tr("Create an example study"),
    tr("Writes a bundled example as a study that is ready to run."),
    (
        Parameter(
            "name",
            tr("Example"),
            Choice(EXAMPLE_TITLES),
            tr("Which example."),
            required=True,
            suggested="ikata",
        ),
        _STUDY,
    ),
    (_OVERWRITE,),
    (),
    _example,
)
IMPORT = Analysis(
    "import",
    tr("Import as a study"),
    tr("Makes a study from faults, an OpenQuake job or J-SHIS files, or converts its form."),
    (INPUT, _STUDY),
    (
        Parameter(
            "columns",
            tr("Field mapping"),
            pairs,
            tr("Which column fills which fault field, where names differ: dip=DIP_DEG, name=ID."),
        ),
        Parameter(
            "defaults",
            tr("Defaults"),
            pairs,
            tr(
                "Values for what the layer lacks: dip=60, bottom_km=15. dip_direction may be right "
                "or left of the drawing direction."
            ),
        ),
        ATTRIBUTES,
        UNUSABLE,
        gaps.LEAVE_OUT,
        _OVERWRITE,
    ),
    (),
    _import,
)


PLATE_OPTIONS = (
    Parameter(
        "depths",
        tr("Depths"),
        File(),
        tr("Contours or points as a layer, a table of lon, lat and depth, or a raster."),
        required=True,
    ),
    Parameter("name", tr("Name"), str, tr("By which sources refer to the plate."), required=True),
    Parameter("depth_field", tr("Depth field"), str, tr("Blank: depth or a like name, or else Z.")),
    Parameter(
        "depth_unit", tr("Unit of depth"), Choice({"km": "km", "m": "m"}), tr("In the file."), "km"
    ),
)


def plate_features(study: Study, values: dict[str, Any]) -> tuple[list[Feature], list[Problem]]:
    if any(feature.values.get("name") == values["name"] for feature in study.layers["plates"]):
        raise InputError(tr("The study has a plate of that name. Choose another."), values["name"])
    return import_plate(
        values["depths"], values["name"], values["depth_field"] or "", values["depth_unit"]
    )


def _plate(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    progress.begin(tr("Reading"))
    study = open_input(values["input"])
    features, notes = plate_features(study, values)
    study.layers["plates"] += features
    study.notes += notes
    return _save(study, values)


PLATE = Analysis(
    "plate",
    tr("Add a plate surface"),
    tr("Writes a copy of a study with the top of a plate, for surfaces and zones to follow."),
    (INPUT, _STUDY),
    (*PLATE_OPTIONS, _OVERWRITE),
    (),
    _plate,
)
