"""The national model in the list of sources and in their forms."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ..engine.messages import tr
from ..engine.problems import Problem
from ..engine.sources.national import National
from ..formats.gis import Feature
from ..formats.national.fields import NATIONAL_FIELDS, SOURCE_FIELDS
from ..formats.national.records import NationalReader, Switches, rectangles_of
from ..formats.parameters import as_text, parse_all
from ..formats.versions import is_included

_WINDOW_YEARS = 30
_OF_PLANES = [p for p in SOURCE_FIELDS if p.name in ("top_km", "width_km", "dip", "dip_direction")]


def summary(feature: Feature) -> str:
    """From the entries as they stand: reading hundreds of sources would hold QGIS up."""
    v = {name: as_text(value) for name, value in feature.values.items()}
    if not is_included(feature):
        return tr("no earthquakes")
    scale, years = v.get("magnitude_type") or "M", v.get("interval_years", "")
    size = v.get("magnitudes", "").removesuffix(" (1)") or v.get("magnitude")
    parts = [
        size and f"{scale} {size}",
        v.get("max_magnitude") and tr("up to {scale} {m}", scale=scale, m=v["max_magnitude"]),
        years and tr("{years} years", years=years),
        v.get("segments"),
    ]
    return ", ".join(filter(None, parts))


def outlines_of(feature: Feature) -> list[list[list[float]]]:
    """Of its dipping planes, unless they are alternative places, which would hide the map."""
    if as_text(feature.values.get("planes")) != "any":
        with suppress(ValueError):
            planes = rectangles_of(feature, parse_all(_OF_PLANES, feature.values)[0])
            return planes.corners()[planes.dip < 90].tolist() if planes.dip.min() < 90 else []
    return []


def implied(
    role: str, feature: Feature, layers: Mapping[str, list[Feature]]
) -> tuple[dict[str, str], list[Problem]]:
    """By label, for the study as it would be with this feature."""
    own: dict[str, list[Feature]] = {name: [] for name in NATIONAL_FIELDS}
    if role in ("national_sources", "national_clouds"):
        own |= {name: layers[name] for name in ("national_sources", "national_clouds")}
    own[role] = [*(f for f in own[role] if f.id != feature.id), feature]
    reader, rows = NationalReader(own, Switches()), {}
    for entry in (
        reader.read(role, feature.id) if role in ("national_sources", "national_grids") else ()
    ):
        if isinstance(entry.spec, National):
            source = entry.spec.own[0]
            mw, certain = (
                source.ruptures.mw,
                np.ones((len(source.ruptures.mw), 1)[1 - source.is_linked :]),
            )
            rate = source.occurrence.exceedance_rate(certain, _WINDOW_YEARS)[0]
            rows = {
                tr("Magnitude"): "Mw "
                + " – ".join(dict.fromkeys(f"{m:.2f}" for m in (mw.min(), mw.max()))),
                tr("Ruptures"): f"{sum(len(each.ruptures) for each in entry.spec.own):,}",
                tr(
                    "{years:g}-year probability", years=_WINDOW_YEARS
                ): f"{-100 * np.expm1(-_WINDOW_YEARS * rate) + 0:.3g} %",
            }
    return rows, [p for p in reader.problems if (p.layer, p.feature_id) == (role, feature.id)]
