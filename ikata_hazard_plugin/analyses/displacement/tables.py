"""The CSV files of a displacement run, and the comparison with a permissible displacement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.displacement.summary import SiteHazard
from ...engine.displacement.tree import KINDS, NONE
from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.site_tables import CURVES, Curve, write_curves
from ...formats.vectors import write_table
from .. import omissions
from ..omissions import Omitted
from ..wording import listed
from .model import Model

BY_MODEL, TORNADO, PROFILES = "curves_by_model.csv", "tornado.csv", "profiles.csv"
PERMISSIBLE = "permissible.csv"
NAMES = (CURVES, BY_MODEL, TORNADO, PROFILES, PERMISSIBLE)


class Comparison(NamedTuple):
    site: str
    permissible_m: float
    statistic: str
    annual_rate: float
    return_period_years: float | str
    verdict: str
    left_out: str


def _curve(model: Model, site: SiteHazard, kind: str, rates: np.ndarray, **labels: str) -> Curve:
    levels, years = model.curve_m, model.settings["years"]
    return Curve(
        site.name, site.lon, site.lat, kind, "m", years, levels, rates[: len(levels)], **labels
    )


def write_site_curves(
    path: Path, model: Model, sites: Sequence[SiteHazard], progress: Progress
) -> None:
    curves = (
        _curve(model, site, kind, rates, statistic=statistic)
        for site in sites
        for (kind, statistic), rates in site.curves.items()
    )
    write_curves(path, curves, progress)


def write_by_model(
    path: Path, model: Model, sites: Sequence[SiteHazard], progress: Progress
) -> None:
    curves = (
        _curve(model, site, kind, rates, source=name, statistic="central")
        for site in sites
        for (kind, name), rates in site.by_model.items()
    )
    write_curves(path, curves, progress, "model")


def write_tornado(
    path: Path, model: Model, sites: Sequence[SiteHazard], progress: Progress
) -> None:
    rows = (
        (
            site.name,
            model.reference_m,
            *swing[:2],
            f"{swing.weight:.6g}",
            f"{swing.annual_rate:.6e}",
        )
        for site in sites
        for swing in site.tornado
    )
    write_table(path, "site,level,node,branch,weight,annual_rate", rows, progress)


def write_profiles(
    path: Path, model: Model, sites: Sequence[SiteHazard], progress: Progress
) -> None:
    reference = model.levels_m.index(model.reference_m)
    rows = (
        (
            site.name,
            line.fault,
            f"{km:.5f}",
            f"{lon:.7f}",
            f"{lat:.7f}",
            model.reference_m,
            f"{rate:.6e}",
        )
        for site in sites
        if (line := site.profile)
        for km, (lon, lat), rate in zip(
            line.offset_km, line.lon_lat, line.annual_rates[:, reference]
        )
    )
    write_table(path, "site,fault,offset_km,lon,lat,level,annual_rate", rows, progress)


def comparisons(model: Model, site: SiteHazard, omitted: Sequence[Omitted]) -> Iterator[Comparison]:
    """It is exceeded at a return period if it is exceeded more often than once in that time."""
    level, faults = model.settings["permissible_m"], omissions.as_column(omitted)
    left_out = "; ".join(filter(None, [faults, _not_counted(model)]))
    for (kind, statistic), rates in site.curves.items():
        rate = float(f"{rates[model.levels_m.index(level)]:.6e}")
        if kind == "total":
            for years in model.settings["return_periods"] or [None]:
                verdict = "" if years is None else "exceeded" if rate * years > 1 else "within"
                yield Comparison(
                    site.name,
                    level,
                    statistic,
                    rate,
                    f"{years:.0f}" if years else "",
                    verdict,
                    left_out,
                )


def finding(model: Model, site: SiteHazard, omitted: Sequence[Omitted]) -> str:
    rate = site.curves["total", "mean"][model.levels_m.index(model.reference_m)]
    text = tr(
        "{site}: {level:g} m is exceeded at a mean rate of {rate:.2e} a year",
        site=site.name,
        level=model.reference_m,
        rate=rate,
    )
    verdicts = []
    for years in model.settings["return_periods"] if model.settings["permissible_m"] else ():
        if rate * years > 1:
            verdict = tr("At {years:,.0f} years the displacement is above the permissible")
        else:
            verdict = tr("At {years:,.0f} years the displacement is within the permissible")
        verdicts.append(_with_kinds(model, verdict.format(years=years)))
    left_out = omissions.described(omitted)
    sentences = [omissions.sentence(text, "" if verdicts else left_out)]
    return " ".join(sentences + [omissions.sentence(each, left_out) for each in verdicts])


def _not_counted(model: Model) -> str:
    """With no model for one kind of rupture, a site that only that kind reaches always passes."""
    tree = model.setup.tree
    if model.is_from_faults and all(branch == 0 for branch, _ in tree.surface_rupture):
        return "surface rupture"
    lacking = [k for k in KINDS if all(name == NONE for name, _ in getattr(tree, k))]
    return f"{lacking[0]} displacement" if len(lacking) == 1 else ""


def _with_kinds(model: Model, verdict: str) -> str:
    messages = {
        "distributed displacement": tr("{verdict}, counting no displacement off the trace"),
        "principal displacement": tr("{verdict}, counting no principal displacement"),
        "surface rupture": tr("{verdict}, taking no rupture to reach the surface"),
    }
    return messages.get(_not_counted(model), "{verdict}").format(verdict=verdict)


def omitted_anywhere(omitted: Sequence[Sequence[Omitted]]) -> list[str]:
    """What stands for the findings of sites that are too many to have one each."""
    names = [each.name for at_site in omitted for each in at_site]
    message = tr("At {count:,} sites, faults in range are left out: {names}.")
    count = sum(map(bool, omitted))
    return [message.format(count=count, names=listed(names, len(names)))] if names else []


def write_all(
    folder: Path,
    model: Model,
    sites: Sequence[SiteHazard],
    omitted: Sequence[Sequence[Omitted]],
    progress: Progress,
) -> None:
    progress.begin(tr("Writing the curves"), sum(len(s.curves) + len(s.by_model) for s in sites))
    write_site_curves(folder / CURVES, model, sites, progress)
    if sites[0].by_model:
        write_by_model(folder / BY_MODEL, model, sites, progress)
    if sites[0].tornado:
        write_tornado(folder / TORNADO, model, sites, progress)
    if any(site.profile for site in sites):
        write_profiles(folder / PROFILES, model, sites, progress)
    if model.settings["permissible_m"]:
        rows = (row for each in zip(sites, omitted) for row in comparisons(model, *each))
        write_table(folder / PERMISSIBLE, ",".join(Comparison._fields), rows, progress)
