"""The public Python interface. Everything outside this module may change between releases.

Keyword arguments are the command line's options, with underscores. Each takes the same text, or
a number, a bool, a path or a list.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional, Union

from .analyses.analysis import Analysis
from .analyses.buried.run import BURIED
from .analyses.catalogue.run import CATALOGUE
from .analyses.comparison import COMPARE
from .analyses.disaggregation.run import DISAGGREGATION
from .analyses.displacement.run import DISPLACEMENT
from .analyses.export import EXPORT
from .analyses.hazard.commands import CHECK, SHAKING
from .analyses.joint.run import JOINT
from .analyses.jshis.reading import FROM_JSHIS
from .analyses.jshis.writing import TO_JSHIS
from .analyses.provenance import REPEAT, STATUS
from .analyses.report.run import REPORT
from .analyses.ruptures import RUPTURES
from .analyses.scenario.run import SCENARIO
from .analyses.simulate.run import SIMULATE
from .analyses.siting.run import SITING
from .analyses.spectra.run import SPECTRA
from .analyses.studies import EXAMPLE, IMPORT, PLATE
from .analyses.trellis import TRELLIS
from .analyses.tsunami.run import TSUNAMI
from .analyses.uncertainty.run import UNCERTAINTY
from .engine.problems import InputError
from .engine.progress import Progress

__all__ = [
    "InputError",
    "Result",
    "add_plate",
    "buried",
    "catalogue",
    "check",
    "compare",
    "disaggregate",
    "displacement",
    "example",
    "export",
    "from_jshis",
    "import_study",
    "joint",
    "repeat",
    "report",
    "run",
    "ruptures",
    "scenario",
    "simulate",
    "siting",
    "spectra",
    "status",
    "to_jshis",
    "trellis",
    "tsunami",
    "uncertainty",
]

_PathLike = Union[str, "os.PathLike[str]"]
_Report = Optional[Callable[[float, str], None]]


@dataclass(frozen=True)
class Result:
    summary: str
    warnings: tuple[str, ...]
    files: tuple[Path, ...]
    findings: tuple[str, ...] = ()


def _execute(analysis: Analysis, progress: Progress, **given: Any) -> Result:
    known = {p.name for p in analysis.parameters}
    if set(given) - known:
        raise TypeError(f"unknown options: {', '.join(sorted(set(given) - known))}")
    outcome = analysis.execute(given, progress)
    warnings = tuple(map(str, outcome.warnings))
    return Result(outcome.summary, warnings, tuple(outcome.files), tuple(outcome.findings))


def example(name: str, study: _PathLike, **options: Any) -> Result:
    """Write a bundled example as a study."""
    return _execute(EXAMPLE, Progress(), name=name, study=study, **options)


def import_study(source: _PathLike, study: _PathLike, **options: Any) -> Result:
    """Make a study from a line layer, an OpenQuake job or the other form of a study."""
    return _execute(IMPORT, Progress(), input=source, study=study, **options)


def export(source: _PathLike, out: _PathLike, **options: Any) -> Result:
    """Write the shaking hazard of a study as an OpenQuake job."""
    return _execute(EXPORT, Progress(), input=source, out=out, **options)


def check(source: _PathLike, **options: Any) -> Result:
    """Raise InputError with every problem, or return the warnings and an estimate."""
    return _execute(CHECK, Progress(), input=source, **options)


def run(
    source: _PathLike,
    out: _PathLike,
    *,
    progress: _Report = None,
    **options: Any,
) -> Result:
    """Compute shaking hazard into a folder. `progress(fraction, stage)` may raise to cancel."""
    return _execute(SHAKING.command, Progress(progress), input=source, out=out, **options)


def spectra(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Compute uniform hazard spectra at sites."""
    return _execute(SPECTRA.command, Progress(progress), input=source, out=out, **options)


def disaggregate(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Take the hazard at sites apart, and map the dominant source."""
    return _execute(DISAGGREGATION.command, Progress(progress), input=source, out=out, **options)


def scenario(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Map the shaking of one earthquake on a fault."""
    return _execute(SCENARIO.command, Progress(progress), input=source, out=out, **options)


def simulate(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Simulate waveforms and peak motions of one earthquake on a fault."""
    return _execute(SIMULATE.command, Progress(progress), input=source, out=out, **options)


def buried(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Compute the hazard of buried ruptures near a site."""
    return _execute(BURIED.command, Progress(progress), input=source, out=out, **options)


def tsunami(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Compute tsunami hazard at sites and along a coast."""
    return _execute(TSUNAMI.command, Progress(progress), input=source, out=out, **options)


def joint(source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any) -> Result:
    """Compute the joint hazard of shaking and tsunami at sites."""
    return _execute(JOINT.command, Progress(progress), input=source, out=out, **options)


def uncertainty(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Compute fractiles at sites, and each node's share of the variance."""
    return _execute(UNCERTAINTY.command, Progress(progress), input=source, out=out, **options)


def ruptures(source: _PathLike, out: _PathLike, **options: Any) -> Result:
    """Tabulate the ruptures of the fault zones."""
    return _execute(RUPTURES, Progress(), input=source, out=out, **options)


def compare(first: _PathLike, second: _PathLike, out: _PathLike) -> Result:
    """Set two results folders against each other."""
    return _execute(COMPARE, Progress(), first=first, second=second, out=out)


def to_jshis(results: _PathLike, out: _PathLike, **options: Any) -> Result:
    """Write a run of the national model as J-SHIS's CSV files."""
    return _execute(TO_JSHIS, Progress(), results=results, out=out, **options)


def from_jshis(files: _PathLike, out: _PathLike) -> Result:
    """Read J-SHIS's CSV files of maps and curves into a results folder."""
    return _execute(FROM_JSHIS, Progress(), files=files, out=out)


def add_plate(source: _PathLike, study: _PathLike, depths: _PathLike, **options: Any) -> Result:
    """Write a copy of a study with a plate surface."""
    return _execute(PLATE, Progress(), input=source, study=study, depths=depths, **options)


def catalogue(
    files: _PathLike | list[_PathLike], out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Merge and decluster earthquake catalogues, and fit the zones of a `study`."""
    return _execute(CATALOGUE, Progress(progress), files=files, out=out, **options)


def trellis(out: _PathLike, **options: Any) -> Result:
    """Compare ground-motion models against distance, magnitude and period."""
    return _execute(TRELLIS, Progress(), out=out, **options)


def siting(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Apply the site-fault distance criteria, and draw buffers."""
    return _execute(SITING.command, Progress(progress), input=source, out=out, **options)


def displacement(
    source: _PathLike, out: _PathLike, *, progress: _Report = None, **options: Any
) -> Result:
    """Compute fault displacement hazard into a folder."""
    return _execute(DISPLACEMENT.command, Progress(progress), input=source, out=out, **options)


def report(
    results: _PathLike | list[_PathLike],
    out: _PathLike,
    *,
    progress: _Report = None,
    **options: Any,
) -> Result:
    """Gather finished runs into one HTML file and a PDF."""
    return _execute(REPORT, Progress(progress), results=results, out=out, **options)


def status(results: _PathLike) -> Result:
    """Its findings name what has changed since the run. They are empty if nothing has."""
    return _execute(STATUS, Progress(), results=results)


def repeat(results: _PathLike, out: _PathLike, *, progress: _Report = None) -> Result:
    """Run again from a manifest, and compare the results."""
    return _execute(REPEAT, Progress(progress), results=results, out=out)
