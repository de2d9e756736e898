"""The dock's tools for the segments of fault zones."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from qgis.core import QgsCsException
from qgis.gui import QgsMapToolEmitPoint

from ..engine.geometry.sphere import KM_PER_DEGREE
from ..engine.messages import tr
from ..engine.problems import InputError
from ..formats import segment_edits
from ..formats.fault_zone_records import FaultZone
from ..formats.source_records import SourceReader
from .map_tools import to_lon_lat
from .open_study import OpenStudy
from .status import Status

_REACH_PIXELS = 15
Chosen = Sequence[tuple[str, int]]


class SegmentTools:
    def __init__(self, iface: Any, study: OpenStudy, status: Status) -> None:
        self._iface, self._study, self._status = iface, study, status
        self._tool = QgsMapToolEmitPoint(iface.mapCanvas())
        self._tool.canvasClicked.connect(self._clicked)

    def release(self) -> None:
        self._iface.mapCanvas().unsetMapTool(self._tool)
        self._tool.deleteLater()

    def split(self) -> None:
        self._iface.mapCanvas().setMapTool(self._tool)
        self._status.say(tr("Click a fault zone at each boundary between its segments."))

    def merge(self, chosen: Chosen) -> None:
        zone, indices = self._zone_with(chosen)
        self._apply(zone, segment_edits.merge(zone.zone, zone.segments, indices), tr("Merge"))

    def move(self, chosen: Chosen, by: int) -> None:
        zone, (index,) = self._zone_with(chosen[:1])
        self._apply(zone, segment_edits.move(zone.zone, zone.segments, index, by), tr("Reorder"))

    def _zones(self) -> tuple[list[FaultZone], set[str]]:
        """With the names of all the sources."""
        reader = SourceReader(self._study.glance().layers)
        zones = [reader.fault_zone(m) for m in reader.members if m.layer == "fault_zones"]
        return zones, {member.name for member in reader.members}

    def _zone_with(self, chosen: Chosen) -> tuple[FaultZone, list[int]]:
        for zone in self._zones()[0]:
            keys = [(segment.layer, segment.feature.id) for segment in zone.segments]
            if chosen and all(key in keys for key in chosen):
                return zone, [keys.index(key) for key in chosen]
        raise InputError(tr("Select segments of one fault zone in the list first."))

    def _apply(self, zone: FaultZone, edit: segment_edits.Edit, title: str) -> None:
        for role in {segment.layer for segment in zone.segments}:
            new, old = (
                [s.feature for s in each if s.layer == role] for each in (edit[0], zone.segments)
            )
            self._study.rewrite(role, new, old, title)
            self._iface.setActiveLayer(self._study.layers[role])  # for Undo
        text = tr("{name} has {count} segments.", name=zone.zone.name, count=len(edit[0]))
        self._status.say(text, edit[1])

    def _clicked(self, point: Any, _: Any) -> None:
        canvas = self._iface.mapCanvas()
        with self._status.reporting(), suppress(QgsCsException):  # a click off the globe
            beside = type(point)(point.x(), point.y() + _REACH_PIXELS * canvas.mapUnitsPerPixel())
            at, edge = (to_lon_lat(canvas).transform(each) for each in (point, beside))
            zones, names = self._zones()
            near = [
                (segment_edits.nearest_point(segment, at.x(), at.y())[0], z, k)
                for z, zone in enumerate(zones)
                for k, segment in enumerate(zone.segments)
                if segment.layer == "segments"
            ]
            if not near or min(near)[0] > at.distance(edge) * KM_PER_DEGREE:
                raise InputError(tr("No segment is there. Click on the trace of a fault zone."))
            zone, index = zones[min(near)[1]], min(near)[2]
            edit = segment_edits.split(zone.zone, zone.segments, index, (at.x(), at.y()), names)
            self._apply(zone, edit, tr("Split"))
