"""What the entries of a source imply, in words for a form."""

from __future__ import annotations

from ..engine.geometry.curved import Sheet, Solid
from ..engine.geometry.fault_plane import FaultPlane
from ..engine.messages import tr
from ..engine.occurrence.rules import Counted, Poisson, probability_of_event
from ..engine.sources.fault import Fault
from ..engine.sources.linked import Linked
from ..engine.sources.national import National
from ..engine.sources.zone import Epicentres, Zone
from ..formats.source_records import Spec

_WINDOW_YEARS = 30  # that of Japan's long-term evaluations
_RANGED = ("gutenberg_richter", "tabulated")


def _magnitude(spec: Fault | Zone | Epicentres) -> str:
    magnitude = spec.main_magnitude if isinstance(spec, Fault) else spec.max_magnitude
    mw = f"Mw {spec.scale.to_mw(magnitude):.2f}"
    return f"Mj {magnitude:.2f} ({mw})" if spec.magnitude_type == "Mj" else mw


def _recurrence(spec: Fault | Zone | Epicentres) -> str:
    years = 1 / (spec.main_annual_rate if isinstance(spec, Fault) else spec.annual_rate)
    count = f"{years:,.0f}" if years >= 100 else f"{years:.3g}"
    return tr("{years} years", years=count)


def summary(spec: Spec) -> str:
    if isinstance(spec, National):
        raise TypeError(spec.name)
    if isinstance(spec, Linked):
        return implications(spec)[tr("Magnitude")]
    if isinstance(spec, Fault) and spec.model not in _RANGED:
        return f"{_magnitude(spec)}, {_recurrence(spec)}"
    return tr("up to {magnitude}, {years}", magnitude=_magnitude(spec), years=_recurrence(spec))


def implications(spec: Spec | FaultPlane | Sheet | Solid, is_area: bool = True) -> dict[str, str]:
    """By label."""
    if isinstance(spec, National):
        raise TypeError(spec.name)
    if isinstance(spec, (FaultPlane, Sheet, Solid)):
        return {
            tr("Length"): f"{spec.length_km:.1f} km",
            tr("Width"): f"{spec.width_km:.1f} km",
            tr("Area"): f"{spec.area_km2:,.0f} km²",
        }
    if isinstance(spec, Linked):
        mw, count = spec.chain.ruptures.mw, len(spec.chain.segments)
        return {
            tr("Segments"): str(count),
            tr("Ruptures"): str(len(mw)),
            tr("Magnitude"): f"Mw {mw.min():.2f} – {mw.max():.2f}",
        }
    if isinstance(spec, Fault):
        rows, occurrence = implications(spec.plane), spec.main_occurrence
        if spec.aperiodicity:
            rows[tr("Aperiodicity")] = f"{spec.aperiodicity:.3g}"
    else:
        rows = (
            {tr("Area"): f"{spec.area_km2:,.0f} km²"} if isinstance(spec, Zone) and is_area else {}
        )
        occurrence = Poisson(spec.annual_rate)
    years = occurrence.years if isinstance(occurrence, Counted) else _WINDOW_YEARS
    has_range = not isinstance(spec, Fault) or spec.model in _RANGED
    percent = 100 * probability_of_event(occurrence, years)
    return rows | {
        tr("Largest magnitude") if has_range else tr("Magnitude"): _magnitude(spec),
        tr("Mean recurrence"): _recurrence(spec),
        tr("{years:g}-year probability", years=years): f"{percent:.3g} %"
        if percent >= 0.001
        else "< 0.001 %",
    }
