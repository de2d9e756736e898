"""The CSV files of a run: hazard curves, and map values at sites."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.progress import Progress
from .sites import Sites
from .vectors import as_cell

CURVES, CURVES_BY_SOURCE, SITE_VALUES = "curves.csv", "curves_by_source.csv", "site_values.csv"
CURVES_BY_TYPE = "curves_by_type.csv"
_CURVE_HEADER = "site,lon,lat,imt,unit,years,statistic,level,probability,annual_rate"


class Curve(NamedTuple):
    site: str
    lon: float
    lat: float
    imt: str
    unit: str
    years: float
    levels: tuple[float, ...]
    annual_rates: np.ndarray  # NaN where the site has no site conditions
    source: str = ""  # blank for the total
    statistic: str = "mean"

    @property
    def probabilities(self) -> np.ndarray:
        return -np.expm1(-self.years * self.annual_rates)


def status_of(level: float) -> str:
    """Of a level that was read off a curve, and is infinite beyond its ends."""
    return "ok" if np.isfinite(level) else "above_curve" if level > 0 else "below_curve"


def quoted(text: str) -> str:
    text = as_cell(text)
    special = "," in text or '"' in text or "\n" in text or "\r" in text
    return '"' + text.replace('"', '""') + '"' if special else text


def write_curves(
    path: Path, curves: Iterable[Curve], progress: Progress, last_column: str = ""
) -> None:
    """`last_column` names a further column, for each curve's `source`."""
    # One format string per kind of curve is several times quicker than the csv module.
    templates: dict[tuple[str, str, float, tuple[float, ...]], str] = {}
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(_CURVE_HEADER + (f",{last_column}\n" if last_column else "\n"))
        for curve in curves:
            progress.advance()
            key = (curve.imt, curve.statistic, curve.years, curve.levels)
            if key not in templates:
                templates[key] = "".join(
                    f"\0,{curve.imt},{curve.unit},{curve.years:g},{curve.statistic},{level:.9g},"
                    "%.6e,%.6e\1\n"
                    for level in curve.levels
                )
            pairs = np.column_stack([curve.probabilities, curve.annual_rates]) + 0.0  # no -0
            text = templates[key] % tuple(pairs.ravel().tolist())
            text = text.replace("nan,nan", ",")
            text = text.replace("\1", f",{quoted(curve.source)}" if last_column else "")
            file.write(text.replace("\0", f"{quoted(curve.site)},{curve.lon!r},{curve.lat!r}"))


def write_site_values(
    path: Path,
    sites: Sites,
    headings: Sequence[str],
    values: np.ndarray,
    curve_ends: Sequence[tuple[float, float]],
) -> None:
    """A level off the curve is written as `<lowest` or `>highest`, and no-data as a blank."""
    columns = [list(map(quoted, sites.names))]
    columns += [list(map(repr, degrees.tolist())) for degrees in (sites.lon, sites.lat)]
    for column, (lowest, highest) in zip(values.T, curve_ends):
        text = "%.6g\n" * len(column) % tuple(column.tolist())
        text = text.replace("nan", "").replace("-inf", f"<{lowest:g}")
        columns.append(text.replace("inf", f">{highest:g}").splitlines())
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(",".join(["site", "lon", "lat", *headings]) + "\n")
        file.write("\n".join(map(",".join, zip(*columns))) + "\n")
