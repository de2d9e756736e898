"""A user's own ground-motion model, as a CSV file. Its columns tell which kind it is."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.ground_motion import measures, noda2002
from ..engine.ground_motion.model import GroundMotionModel
from ..engine.ground_motion.tabulated import Tabulated
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from .parameters import Number, keyword, plain
from .tables import Table, read_table
from .units import other_unit

PREFIX = "user."
_DISTANCES = {f"{name}_km": name for name in ("rrup", "rjb", "rhypo", "repi", "xeq")}
_MEDIANS = {"median_g": 1.0, "median_cm_s2": 1 / measures.G_CM_S2}
_MEDIAN_OF = {"PGV": {"median_cm_s": 1.0}, "JMA": {"median_intensity": 1.0}}
_REMARKS = ("", "note", "notes", "remark", "remarks", "comment", "comments", "備考")
_MEDIAN_COLUMNS = (*_MEDIANS, "median_cm_s", "median_intensity")


def read_models(path: Path) -> tuple[list[GroundMotionModel], list[Problem]]:
    """The model, named after the file, and any variants of it."""
    table = read_table(path, ("imt", "period_s", "xeq_km"))
    if table.header and not table.rows:
        raise InputError(tr("The model has no rows. Add them."), str(path))
    name = PREFIX + re.sub(r"[^\w.]+", "_", keyword(path.stem))
    about = {
        "name": name,
        "title": name,
        "citation": path.name,
        "component": tr("as in the user's file"),
        "standing": tr("The user's own, from {file}. It ignores Vs30.", file=path.name),
        "vs30_range_m_s": (0, np.inf),
    }
    if "imt" in table.header:
        return [_tabulated(table, about)], table.notes
    if "period_s" in table.header:
        return list(_regression(table, about).variants()), table.notes
    if "range" in table.header:
        return list(_control_points(table, about).variants()), table.notes
    message = tr(
        "This is no ground-motion model. It needs a header with the column imt (a table), period_s "
        "(a regression) or range (Noda's control points)."
    )
    raise InputError(message, str(path))


def _only(table: Table, *known: str) -> None:
    if unknown := [key for key in table.header if key not in (*known, *_REMARKS)]:
        message = tr("The column {name} is unknown. Use: {known}.")
        raise InputError(message.format(name=unknown[0], known=", ".join(known)), str(table.path))


def _one_of(table: Table, *names: str) -> str:
    column = table.column(names)
    if column is None:
        message = tr("A column is missing. Add {names}.", names=tr(" or ").join(names))
        raise InputError(message, str(table.path))
    return table.header[column]


def _numbers(table: Table, name: str, limits: Number, blank_ok: bool = False) -> np.ndarray:
    values = table.numbers(table.header.index(_one_of(table, name)), name, blank_ok)
    is_low = values <= limits.low if limits.above_low else values < limits.low
    for row in np.flatnonzero(is_low | (values > limits.high))[:1]:
        message = tr("{name} is out of range. Give {range}.", name=name, range=limits)
        raise InputError(message, table.where(row))
    return values


def _sigmas(table: Table, *names: str) -> np.ndarray:
    name = _one_of(table, *names)
    if table.unit(column := table.header.index(name)) not in ("", "ln", "intensity"):
        raise InputError(other_unit(table.headings[column], "ln", "sigma_ln"), str(table.path))
    return _numbers(table, name, Number(0, 3, above_low=True))


def _imts(table: Table) -> np.ndarray:
    imts = []
    for row, text in enumerate(table.texts(table.header.index("imt"))):
        text = plain(text).replace(",", ".")
        try:
            imts.append(measures.canonical(f"SA({text})" if text[:1] in ".0123456789" else text))
        except ValueError as error:
            raise InputError(str(error), table.where(row)) from None
    return np.array(imts)


def _means(table: Table, imts: np.ndarray) -> np.ndarray:
    """The unit is in the column's name, so that none is ever guessed."""
    means = np.full(len(imts), np.nan)
    for name in (name for name in _MEDIAN_COLUMNS if name in table.header):
        is_intensity = name == "median_intensity"
        limits = Number(-10, 9) if is_intensity else Number(0, 30 if name[-1] == "g" else 3e4, True)
        values = _numbers(table, name, limits, blank_ok=True)
        factors = np.array([_MEDIAN_OF.get(imt, _MEDIANS).get(name, np.nan) for imt in imts])
        for row in np.flatnonzero(~np.isnan(values) & (np.isnan(factors) | ~np.isnan(means)))[:1]:
            message = tr("{name} is the wrong unit, or a second one. Clear it.", name=name)
            raise InputError(message, table.where(row))
        means = np.fmax(means, values if is_intensity else np.log(values * factors))
    for row in np.flatnonzero(np.isnan(means))[:1]:
        names = tr(" or ").join(_MEDIAN_OF.get(imts[row], _MEDIANS))
        raise InputError(tr("The row has no median. Give {names}.", names=names), table.where(row))
    return means


