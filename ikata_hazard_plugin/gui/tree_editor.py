"""The logic tree: nodes, their branches with weights and rationales, and nodes under those."""

from __future__ import annotations

import itertools
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QStyledItemDelegate,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from ..analyses.tree_outline import Branch, Fork, forks_of, problems_of, rows_of
from ..analyses.wording import listed
from ..engine.messages import tr
from ..formats.logic_tree import Tree
from ..formats.study import SETTINGS_TABLE
from .open_study import OpenStudy
from .widgets import button, literal_tip, note, ok_and_cancel, problem_icon, problems_html, row

_KEY = Qt.ItemDataRole.UserRole
NAME, WEIGHT, RATIONALE = range(3)


class _Cells(QStyledItemDelegate):
    """Draws a weight as a bar, and lets only those cells be edited that are the user's."""

    def paint(self, painter: Any, option: Any, index: Any) -> None:
        super().paint(painter, option, index)
        with suppress(ValueError, TypeError):
            if index.column() == WEIGHT:
                bar = option.rect.adjusted(0, 2, 0, -2)
                bar.setWidth(round(bar.width() * min(max(float(index.data()), 0), 1)))
                painter.fillRect(bar, QColor(58, 134, 255, 80))

    def createEditor(self, parent: Any, option: Any, index: Any) -> Any:
        editable = index.siblingAtColumn(WEIGHT).data(_KEY)
        return super().createEditor(parent, option, index) if index.column() in editable else None


