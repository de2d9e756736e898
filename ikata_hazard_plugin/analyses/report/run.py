"""The `report` analysis."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.installation import version
from ...engine.messages import language, tr
from ...engine.problems import InputError, warning
from ...engine.progress import Progress
from ...formats import results
from ...formats.parameters import File, Parameter, yes_or_no
from ...formats.sites import Place
from ...plots.document import Block, Heading, Paragraph, Table, as_html
from ..analysis import OUT, Analysis, Outcome
from ..differences import unlike_features
from ..provenance import OF_ONE_FAULT, as_kept, changes, staleness
from ..titles import TITLES
from ..wording import listed
from . import model
from .maps import Maps
from .runs import Run

HTML, PDF = "report.html", "report.pdf"
_MOST_SITES = 5


def latest_runs(home: Path) -> list[Path]:
    """The last of each analysis, among the folders in this one."""
    found = []
    for folder in (path.parent for path in home.glob(f"*/{results.MANIFEST}")):
        manifest = results.read_manifest(folder)
        found.append((manifest["finished_utc"], folder, manifest["analysis"]))
    last = {analysis: folder for _, folder, analysis in sorted(found)}
    return [last[analysis] for analysis in TITLES if analysis in last]


def _runs(text: str) -> list[Run]:
    folders: list[Path] = []
    for path in (Path(part.strip()) for part in text.split(";") if part.strip()):
        folders += [path] if (path / results.MANIFEST).exists() else latest_runs(path) or [path]
    # The report lists the sources of its first run, so one of a whole study comes first.
    runs = map(Run, dict.fromkeys(folders))
    return sorted(runs, key=lambda run: run.manifest["analysis"] in OF_ONE_FAULT)


def _sites(runs: Sequence[Run], wanted: str | None) -> list[Place]:
    known: dict[str, Place] = {}
    for run in runs:
        known = run.places | known
    names = [name.strip() for name in wanted.split(";")] if wanted else list(known)
    if wanted in known:  # a name may hold a semicolon
        names = [wanted]
    if unknown := [name for name in names if name not in known]:
        message = tr("No run has the site {names}. They have: {known}.")
        raise InputError(message.format(names=listed(unknown), known=listed(known, 20) or "-"))
    if not wanted and len(names) > _MOST_SITES:
        message = tr("The runs have {count:,} sites. Name those to report in site: {known}.")
        raise InputError(message.format(count=len(names), known=listed(known, 20)))
    return [known[name] for name in names]


def _doubts_about_sites(runs: Sequence[Run], sites: Sequence[Place]) -> Iterator[str]:
    """The report knows a site by its name alone."""
    for run, site in itertools.product(runs, sites):
        here = (site.lon, site.lat)
        others = [
            f"{place.lon:.5f}, {place.lat:.5f}"
            for place in run.all_places
            if place.name == site.name and not np.allclose(place[1:3], here, rtol=0, atol=1e-5)
        ]
        if others:
            yield tr(
                "{title}: results under the name {name} are for {places}, which is not the "
                "position listed here. Give each site a name of its own, and run again.",
                title=run.title,
                name=site.name,
                places="; ".join(others),
            )


def _cautions(runs: Sequence[Run], progress: Progress) -> Iterator[str]:
    for run in runs:
        try:
            if changed := changes(run.folder, progress):
                yield f"{run.title}: {staleness(changed)}"
        except InputError as error:
            yield f"{run.title}: {error}"
        if run is runs[0]:
            continue
        if unlike := unlike_features(as_kept(runs[0].study, run.manifest), run.study):
            message = tr("{title}: its study is not the one listed here. It differs in: {names}.")
            yield message.format(title=run.title, names=listed(unlike))


def _blocks(runs: Sequence[Run], maps: Maps, every: bool, progress: Progress) -> Iterator[Block]:
    study, today = runs[0].study, datetime.now(timezone.utc).date().isoformat()
    yield Paragraph(tr("Made by Ikata Hazard {version} on {date}.", version=version(), date=today))
    yield from (Paragraph(text, True) for text in _cautions(runs, progress))
    yield from (Paragraph(text, True) for text in _doubts_about_sites(runs, maps.sites))
    if maps.sites:
        rows = [[site.name, f"{site.lon:.5f}", f"{site.lat:.5f}"] for site in maps.sites]
        yield Table([tr("Site"), tr("Longitude (°E)"), tr("Latitude (°N)")], rows)
    yield Table(
        [tr("Analysis"), tr("Finished (UTC)"), tr("Warnings")],
        [
            [r.title, r.manifest["finished_utc"][:19], str(len(r.manifest["warnings"]))]
            for r in runs
        ],
    )
    yield from maps.of_sources(study)
    for run in runs:
        yield from run.chapter(maps, every, progress)
        progress.advance()
    if sources := list(model.sources(study)):
        yield from (Heading(tr("Sources")), *sources)
    yield from model.logic_tree(study)
    if citations := sorted({line for run in runs for line in run.citations()}):
        yield Heading(tr("Citations"))
        yield from map(Paragraph, citations)
    yield Heading(tr("Manifests"))
    for run in runs:
        yield from run.record()


def _report(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    from ...plots import figures, pages  # matplotlib takes long to import

    runs, folder = _runs(values["results"]), Path(values["out"])
    inputs = [run.folder / results.MANIFEST for run in runs]
    results.check_folder(folder, [HTML, PDF, results.MANIFEST], 5e7, inputs)
    sites = _sites(runs, values["site"])
    progress.begin(tr("Drawing the plots"), len(runs))
    blocks = list(
        _blocks(runs, Maps(sites, values["coastline"], progress), values["all_plots"], progress)
    )
    title = (
        values["title"] or tr("Hazard report") + bool(sites) * f": {listed(s.name for s in sites)}"
    )
    html = as_html(title, language(), blocks)
    carried = {x for r in runs for x in (*r.manifest["warnings"], *r.manifest.get("recalled", ()))}
    cautions = [b.text for b in blocks if isinstance(b, Paragraph) and b.is_warning]
    cautions = [text for text in cautions if text not in carried]
    if figures.JAPANESE.search(html) and not figures.japanese_font():
        cautions.append(
            tr("No Japanese font was found for the plots and the PDF. Install Noto Sans CJK.")
        )
    manifest = {
        "version": version(),
        "analysis": REPORT.name,
        "finished_utc": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "inputs": {str(path.resolve()): results.sha256(path) for path in inputs},
        "warnings": cautions,
    }
    with results.drafting(folder) as draft:
        (draft / HTML).write_text(html, encoding="utf-8")
        progress.begin(tr("Writing the PDF"), len(blocks))
        pages.write_pdf(draft / PDF, title, blocks, progress.advance)
        files = results.publish(draft, folder, manifest)
    return Outcome(tr("Wrote {name}.", name=folder / HTML), list(map(warning, cautions)), files)


REPORT_OPTIONS = (
    Parameter(
        "site",
        tr("Sites"),
        str,
        tr("Their names, with semicolons. Blank: all, if they are five at most."),
    ),
    Parameter("title", tr("Title"), str, tr("Blank names the sites.")),
    Parameter(
        "all_plots",
        tr("Every plot and map"),
        yes_or_no,
        tr("With no, the first of each kind."),
        "no",
    ),
    Parameter(
        "coastline",
        tr("Coastline"),
        File(),
        tr("A layer of lines or polygons to draw on the maps."),
    ),
)
REPORT = Analysis(
    "report",
    tr("Site report"),
    tr("Gathers finished runs into one HTML file and a PDF."),
    (
        Parameter(
            "results",
            tr("Results"),
            File(several=True),
            tr(
                "Folders of runs. From a folder that holds runs, the last of each analysis "
                "is taken."
            ),
            required=True,
        ),
    ),
    (OUT, *REPORT_OPTIONS),
    (),
    _report,
)
