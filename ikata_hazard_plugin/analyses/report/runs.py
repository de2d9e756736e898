"""One finished run as a chapter of a report."""

from __future__ import annotations

import io
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...formats import results
from ...formats.sites import Place
from ...formats.study import read_text_study
from ...plots.document import Block, Heading, Paragraph, Picture, Table
from ..computations import PROBES
from ..outputs import save_figure
from ..stored_tables import places_of, read_rows
from ..titles import title_of
from ..wording import audit_of, models_of
from .maps import Maps

_TABLES = {
    "siting.csv": tr("Verdicts"),
    "site_faults.csv": tr("Faults in range"),
    "site_values.csv": tr("Values at the sites"),
    "spectra.csv": tr("Uniform hazard spectra"),
    "design_exceedance.csv": tr("Exceeding the design spectrum"),
    "buried_design.csv": tr("Exceeding the design spectrum"),
    "contributions.csv": tr("Contributions of the sources"),
    "permissible.csv": tr("Permissible displacement"),
    "heights.csv": tr("Tsunami heights"),
    "dominant_sources.csv": tr("Dominant sources"),
    "scenario.csv": tr("Values at the sites"),
    "fits.csv": tr("Fits"),
}
_WITH_PLACES = (
    "siting.csv",
    "site_values.csv",
    "heights.csv",
    "scenario.csv",
    "curves.csv",
    "spectra.csv",
    "contributions.csv",
    "buried_spectra.csv",
    "peaks.csv",
    "curve_ratios.csv",
)
_MOST_ROWS = 40


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, results.read_manifest(folder)
        self.title = title_of(self.manifest, folder)
        self.study = read_text_study(folder / results.SNAPSHOT)

    def _rows(self, name: str) -> Iterable[dict[str, str]]:
        return read_rows(self.folder / name) if name in self.manifest["files"] else ()

    @cached_property
    def all_places(self) -> list[Place]:
        """In results of version 0.1.0, several may have one name."""
        each = (places_of(r for r in self._rows(name) if r.get("lon")) for name in _WITH_PLACES)
        return next(filter(None, each), [])

    @cached_property
    def places(self) -> dict[str, Place]:
        return {place.name: place for place in self.all_places}

    def _tables(self, names: Collection[str]) -> Iterator[Block]:
        for file, title in _TABLES.items():
            rows = [row for row in self._rows(file) if not row.get("site") or row["site"] in names]
            if not rows:
                continue
            hidden = ["site"] if len(names) == 1 else []
            if len(self.places) == len(self.all_places):  # or only these tell the rows apart
                hidden += ["lon", "lat"]
            columns = [k for k in rows[0] if k not in hidden and any(row[k] for row in rows)]
            yield Heading(f"{title} ({file})", 3)
            if len(rows) <= 2 and len(columns) > 5:
                headings = [tr("Column"), *(row.get("site", "") for row in rows)]
                yield Table(headings, [[k, *(row[k] for row in rows)] for k in columns])
            else:
                yield Table(columns, [[row[k] for k in columns] for row in rows[:_MOST_ROWS]])
            if len(rows) > _MOST_ROWS:
                yield Paragraph(
                    tr("The file has {count:,} more rows.", count=len(rows) - _MOST_ROWS)
                )

    def _plots(self, names: Collection[str], every: bool, progress: Progress) -> Iterator[Block]:
        probe = PROBES[self.manifest["analysis"]](self.folder, progress)
        positions = {place[1:3] for place in self.all_places if place.name in names}
        for place in probe.sites():
            is_renamed = place.name not in self.places and place[1:3] in positions
            if place.name and place.name not in names and not is_renamed:
                continue
            found = probe.at(place, progress)
            plots, kinds = probe.plots(), dict[Any, Any]()
            for key in plots:
                kinds.setdefault(key[0] if isinstance(key, tuple) else key, key)
            for key in plots if every else kinds.values():
                progress.check()
                draw = partial(probe.draw, plot=key, sites=[(found, "#111111")], chosen=0)
                save_figure(png := io.BytesIO(), draw, (8.5, 3.8))
                yield Picture(png.getvalue(), f"{found.name}: {plots[key]}")

    def chapter(self, maps: Maps, every: bool, progress: Progress) -> Iterator[Block]:
        manifest, names, own = self.manifest, {site.name for site in maps.sites}, self.places
        yield Heading(self.title)
        if own and (lacking := sorted(names - own.keys())):
            message = tr("The run {folder} did not have the sites {names}.")
            yield Paragraph(message.format(folder=self.folder.name, names=", ".join(lacking)), True)
        others = tuple(name + sign for name in own.keys() - names for sign in ":,：、")
        yield from (Paragraph(x) for x in manifest["findings"] if not x.startswith(others))
        yield from map(Paragraph, audit_of(manifest))
        yield from maps.of_results(self.folder, manifest, self.study, every)
        if manifest["analysis"] in PROBES:
            try:
                yield from self._plots(names, every, progress.quiet())
            except InputError as error:
                yield Paragraph(tr("Its plots cannot be drawn. {reason}", reason=error), True)
        yield from self._tables(names)
        for title, lines in (
            (tr("Warnings"), manifest["warnings"]),
            (tr("Not checked against a publication"), manifest.get("recalled")),
        ):
            if lines:
                yield Heading(title, 3)
                yield from (Paragraph(line, True) for line in lines)

    def citations(self) -> list[str]:
        manifest = self.manifest
        models = [model["citation"] for model in manifest.get("models", ()) if "citation" in model]
        relations = manifest.get("intensity_relations", {}).values()
        return [
            *models,
            *relations,
            *manifest.get("scaling_laws", ()),
            *manifest.get("credits", ()),
        ]

    def record(self) -> Iterator[Block]:
        manifest = self.manifest
        rows = [
            [key, str(manifest[key])]
            for key in ("version", "finished_utc", "seed")
            if manifest[key]
        ]
        rows += ([key, str(manifest[key])] for key in ("path", "kernels") if key in manifest)
        rows += ([tr("Model"), line] for line in models_of(manifest))
        rows += (["SHA-256", f"{Path(name).name}: {x}"] for name, x in manifest["inputs"].items())
        settings = "; ".join(
            f"{key} = {text}" for key, text in manifest["settings"].items() if text
        )
        yield Heading(self.title, 3)
        yield Table([tr("Folder"), self.folder.name], [*rows, [tr("Settings"), settings]])