class TreeEditor(QDialog):
    def __init__(self, parent: Any, study: OpenStudy) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Logic tree"))
        self._study, self.forks = study, forks_of(study.snapshot())
        self._rows = rows_of(self.forks)
        self._texts = {fork.home: fork.text for fork in self.forks if fork.home}
        self.items: dict[tuple[int, int], Any] = {}  # by node and branch, which is -1 for the node
        self.view, self.problems = QTreeWidget(), note(rich=True)
        self.view.setHeaderLabels([tr("Node or branch"), tr("Weight"), tr("Rationale")])
        self.view.setColumnWidth(NAME, 330)
        self.view.setItemDelegate(_Cells(self.view))
        self.view.itemChanged.connect(self._edited)
        self.actions = {
            "node": button(tr("Add node"), partial(self._add_node, False), "symbologyAdd"),
            "under": button(tr("Add node under this branch"), partial(self._add_node, True)),
            "branch": button(tr("Add branch"), self._add_branch),
            "remove": button(tr("Remove"), self._remove, "symbologyRemove"),
        }
        self.buttons = ok_and_cancel(self)
        hint = tr("Double-click to edit. A source takes a node by the button beside a field.")
        layout = QVBoxLayout(self)
        for widget in (note(hint), self.view, row(*self.actions.values(), None), self.problems):
            layout.addWidget(widget)
        layout.addWidget(self.buttons)
        self.resize(940, 680)
        self._timer = QTimer(self)  # an item must outlive the signal of its edit
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._show)
        self._show()

    def apply(self) -> None:
        if (rows := rows_of(self.forks)) != self._rows:
            self._study.rewrite("tree", rows, None, self.windowTitle())
        for fork in self.forks:
            if fork.home and fork.text != self._texts[fork.home]:
                layer, feature_id, field = fork.home
                if layer == SETTINGS_TABLE:
                    self._study.set_setting(field, fork.text)
                else:
                    self._study.update(layer, feature_id or 0, {field: fork.text})

    def _current(self) -> tuple[int, int] | None:
        item = self.view.currentItem()
        return item.data(NAME, _KEY) if item else None

    def _item(self, parent: Any, key: tuple[int, int], texts: list[str], editable: Any) -> Any:
        item = self.items[key] = QTreeWidgetItem(parent, texts)
        item.setData(NAME, _KEY, key)
        item.setData(WEIGHT, _KEY, editable)
        item.setToolTip(RATIONALE, literal_tip(texts[RATIONALE]))
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        return item

    def _show_fork(self, parent: Any, index: int, problems: list[Any]) -> None:
        fork, total = self.forks[index], "?"
        with suppress(ValueError):
            total = f"{sum(float(branch.weight or 0) for branch in fork.branches):.3g}"
        about = tr("Used by {names}", names=listed(fork.users)) if fork.users else tr("Not used")
        about = tr("Typed in its own field") if fork.home else about
        about += ". " + tr("Only under {branch}", branch=fork.only_if) if fork.only_if else ""
        is_free = not (fork.home or fork.users)  # renaming would cut a source off from it
        node = self._item(parent, (index, -1), [fork.name, f"Σ {total}", about], [NAME] * is_free)
        font = node.font(NAME)
        font.setBold(True)
        node.setFont(NAME, font)
        node.setForeground(RATIONALE, QColor("gray"))
        if own := [p for p in problems if p.where == Tree.problem(fork.name, "").where]:
            node.setIcon(WEIGHT, problem_icon(any(problem.fatal for problem in own)))
        for k, branch in enumerate(fork.branches):
            texts = [branch.name, branch.weight, branch.rationale]
            item = self._item(node, (index, k), texts, [NAME, WEIGHT, RATIONALE])
            for other, child in enumerate(self.forks):
                if child.parent == (fork.name, branch.name) and (other, -1) not in self.items:
                    self._show_fork(item, other, problems)

    def _show(self, current: tuple[int, int] | None = None) -> None:
        current, problems = current or self._current(), problems_of(self.forks)
        position = self.view.verticalScrollBar().value()
        self.view.blockSignals(True)
        self.view.clear()
        self.items = {}
        for index in sorted(range(len(self.forks)), key=lambda k: bool(self.forks[k].only_if)):
            if (index, -1) not in self.items:
                self._show_fork(self.view, index, problems)
        self.view.blockSignals(False)
        self.view.expandAll()
        self.view.verticalScrollBar().setValue(position)
        if current in self.items:
            self.view.setCurrentItem(self.items[current])
        self.problems.setText(problems_html(problems[:5]))
        ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        ok.setText(tr("Keep unfinished") if any(p.fatal for p in problems) else tr("OK"))

    def _edited(self, item: Any, column: int) -> None:
        index, k = item.data(NAME, _KEY)
        fork, text = self.forks[index], item.text(column).strip()
        before = fork.name, fork.branches[k].name if k >= 0 else None
        if k < 0:
            fork.name = text or fork.name
        else:
            setattr(fork.branches[k], ("name", "weight", "rationale")[column], text)
        for child in self.forks if column == NAME else ():
            if (parent := child.parent) and before in (parent, (parent[0], None)):
                conditions = child.only_if.split(";")[:-1]
                last = f"{fork.name}: {text if k >= 0 else parent[1]}"
                child.only_if = "; ".join([*conditions, last])
        self._timer.start(0)

    def _add_node(self, is_conditional: bool) -> None:
        index, k = self._current() or (0, -1)
        if is_conditional and (k < 0 or self.forks[index].home):
            self.problems.setText(tr("Select a branch of a shared node first."))
            return
        names = (tr("Node {number}", number=number) for number in itertools.count(1))
        name = next(name for name in names if all(name != fork.name for fork in self.forks))
        fork = Fork(name, [Branch("a", "0.5"), Branch("b", "0.5")])
        if is_conditional:
            fork.only_if = f"{self.forks[index].name}: {self.forks[index].branches[k].name}"
        self.forks.append(fork)
        self._show((len(self.forks) - 1, -1))

    def _add_branch(self) -> None:
        if current := self._current():
            branches = self.forks[current[0]].branches
            branches.append(Branch(tr("new"), "0"))
            self._show((current[0], len(branches) - 1))

    def _remove(self) -> None:
        if not (current := self._current()):
            return
        fork = self.forks[current[0]]
        if current[1] >= 0 and len(fork.branches) > 1:
            del fork.branches[current[1]]
        elif fork.home or fork.users:
            self.problems.setText(tr("It is in use. First give its fields one value each."))
            return
        else:
            del self.forks[current[0]]
        self._show()
