"""Fits as the fields of a study's zones, as grids beside them, and as nodes of its tree."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...formats.fields import ZONE_FIELDS
from ...formats.gis import Feature
from ...formats.parameters import as_text, plain
from ...formats.source_records import located
from ...formats.study import Study
from ..wording import listed
from .fits import Fitter
from .zones import ZoneFit

# Stored in studies and found again by these, so they are not translated.
_FITS, _SMOOTHING, _NOTE = "Catalogue", "Smoothing", "Fit:"
_OURS = re.compile(rf"({_FITS}|{_SMOOTHING})( \d+)?")
_BLEND = re.compile(rf"{_SMOOTHING}( \d+)?\s*:\s*(zones|grid)")
Layers = dict[str, list[Feature]]


def _text(feature: Feature, name: str) -> str:
    return as_text(feature.values.get(name))


def _other_branches(feature: Feature) -> list[str]:
    parts = map(str.strip, plain(_text(feature, "branch")).split(";"))
    return [part for part in parts if part and not _BLEND.fullmatch(part)]


def _is_used(node: str, layers: Layers) -> bool:
    mention = re.compile(rf"(^|[@;])\s*{re.escape(node)}\s*($|[:;])")
    return any(
        mention.search(text)
        for features in layers.values()
        for feature in features
        for name, text in feature.values.items()
        if isinstance(text, str) and name not in ("node", "name", "note") and node in text
    )


def _node(base: str, weights: dict[str, float], layers: Layers) -> str:
    """One that has these very branches, or else a new one: other sources keep theirs."""
    texts = {branch: f"{weight:.6g}" for branch, weight in weights.items()}
    for name in itertools.chain([base], (f"{base} {k}" for k in itertools.count(2))):
        rows = [row for row in layers["tree"] if _text(row, "node") == name]
        if texts == {_text(row, "branch"): _text(row, "weight") for row in rows}:
            return name
        if not _is_used(name, layers):
            break
    layers["tree"] = [row for row in layers["tree"] if _text(row, "node") != name] + [
        Feature(None, {"node": name, "branch": branch, "weight": weight})
        for branch, weight in texts.items()
    ]
    return name


def _by_branch(node: str, zone: ZoneFit, texts: Sequence[str]) -> str:
    if not node:
        return texts[0]
    return f"@{node}: " + "; ".join(f"{fit.name} = {text}" for fit, text in zip(zone.fits, texts))


def _lines(node: str, zone: ZoneFit, factors: Sequence[float]) -> dict[str, str]:
    """On the zone's own magnitude scale, so that its limits keep their meaning."""
    lines = [fit.line for fit in zone.fits if fit.line]
    a = [x.a_value - x.b_value * zone.intercept + math.log10(k) for x, k in zip(lines, factors)]
    return {
        "a_value": _by_branch(node, zone, [f"{value:.4f}" for value in a]),
        "b_value": _by_branch(node, zone, [f"{x.b_value * zone.slope:.4f}" for x in lines]),
    }


def _note(fitter: Fitter, zone: ZoneFit, earlier: str) -> str:
    merged = fitter.catalogue.merged
    fits = (
        f"{fit.branch.name}, {fit.method}, {fit.counts.total} ≥ {merged.scale} {fit.mc:g}, "
        f"b {fit.line.b_value:.3f} ± {fit.line.b_error:.3f}"
        for fit in zone.fits
        if fit.counts and fit.line
    )
    files = listed((Path(file).name for file in merged.files), 3)
    return f"{earlier.partition(_NOTE)[0].strip()} {_NOTE} {files}; {'; '.join(fits)}.".strip()


def _grid(zone: ZoneFit, values: dict[str, str], node: str) -> Feature:
    shares = [", ".join(f"{share:.4g}" for share in each / each.max()) for each in zone.shares]
    values = {p.name: as_text(values.get(p.name)) for p in ZONE_FIELDS}
    values |= _lines(node, zone, [each.sum() for each in zone.shares])
    points = {"type": "MultiPoint", "coordinates": zone.cells.round(6).tolist()}
    return Feature(points, values | {"shares": _by_branch(node, zone, shares)})


def _clear(zone: ZoneFit, feature: Feature, layers: Layers) -> list[str]:
    """Takes out what an earlier fit wrote. Returns cautions."""
    key, before = (_text(feature, "name"), _other_branches(feature)), len(layers["points"])
    layers["points"] = [
        grid
        for grid in layers["points"]
        if not (
            _BLEND.search(_text(grid, "branch"))
            and (_text(grid, "name"), _other_branches(grid)) == key
        )
    ]
    is_lost = _BLEND.search(_text(feature, "branch")) and len(layers["points"]) == before
    feature.values |= dict.fromkeys(("a_value", "b_value", "annual_rate", "magnitude_rates"))
    feature.values["branch"] = "; ".join(key[1]) or None
    message = tr("Its earlier grid has another name or branch. Delete that, or it counts twice.")
    return [message] * bool(is_lost)


def written(fitter: Fitter, study: Study, zones: Sequence[ZoneFit]) -> tuple[Layers, list[Problem]]:
    """The study's layers with the fits in them. A zone without one stays as it is."""
    scale, weight = fitter.catalogue.merged.scale, fitter.settings["grid_weight"]
    layers = study.layers | {
        "zones": [replace(f, values=dict(f.values)) for f in study.layers["zones"]]
    }
    pairs = [
        (z, f)
        for z in zones
        for f, old in zip(layers["zones"], study.layers["zones"])
        if z.is_fitted and old is z.feature
    ]
    if not pairs:
        return layers, []
    if not scale:
        message = tr("The files do not say whether magnitudes are Mj or Mw. Set magnitude_scale.")
        raise InputError(message, tr("Settings"))
    cautions, problems = [_clear(zone, feature, layers) for zone, feature in pairs], []
    fits = {fit.name: fit.weight for fit in pairs[0][0].fits}
    node = _node(_FITS, fits, layers) if len(fits) > 1 else ""
    blend = _node(_SMOOTHING, {"zones": 1 - weight, "grid": weight}, layers) if weight else ""
    for (zone, feature), said in zip(pairs, cautions):
        values = feature.values
        values |= _lines(node, zone, [1.0] * len(zone.fits))
        values["note"] = _note(fitter, zone, _text(feature, "note"))
        if zone.takes_ratio and (ratio := zone.ratio(fitter.settings["fewest_events"])):
            values["interplate_ratio"] = f"{ratio.interplate}:{ratio.intraplate}"
        elif zone.takes_ratio:
            said.append(tr("Too few events give its interplate_ratio, which stays as it was."))
        if zone.slope != 1 or zone.intercept:
            message = tr(
                "The fit is in {scale}. It is written on the zone's scale, by its mj_conversion."
            )
            said.append(message.format(scale=scale))
        if blend:
            # One name makes them versions of one source, which share its branches.
            values["name"], others = zone.name, _other_branches(feature)
            grid = _grid(zone, values, node)
            for each, branch in ((feature, "zones"), (grid, "grid")):
                each.values["branch"] = "; ".join([*others, f"{blend}: {branch}"])
            layers["points"].append(grid)
        problems += located(list(map(warning, said)), "zones", feature, zone.name)
    names = {_text(row, "node") for row in layers["tree"]}
    stale = {name for name in names if _OURS.fullmatch(name) and not _is_used(name, layers)}
    layers["tree"] = [row for row in layers["tree"] if _text(row, "node") not in stale]
    return layers, problems
