"""The tables and layers of a catalogue's results."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats import gis
from ...formats.dates import iso_texts
from ...formats.parameters import keyword
from ...formats.site_tables import quoted
from ...formats.vectors import write_style, write_table
from .branches import Catalogue
from .merging import Reason
from .zones import ZoneFit

EVENTS, LAYER, FITS = "events.csv", "events.gpkg", "fits.csv"
COUNTS, RATIOS = "magnitude_frequency.csv", "ratios.csv"
_KINDS = ("crustal", "interplate", "intraplate", "deep")
_COLUMNS = {
    "time_utc": "DateTime",
    **dict.fromkeys(("lon", "lat", "depth_km", "magnitude"), "Real"),
    "magnitude_type": "String",
    "kept": "Integer",
    **dict.fromkeys(("reason", "kind"), "String"),
    **dict.fromkeys(("kagan_deg", "reported_magnitude"), "Real"),
    **dict.fromkeys(("reported_type", "file"), "String"),
    "line": "Integer",
}
_ROWS_AT_ONCE = 20_000


def _numbers(values: np.ndarray, form: str = "%.9g") -> list[str]:
    return (f"{form}\n" * len(values) % tuple(values.tolist())).replace("nan", "").splitlines()


def _further(catalogue: Catalogue) -> list[str]:
    names = (f"kept_{keyword(branch.name)}" for branch in catalogue.branches)
    return list(names) if len(catalogue.branches) > 1 else []


def write_events(path: Path, catalogue: Catalogue, progress: Progress) -> None:
    merged, e, branches = catalogue.merged, catalogue.events, catalogue.branches
    reasons = np.array([why.name * bool(why) for why in Reason], object)
    files = np.array([quoted(Path(file).name) for file in merged.files], object)
    kinds = np.array([*_KINDS, ""], object)[
        np.where(np.isnan(e.lon + e.lat), -1, catalogue.kinds.kind)
    ]
    progress.begin(tr("Writing the events"), len(e))
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(",".join([*_COLUMNS, *map(quoted, _further(catalogue))]) + "\n")
        for start in range(0, len(e), _ROWS_AT_ONCE):
            s = slice(start, start + _ROWS_AT_ONCE)
            kept = [np.where(branch.reason[s], "0", "1").tolist() for branch in branches]
            columns: list[Any] = [
                iso_texts(e.days[s]),
                *(_numbers(column[s]) for column in (e.lon, e.lat, e.depth_km, e.magnitude)),
                e.magnitude_type[s],
                kept[0],
                reasons[branches[0].reason[s]],
                kinds[s],
                _numbers(catalogue.kinds.kagan_deg[s], "%.1f"),
                _numbers(merged.reported.magnitude[s]),
                merged.reported.magnitude_type[s],
                files[merged.file[s]],
                map(str, e.line[s].tolist()),
                *kept[: len(_further(catalogue))],
            ]
            file.write("\n".join(map(",".join, zip(*columns))) + "\n")
            progress.advance(len(kept[0]))


def write_layer(folder: Path, catalogue: Catalogue, progress: Progress) -> None:
    """From the table, which GDAL converts far faster than Python could feed it."""
    done = [0.0]

    def report(fraction: float) -> bool:
        if fraction > done[0] + 0.01:
            with suppress(Exception):  # none may pass through GDAL; a cancel comes up again below
                progress.advance(fraction - done[0])
            done[0] = fraction
        return not progress.stop[0]

    progress.begin(tr("Making the layer"))
    types = ",".join([*_COLUMNS.values(), *["Integer"] * len(_further(catalogue))])
    try:
        gis.table_as_points(folder / EVENTS, types, folder / LAYER, report)
    finally:
        progress.check()
    labels = tr("Crustal"), tr("Interplate"), tr("Intraplate"), tr("Deep, in no plate")
    colours = "#d00000", "#2a9d8f", "#3a0ca3", "#0077b6"
    present = np.unique(catalogue.kinds.kind[catalogue.branches[0].reason == 0])
    classes = [(_KINDS[k], colours[k], labels[k]) for k in present] + [
        ("out", "#a8a8a8", tr("Not kept"))
    ]
    smallest = np.nanquantile(catalogue.events.magnitude, 0.1)
    size_mm = f'max(0.8, 1.2 + 0.9 * (coalesce("magnitude", {smallest:.1f}) - ({smallest:.1f})))'
    write_style(folder / LAYER, "dot", """if("kept" = 1, "kind", 'out')""", classes, size_mm)


def _zone_cell(zone: ZoneFit) -> str:
    return zone.name if zone.feature else ""


def write_fits(path: Path, zones: Sequence[ZoneFit], scale: str, progress: Progress) -> None:
    def rows() -> Iterator[list[Any]]:
        for zone in zones:
            for fit in zone.fits:
                x, counts = fit.line, fit.counts
                row = [
                    _zone_cell(zone),
                    fit.name,
                    f"{fit.weight:.6g}",
                    scale,
                    *_numbers(np.array([fit.mc])),
                ]
                row += [str(counts.total), f"{counts.years[0]:.6g}"] if counts else ["0", ""]
                if x and counts:
                    of_bins = x.a_value + x.b_value * counts.width / 2
                    values = (
                        x.a_value,
                        x.a_error,
                        x.b_value,
                        x.b_error,
                        x.annual_rate,
                        x.rate_error,
                        of_bins,
                    )
                    row += [fit.method, *(f"{value:.6g}" for value in values)]
                yield row + [""] * (15 - len(row))

    header = (
        "zone,branch,weight,magnitude_type,mc,events,years,method,a_value,a_error,b_value,b_error"
    )
    write_table(path, f"{header},annual_rate,rate_error,a_value_of_bins", rows(), progress)


def write_counts(path: Path, zones: Sequence[ZoneFit], progress: Progress) -> None:
    def rows() -> Iterator[list[Any]]:
        for zone in zones:
            for fit, c in ((fit, fit.counts) for fit in zone.fits if fit.counts):
                edges = c.centres - c.width / 2
                fitted = fit.line.rate_above(edges) if fit.line else np.nan * edges
                columns = (_numbers(x, "%.6g") for x in (c.centres, c.years, c.rates_above, fitted))
                for count, (centre, *rest) in zip(c.events.tolist(), zip(*columns)):
                    yield [_zone_cell(zone), fit.name, centre, count, *rest]

    write_table(
        path, "zone,branch,magnitude,events,years,rate_above,fitted_rate_above", rows(), progress
    )


def write_ratios(path: Path, zones: Sequence[ZoneFit], fewest: int, progress: Progress) -> None:
    rows = (
        [
            _zone_cell(zone),
            by,
            *ratio,
            *(f"{x:.3f}" * (sum(ratio) >= fewest) for x in (ratio.share, ratio.error)),
        ]
        for zone in zones
        for by, ratio in (("depth", zone.by_depth), ("mechanism", zone.by_mechanism))
    )
    write_table(path, "zone,by,interplate,intraplate,interplate_share,error", rows, progress)
