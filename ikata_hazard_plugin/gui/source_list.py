"""The list of a study's sources and sites, with what each amounts to."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTreeWidget, QTreeWidgetItem

from ..analyses.hazard.model_parameters import exclusive_of
from ..engine.messages import tr
from ..formats.fault_zone_records import Member
from ..formats.fields import FIELDS, SOURCE_LAYERS
from ..formats.gis import Feature
from ..formats.national.fields import NATIONAL_FIELDS
from ..formats.source_records import SourceReader, names_of
from ..formats.study import Study
from . import national
from .descriptions import Description, describe
from .open_study import TITLES
from .widgets import literal_tip, problem_icon

_KEY = Qt.ItemDataRole.UserRole
_ALWAYS_SHOWN = ("faults", "zones", "sites")
_MOST_POINTS = 300


class SourceList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels([tr("Name"), tr("Magnitude, recurrence")])
        self.setColumnWidth(0, 165)
        self.setIndentation(12)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.groups = {role: QTreeWidgetItem(self) for role in FIELDS if role != "tree"}
        self.entries: dict[tuple[str, int | None], Any] = {}
        self.described: dict[Any, Description] = {}  # so that one edit rereads one feature
        self._national: dict[str, list[Feature]] = {}  # as listed
        for role, group in self.groups.items():
            group.setExpanded(role not in NATIONAL_FIELDS)

    def chosen(self) -> list[tuple[str, int]]:
        return list(filter(None, (item.data(0, _KEY) for item in self.selectedItems())))

    def _show_national(
        self, role: str, features: list[Feature], chosen: list[Any], earlier: dict[Any, Any]
    ) -> None:
        group = self.groups[role]
        if self._national.get(role) is features:
            self.entries |= {place: item for place, item in earlier.items() if place[0] == role}
            return
        self._national[role] = features
        group.takeChildren()
        group.setText(0, f"{TITLES[role]} ({len(features)})")
        group.setFirstColumnSpanned(True)
        group.setHidden(not features or role == "national_zones")
        for feature, name in zip(features, names_of(role, features)):
            place = role, feature.id
            item = self.entries[place] = QTreeWidgetItem(group, [name, national.summary(feature)])
            item.setData(0, _KEY, place)
            item.setToolTip(0, literal_tip(name))
            item.setSelected(place in chosen)

    def show_study(self, study: Study) -> None:
        def add(parent: Any, member: Member, *related: Member) -> Any:
            key = hash(repr((member, related))), context
            found = before.get(key) or describe(reader, member, study.layers["plates"])
            self.described[key], place = found, (member.layer, member.feature.id)
            item = self.entries[place] = QTreeWidgetItem(parent, [member.name, found.text])
            item.setData(0, _KEY, place)
            item.setSelected(place in chosen)
            about = "\n".join(p.message for p in found.problems) or found.text
            item.setToolTip(1, literal_tip(about))
            if found.problems:
                item.setIcon(1, problem_icon(any(problem.fatal for problem in found.problems)))
            return item

        chosen, before, exclusive = self.chosen(), self.described, exclusive_of(study.settings)
        self.described, earlier, self.entries = {}, self.entries, {}
        reader = SourceReader(study.layers, exclusive, study.memo)
        nodes = [(n.name, n.weights, n.only_if) for n in reader.tree.nodes.values()]
        context = hash(repr((nodes, study.layers["plates"], exclusive)))
        for role, group in self.groups.items():
            if role in NATIONAL_FIELDS:
                self._show_national(role, study.layers[role], chosen, earlier)
                continue
            group.takeChildren()
            features = study.layers[role]
            members = [m for m in reader.members if m.layer == role]
            members = [m for m in members if not (m.is_segment and reader.zone_of(m))]
            if role not in SOURCE_LAYERS:
                named = dict(zip(names_of(role, features), features))  # a plate is listed once
                members = [Member(role, feature, name) for name, feature in named.items()]
            group.setText(0, f"{TITLES[role]} ({len(members)})")
            group.setHidden(role not in _ALWAYS_SHOWN and not members)
            if role == "points" and len(members) > _MOST_POINTS:
                members = members[:_MOST_POINTS]
                QTreeWidgetItem(group, ["…", tr("The attribute table lists them all")])
            for member in members:
                segments = reader.fault_zone(member).segments if role == "fault_zones" else []
                item = add(group, member, *segments)
                for segment in segments:
                    add(item, segment, member)
                item.setExpanded(True)