def _tabulated(table: Table, about: dict[str, Any]) -> Tabulated:
    depths = ("ztor_km", "depth_km")
    _only(table, "imt", "mw", "mj", *_DISTANCES, *depths, *_MEDIAN_COLUMNS, "sigma_ln", "sigma")
    magnitude, distance = _one_of(table, "mw", "mj"), _one_of(table, *_DISTANCES)
    columns = {magnitude: _numbers(table, magnitude, Number(2, 10))}
    columns[_DISTANCES[distance]] = _numbers(table, distance, Number(0, 5000))
    if table.column(depths) is not None:
        depth = _one_of(table, *depths)
        columns[depth] = _numbers(table, depth, Number(0, 700))
    imts = _imts(table)
    sigma = _sigmas(table, "sigma_ln", "sigma")
    values = np.array([_means(table, imts), sigma])
    axes = {name: np.unique(column) for name, column in columns.items()}
    if few := [name for name, nodes in axes.items() if len(nodes) < 2]:
        raise InputError(tr("{name} needs two values or more.", name=few[0]), str(table.path))
    shape = tuple(map(len, axes.values()))
    node = np.ravel_multi_index([np.searchsorted(axes[k], columns[k]) for k in axes], shape)
    tables = {}
    for imt in dict.fromkeys(imts.tolist()):
        rows = np.flatnonzero(imts == imt)
        counts = np.bincount(node[rows], minlength=math.prod(shape))
        for bad in np.flatnonzero(counts != 1)[:1]:
            where = zip(axes.items(), np.unravel_index(bad, shape))
            message = tr(
                "{imt} has {count} rows for {node}. Give exactly one for every combination.",
                imt=imt,
                count=counts[bad],
                node=", ".join(f"{name} {nodes[k]:g}" for (name, nodes), k in where),
            )
            raise InputError(message, str(table.path))
        tables[imt] = values[:, rows[np.argsort(node[rows])]].reshape(2, *shape)
    # Its `refusal` keeps every run within the table.
    ranges = {"mw_range": (0, 10), "max_distance_km": np.inf, "distance": _DISTANCES[distance]}
    return Tabulated(**about | ranges, axes=axes, tables=tables)


def _regression(table: Table, about: dict[str, Any]) -> noda2002.Regression:
    _only(table, "period_s", "a", "b", "c", "sigma_ln", "site_ratio")
    periods = _numbers(table, "period_s", Number(0, 20, above_low=True))
    for row in np.flatnonzero(np.diff(periods) <= 0)[:1]:
        raise InputError(tr("The periods must rise. Sort the rows."), table.where(row + 1))
    limits = {"a": Number(0, 3), "b": Number(-0.1, 0.1), "c": Number(-20, 20)}
    abc = zip(*(_numbers(table, name, each).tolist() for name, each in limits.items()))
    has_ratios = "site_ratio" in table.header
    return noda2002.Regression(
        **about,
        mw_range=(0, 10),
        max_distance_km=np.inf,
        periods=tuple(periods.tolist()),
        sigma_ln=tuple(_sigmas(table, "sigma_ln")),
        site_ratios=tuple(_numbers(table, "site_ratio", Number(0.05, 20))) if has_ratios else (),
        abc=tuple(abc),
    )


def _control_points(table: Table, about: dict[str, Any]) -> noda2002.ControlPoints:
    headings = [key for key in table.header if re.fullmatch(r"psv_\d+\.?\d*", key)]
    headings.sort(key=lambda key: float(key[4:]))
    _only(table, "range", "mj", "xeq_km", *(headings or ["psv_0.02", "psv_0.09 ..."]))
    periods = tuple(float(key[4:]) for key in headings)
    if not periods or (np.diff([0, *periods]) <= 0).any():
        message = tr("It needs columns psv_0.02, psv_0.09 ..., one for each period.")
        raise InputError(message, str(table.path))
    kinds = np.array(list(map(keyword, table.texts(table.header.index("range")))))
    known = (*noda2002.RANGES, "site_ratio", "sigma_ln")
    for row in np.flatnonzero(~np.isin(kinds, known))[:1]:
        message = tr("range is unknown. Use: {known}.", known=", ".join(known))
        raise InputError(message, table.where(row))
    positive = Number(0, 1e4, above_low=True)
    values = np.column_stack([_numbers(table, key, positive) for key in headings])
    mj = _numbers(table, "mj", Number(3, 10), blank_ok=True)
    xeq_km = _numbers(table, "xeq_km", positive, blank_ok=True)
    blocks = [
        rows[np.argsort(mj[rows])] for k in noda2002.RANGES for rows in np.nonzero(kinds == k)
    ]
    magnitudes = mj[blocks[0]]
    if (
        len(magnitudes) < 2
        or not all(np.array_equal(mj[rows], np.unique(magnitudes)) for rows in blocks)
        or not (np.diff(xeq_km[np.array(blocks)], axis=0) > 0).all()
        or max(np.count_nonzero(kinds == kind) for kind in known[-2:]) > 1
    ):
        message = tr(
            "Each range needs one row for each of the same magnitudes, and xeq_km must grow from "
            "very_near to far. site_ratio and sigma_ln take one row each."
        )
        raise InputError(message, str(table.path))
    ratios, sigmas = (tuple(values[kinds == kind].ravel().tolist()) for kind in known[-2:])
    return noda2002.ControlPoints(
        **about,
        mw_range=(5.4, 8.5),
        max_distance_km=200,
        periods=periods,
        sigma_ln=sigmas or (noda2002.SIGMA_LN,) * len(periods),
        site_ratios=ratios,
        magnitudes=tuple(magnitudes.tolist()),
        table=np.column_stack([xeq_km, values])[np.array(blocks)],
    )
