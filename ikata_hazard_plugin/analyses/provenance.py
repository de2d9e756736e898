"""Whether a finished run still matches its study (`status`), and running it again (`repeat`)."""

from __future__ import annotations

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.installation import version
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, raise_if_fatal, warning
from ..engine.progress import Progress
from ..formats import results
from ..formats.fingerprints import Fingerprints
from ..formats.gis import RasterReader
from ..formats.inputs import open_input
from ..formats.parameters import File, Parameter
from ..formats.study import (
    Study,
    is_geopackage_study,
    is_text_study,
    read_text_study,
)
from .analysis import OUT, Analysis, Outcome
from .catalogue import run as catalogue
from .computations import COMPUTATIONS
from .differences import unlike_features, unlike_settings
from .outputs import files_in_settings
from .scenario.choice import only_fault
from .scenario.run import SCENARIO
from .simulate.run import SIMULATE
from .wording import listed

_BY_NAME = {computation.name: computation for computation in COMPUTATIONS}
_SECTIONS = {name: each.section for name, each in _BY_NAME.items()}
_SECTIONS[catalogue.CATALOGUE.name] = catalogue.SECTION
OF_ONE_FAULT = (SCENARIO.name, SIMULATE.name)


def as_kept(study: Study, manifest: dict[str, Any]) -> Study:
    """What that run would keep of this study."""
    if manifest["analysis"] in OF_ONE_FAULT:
        with suppress(InputError):  # its fault has gone, which the whole study then shows
            return only_fault(study, manifest["settings"]["fault"])
    return study


def study_file(folder: Path, manifest: dict[str, Any]) -> Path | None:
    """The one beside the results first, as both may have been copied elsewhere."""
    origin = manifest.get("study")
    paths = (folder / origin["nearby"], Path(origin["files"][0])) if origin else ()
    return next((path.resolve() for path in paths if path.exists()), None)


def _changed_files(
    manifest: dict[str, Any], progress: Progress, but: Collection[str] = ()
) -> list[str]:
    """`but` are files of the study. One still counts if a setting names a layer of it."""
    section, texts = _SECTIONS.get(manifest["analysis"]), manifest.get("settings", {})
    named = list(map(str, files_in_settings(section, texts))) if section else []
    own = manifest["study"]["files"] if manifest.get("study") else []
    names = list(manifest.get("inputs", ()))
    if "input_parts" not in manifest:  # version 0.1.0 left folders out
        names += filter(os.path.isdir, (*own, *named))
    fingerprints, changed = Fingerprints(), []
    for name in names:
        progress.check()
        if name in named or name not in but:
            changed += fingerprints.changed(Path(name), manifest)
    return list(dict.fromkeys(changed))


def changes(folder: Path, progress: Progress, study: Study | None = None) -> list[str]:
    """What differs from the time of the run. `study` stands for the run's own, as it is now."""
    manifest = results.read_manifest(folder)
    origin, path = manifest.get("study"), study_file(folder, manifest)
    if not study and path and path.is_file() and (is_geopackage_study(path) or is_text_study(path)):
        study = open_input(str(path))
    if not (study and origin and manifest["analysis"] in _SECTIONS):
        return _changed_files(manifest, progress)
    section, then = _SECTIONS[manifest["analysis"]], origin["settings"]
    now = section.own(study.settings)
    defaults = {parameter.name: parameter.default for parameter in section.parameters}
    settings = unlike_settings(then, now, defaults)
    features = unlike_features(read_text_study(folder / results.SNAPSHOT), as_kept(study, manifest))
    return [*features, *settings, *_changed_files(manifest, progress, origin["files"][:1])]


def staleness(changed: list[str]) -> str:
    return tr("Out of date. Changed or gone since the run: {names}.", names=listed(changed))


def _status(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    changed = changes(Path(values["results"]), progress)
    summary = staleness(changed) if changed else tr("Up to date: its inputs are as they were.")
    return Outcome(summary, [warning(summary)] * bool(changed), findings=changed)


def _unlike(first: Path, second: Path, names: list[str]) -> list[str]:
    """Rasters are compared by value, as the order of their blocks follows the threads."""

    def is_same(name: str) -> bool:
        if not ((first / name).is_file() and (second / name).is_file()):
            return False
        if not name.endswith(".tif"):
            return results.sha256(first / name) == results.sha256(second / name)
        one, other = RasterReader(first / name), RasterReader(second / name)
        rows, columns = one.shape
        strips = ((0, top, columns, min(512, rows - top)) for top in range(0, rows, 512))
        return (one.shape, one.transform) == (other.shape, other.transform) and all(
            np.array_equal(one.window(*strip), other.window(*strip), equal_nan=True)
            for strip in strips
        )

    return [name for name in names if name.endswith((".csv", ".tif")) and not is_same(name)]


def _repeat(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    folder, out = Path(values["results"]), Path(values["out"])
    manifest = results.read_manifest(folder)
    if (name := manifest["analysis"]) not in _SECTIONS:
        raise InputError(
            tr("No study lies behind these results. Run their command again."), str(folder)
        )
    if out.resolve() == folder.resolve():
        raise InputError(
            tr("The run would replace its own input. Choose another folder."), str(out)
        )
    # The snapshot stands for the study, and for whatever else that was read from.
    own = manifest["study"]["files"] if manifest.get("study") else []
    message = tr("This file has changed or gone since the run. Restore it.")
    raise_if_fatal([Problem(message, k) for k in _changed_files(manifest, progress, own)])

    study = read_text_study(folder / results.SNAPSHOT)
    for key in ("resume", "scheduler"):  # they belong to the machine and the moment
        study.settings.pop(key, None)
    if name in _BY_NAME:
        outcome = _BY_NAME[name].run(study, {}, out, progress)
    else:
        outcome = catalogue.analyse(study, {}, out, progress)[1]
    unlike = _unlike(folder, out, manifest["files"])
    if not unlike:
        said = tr("Its tables and rasters are identical to those of the first run.")
        return replace(outcome, findings=[said, *outcome.findings])
    message = tr(
        "{names} differ from the first run, which version {then} made; this is {now}. Other "
        "kernels or libraries change the last digits, and another language the names. Use compare.",
        names=listed(unlike),
        then=manifest["version"],
        now=version(),
    )
    return replace(outcome, warnings=[warning(message), *outcome.warnings])


_RESULTS = Parameter(
    "results",
    tr("Results"),
    File("input_folder"),
    tr("The folder of a finished run."),
    required=True,
)
STATUS = Analysis(
    "status",
    tr("Is a result up to date?"),
    tr("Names the features, settings and files that have changed since a run."),
    (_RESULTS,),
    (),
    (),
    _status,
)
REPEAT = Analysis(
    "repeat",
    tr("Repeat a run"),
    tr("Runs again from the manifest and the kept copy of the study, and compares the results."),
    (_RESULTS,),
    (OUT,),
    (),
    _repeat,
)
