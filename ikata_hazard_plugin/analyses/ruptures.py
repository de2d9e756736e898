"""The `ruptures` analysis: how likely each rupture of a fault zone is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..engine.installation import version
from ..engine.messages import tr
from ..engine.occurrence.branches import weight_of
from ..engine.occurrence.linkage import Run, pattern_count
from ..engine.problems import InputError, Problem, raise_if_fatal
from ..engine.progress import Progress
from ..engine.sources.linked import Linked
from ..formats import results
from ..formats.inputs import open_input
from ..formats.parameters import Parameter
from ..formats.source_records import SourceReader, located
from ..formats.study import Study
from ..formats.vectors import write_table
from .analysis import INPUT, OUT, Analysis, Outcome
from .hazard.consistency import of_counts
from .hazard.model_parameters import exclusive_of
from .hazard.parameters import ONE_WINDOW

_FILE = "ruptures.csv"
YEARS = Parameter(
    "years", ONE_WINDOW.label, ONE_WINDOW.parse, tr("For the probabilities."), "50", ONE_WINDOW.unit
)


class Row(NamedTuple):
    """With the least and the most over the branches. The mean counts those without the zone."""

    zone: str
    kind: str  # rupture; or segment, for all the ruptures that it takes part in
    run: Run
    names: list[str]
    mw: tuple[float, float]
    probability: tuple[float, float, float]  # mean, least, most
    outlines: list[np.ndarray]

    @property
    def label(self) -> str:
        first, last = self.run[0] + 1, self.run[-1] + 1
        return (
            f"{first}-{last}"
            if last - first + 1 == len(self.run) > 2
            else "+".join(str(k + 1) for k in self.run)
        )


def _rows(versions: Sequence[Linked], weights: Sequence[float], years: float) -> Iterator[Row]:
    segments, found = versions[0].chain.segments, defaultdict(list)
    for spec, weight in zip(versions, weights):
        runs, mw = spec.linkage.runs, spec.chain.ruptures.mw
        holds = np.array([[k in run for k in range(len(segments))] for run in runs], float)
        for run, *rest in zip(runs, mw, spec.linkage.run_probabilities(years)):
            found["rupture", run].append((weight, *rest))
        for k, chance in enumerate(spec.linkage.probability(holds, years)):
            found["segment", (k,)] += [
                (weight / 2, end(mw[holds[:, k] > 0]), chance) for end in (min, max)
            ]
    for (kind, run), values in sorted(found.items(), key=lambda pair: pair[0][0]):
        weight, mw, chance = np.array(values).T
        members = [segments[k] for k in run]
        chances = float(np.dot(weight, chance)), chance.min(), chance.max()
        outlines = [getattr(each.plane, "trace", each.outline) for each in members]
        yield Row(
            versions[0].name,
            kind,
            run,
            [m.name for m in members],
            (mw.min(), mw.max()),
            chances,
            outlines,
        )


def table_of(
    study: Study, years: float, progress: Progress
) -> tuple[list[Row], list[str], list[Problem]]:
    """The rows of every fault zone, a line on each, and warnings."""
    exclusive = exclusive_of(study.settings)
    reader, rows, lines, problems = SourceReader(study.layers, exclusive), list[Row](), [], []
    for member in (m for m in reader.members if m.layer == "fault_zones" or m.is_segment):
        progress.check()
        specs, found = reader.read(member)
        problems += [p for owner, problem in found for p in located([problem], *owner)]
        of_window = (problem for spec in specs for problem in of_counts(spec, [years]))
        problems += located(list(dict.fromkeys(of_window)), *member)
        raise_if_fatal(reader.tree.problems + problems)
        if versions := [spec for spec in specs if isinstance(spec, Linked)]:
            nodes = reader.tree.weights() | {name: dict(each) for name, each in exclusive.items()}
            own = list(_rows(versions, [weight_of(nodes, v.setting.when) for v in versions], years))
            count, rows = len(versions[0].chain.segments), rows + own
            line = tr("{name}: {segments} segments, {ruptures} ruptures, {versions:,} versions.")
            lines.append(
                line.format(
                    name=member.name,
                    segments=count,
                    ruptures=len(own) - count,
                    versions=len(versions),
                )
            )
            if any(version.linkage.model in ("nucleation", "joining") for version in versions):
                lines[-1] += " " + tr("Patterns of linkage: {count:,}.", count=pattern_count(count))
    if not rows:
        raise InputError(tr("The study has no fault zone. Draw one, and split it into segments."))
    return rows, lines, problems


def write_rows(path: Path, rows: Sequence[Row], years: float) -> None:
    header = "fault_zone,kind,segments,names,mw_least,mw_most,years,probability,least,most"
    cells = (
        (
            r.zone,
            r.kind,
            r.label,
            " + ".join(r.names),
            *(f"{x:.6g}" for x in (*r.mw, years, *r.probability)),
        )
        for r in rows
    )
    write_table(path, header, cells, Progress())


def _work(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    progress.begin(tr("Reading"))
    folder = Path(values["out"])
    rows, lines, warnings = table_of(open_input(values["input"]), values["years"], progress)
    results.check_folder(folder, [results.MANIFEST, _FILE], 1e5)
    manifest = {"version": version(), "analysis": RUPTURES.name, "findings": lines}
    with results.drafting(folder) as draft:
        write_rows(draft / _FILE, rows, values["years"])
        files = results.publish(draft, folder, manifest | {"warnings": list(map(str, warnings))})
    return Outcome(
        tr("The results are in {folder}", folder=folder), warnings, files, findings=lines
    )


RUPTURES = Analysis(
    "ruptures",
    tr("Ruptures of fault zones"),
    tr("Tabulates the magnitude and probability of every single and linked rupture."),
    (INPUT,),
    (OUT, YEARS),
    (),
    _work,
)
