"""The sources of a study that make waves, with their scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress
from ...engine.sources.fault import Fault
from ...engine.sources.magnitudes import MW
from ...engine.sources.ruptures import Source
from ...engine.tsunami.hazard import Tsunamigenic
from ...engine.tsunami.slip import Slips, rigidity_pa, slips_of
from ...formats.slip_models import read_slip
from ..wording import listed

_MOST_SCENARIOS, _SAME_MW = 20_000, 0.25


def _imported(source: Source, problems: list[Problem]) -> Slips:
    r, where = source.ruptures, tr("Fault '{name}'", name=source.name)
    if len(r) > 1:
        raise InputError(tr("Imported slip is one earthquake, and this source has several."), where)
    s, slip_m, notes = read_slip(Path(source.setting.slip_file))
    moment_nm = rigidity_pa(s.depth_km.min(), s.depth_km.max()) * 1e6 * slip_m @ s.area_km2
    mw, slips = (
        MW.of_moment(moment_nm),
        Slips(s, slip_m[None], np.zeros(1, int), r.mw, np.zeros(1, int)),
    )
    km = sphere.distance_km(slips.centres()[0], r.epicentres(np.zeros(1, int))[0, 0])
    if source.setting.shakes and (abs(mw - r.mw[0]) > _SAME_MW or km > r.extent_km + 30):
        message = tr(
            "Its slip file is of about Mw {mw:.1f}, {km:.0f} km from its centre. Check that they "
            "are one earthquake."
        )
        notes.append(warning(message.format(mw=mw, km=km), where))
    problems += notes
    return slips


def source_cautions(specs: Sequence[Any], settings: Mapping[str, Any]) -> Iterator[Problem]:
    """Of all the study's sources."""
    if calm := [s.name for s in specs if s.tectonic_type == "interface" and not s.setting.tsunami]:
        message = tr(
            "These interface sources make no waves: {names}. A fault or surface does once its "
            "field tsunami is set."
        )
        yield warning(message.format(names=listed(calm)))
    usual_gpa = Fault.rigidity_gpa, settings["rigidity_gpa"]
    faults = (s for s in specs if isinstance(s, Fault) and s.setting.tsunami)
    if own := [fault.name for fault in faults if fault.rigidity_gpa not in usual_gpa]:
        message = tr("The waves take the setting rigidity_gpa, not the field of {names}.")
        yield warning(message.format(names=listed(own)))


def tsunamigenic(
    pairs: Sequence[tuple[Any, Source]],
    settings: Mapping[str, Any],
    problems: list[Problem],
    progress: Progress,
) -> list[Tsunamigenic]:
    """From each source with its spec. Versions that slip alike share their scenarios."""
    known, found = dict[object, Slips](), []
    for spec, source in pairs:
        progress.check()
        kind, floats = source.setting.tsunami, isinstance(spec, Fault) and spec.floats
        if (key := (source.ruptures.key, kind, source.setting.slip_file)) not in known:
            rest = (
                settings["scenario_step_km"],
                settings["tsunami_mw"],
                1e9 * (settings["rigidity_gpa"] or 0),
            )
            is_imported = kind == "imported"
            known[key] = (
                _imported(source, problems)
                if is_imported
                else slips_of(source.ruptures, kind == "characterised", floats, *rest)
            )
        found.append(Tsunamigenic(source, known[key]))
    if (count := sum(len(slips.moving) for slips in known.values())) > _MOST_SCENARIOS:
        raise InputError(
            tr("{count:,} scenarios are too many. Raise scenario_step_km.", count=count)
        )
    moving = {each.source.name for each in found if len(each.slips.moving)}
    for name in sorted({each.source.name for each in found} - moving):
        problems.append(warning(tr("It is smaller than tsunami_mw, and makes no waves."), name))
    if not moving and not settings["other_sources"]:
        raise InputError(
            tr("No source makes waves. Set a fault's field tsunami, or give other_sources.")
        )
    return found
