"""The CSV files of a run of uncertainty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ...engine.progress import Progress
from ...formats import site_tables
from ...formats.vectors import write_table
from ..hazard.model import Model
from .sites import SiteSpread, levels_at, statistics

FILES = {
    "fractiles": site_tables.CURVES,
    "errors": "fractile_errors.csv",
    "types": site_tables.CURVES_BY_TYPE,
    "spectra": "spectra.csv",
    "variance": "variance.csv",
    "tornado": "tornado.csv",
}
_AT = "imt,unit,type,annual_rate,level,node"
Rows = Iterator[Sequence[Any]]


def _text(value: float) -> str:
    return f"{value:.6g}" if np.isfinite(value) else ""


def _curves(model: Model, site: SiteSpread, by_type: bool) -> Iterator[site_tables.Curve]:
    for k, scale in enumerate(model.scales):
        head = site.name, site.lon, site.lat, scale.imt, scale.unit, model.settings["years"][0]
        if by_type:
            for scope, mean in site.means.items():
                yield site_tables.Curve(*head, scale.levels, mean[k, : len(scale.levels)], scope)
        else:
            for name, rates in statistics(model, site, k).items():
                yield site_tables.Curve(*head, scale.levels, rates, statistic=name)


def _errors(model: Model, site: SiteSpread) -> Rows:
    for scale, found in zip(model.scales, site.fractiles):
        for fraction, *curves in zip(model.settings["fractiles"], *found[:3]):
            for level, *rates in zip(scale.levels, *curves):
                yield scale.imt, scale.unit, f"{fraction:g}", f"{level:.9g}", *map(_text, rates)


def _spectra(model: Model, site: SiteSpread) -> Rows:
    for imt, period in model.settings["periods"].items():
        k = model.settings["imt"].index(imt)
        for name, rates in statistics(model, site, k).items():
            for rate, level in zip(model.settings["annual_rates"], levels_at(model, k, rates)):
                status = site_tables.status_of(level)
                yield name, imt, f"{period:g}", model.scales[k].unit, rate, _text(level), status


def _nodes(model: Model, site: SiteSpread, by_branch: bool) -> Rows:
    units = {scale.imt: scale.unit for scale in model.scales}
    for (imt, scope), found in site.variances.items():
        shares, normalised = found.shares(False), found.shares(True)
        for k in np.flatnonzero(np.isfinite(found.levels)):
            head = imt, units[imt], scope, model.settings["annual_rates"][k], _text(found.levels[k])
            for (node, group, effect), share, part in zip(
                found.bars, shares[:, k], normalised[:, k]
            ):
                under = "; ".join(f"{name}: {branch}" for name, branch in sorted(effect.under))
                if not by_branch:
                    yield *head, node, group, under, _text(share), _text(part)
                for branch, weight, rate in zip(*effect[3:6]) if by_branch else ():
                    yield *head, node, under, branch, _text(weight), _text(rate[k])
            if found.bars and not by_branch:
                yield *head, "interaction", "", "", _text(max(1 - shares[:, k].sum(), 0.0)), ""


def write(
    path: Path, kind: str, model: Model, sites: Sequence[SiteSpread], progress: Progress
) -> None:
    if kind in ("fractiles", "types"):
        curves = (curve for site in sites for curve in _curves(model, site, kind == "types"))
        site_tables.write_curves(path, curves, progress.quiet(), "type" * (kind == "types"))
        return
    tables: dict[str, tuple[str, Callable[[Model, SiteSpread], Rows]]] = {
        "errors": ("imt,unit,statistic,level,annual_rate,low,high", _errors),
        "spectra": ("statistic,imt,period_s,unit,annual_rate,level,status", _spectra),
        "variance": (f"{_AT},group,under,share,normalised_share", partial(_nodes, by_branch=False)),
        "tornado": (f"{_AT},under,branch,weight,mean_annual_rate", partial(_nodes, by_branch=True)),
    }
    header, rows_of = tables[kind]
    rows = ((s.name, s.lon, s.lat, *row) for s in sites for row in rows_of(model, s))
    write_table(path, f"site,lon,lat,{header}", rows, progress)
