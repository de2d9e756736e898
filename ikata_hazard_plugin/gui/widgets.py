"""Small pieces that the tabs and dialogs share."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialogButtonBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ..engine.messages import tr
from ..engine.problems import Problem

ERROR_COLOUR, WARNING_COLOUR = "#c1121f", "#b36b00"


def button(text: str, action: Callable[[], Any], icon: str = "", tip: str = "") -> Any:
    widget = QPushButton(text)
    if icon:
        widget.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    widget.setToolTip(tip)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda *_: action())
    return widget


def icon_button(icon: str, tip: str, action: Callable[[], Any]) -> Any:
    widget = button("", action, icon, tip)
    widget.setAccessibleName(tip)
    return widget


def ok_and_cancel(dialog: Any) -> Any:
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.button(standard.Cancel).setText(tr("Cancel"))  # Qt's own translations may be absent
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def problem_icon(fatal: bool) -> Any:
    return QgsApplication.getThemeIcon("/mTaskCancel.svg" if fatal else "/mIconWarning.svg")


def problems_html(problems: Sequence[Problem]) -> str:
    return "".join(
        f'<p style="color: {ERROR_COLOUR if p.fatal else WARNING_COLOUR}">{escape(str(p))}</p>'
        for p in problems
    )


def literal_tip(text: str) -> str:
    """Qt would take a user's text for HTML."""
    return "".join(f"<p>{escape(line)}</p>" for line in text.splitlines())


def note(text: str = "", rich: bool = False) -> Any:
    label = QLabel(text)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.RichText if rich else Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def hint(text: str) -> Any:
    (label := note(text)).setStyleSheet("font-size: 8pt; color: #707070")
    return label


class Combo(QComboBox):
    """Does not widen the dock, nor change its value when the form is scrolled past it."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()


def _box(layout: Any, widgets: tuple[Any, ...]) -> Any:
    box = QWidget()
    box.setLayout(layout)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        if widget is None:
            layout.addStretch(1)
        else:
            layout.addWidget(widget)
    return box


def row(*widgets: Any) -> Any:
    """None stands for a stretch."""
    return _box(QHBoxLayout(), widgets)


def column(*widgets: Any) -> Any:
    return _box(QVBoxLayout(), widgets)


def scrolling(content: Any) -> Any:
    content.layout().setContentsMargins(6, 6, 6, 6)
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    return area


def plot_under(controls: Any, plot: Any, message: Any) -> Any:
    """The message lies on the plot's corner, so that it never resizes the plot."""
    message.setStyleSheet("color: #333; background: rgba(255, 255, 255, 220); font-size: 8pt")
    message.setAlignment(Qt.AlignmentFlag.AlignRight)
    message.setMinimumWidth(280)
    corner = QVBoxLayout(plot)
    corner.setContentsMargins(0, 0, 4, 2)
    corner.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
    corner.addWidget(message, 0, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight)
    body = column(controls, plot)
    body.layout().setSpacing(2)
    body.layout().setStretch(1, 1)
    return body


def add_below_map(iface: Any, panel: Any) -> None:
    """As a tab beside any other there: side by side they would be too narrow."""
    iface.addTabifiedDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, panel, raiseTab=True)
    window = iface.mainWindow()
    window.resizeDocks([panel], [min(3 * window.height() // 8, 370)], Qt.Orientation.Vertical)


def remove_panel(iface: Any, panel: Any) -> None:
    panel.shut_down()
    iface.removeDockWidget(panel)
    panel.deleteLater()


def figure_canvas(width_inch: float, height_inch: float) -> Any:
    from ..plots.figures import new_figure

    try:
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
    except ImportError:  # before matplotlib 3.5
        from matplotlib.backends import backend_qt5agg

        FigureCanvasQTAgg = backend_qt5agg.FigureCanvasQTAgg
    canvas = FigureCanvasQTAgg(new_figure(width_inch, height_inch, 90))
    canvas.setMinimumSize(240, 190)
    return canvas


def ask_export_path(parent: Any) -> Path | None:
    """For a plot, or for its numbers."""
    kinds = {f"{suffix[1:].upper()} (*{suffix})": suffix for suffix in (".png", ".svg", ".csv")}
    name, kind = QFileDialog.getSaveFileName(parent, tr("Export"), "", ";;".join(kinds))
    if not name:
        return None
    return Path(name if Path(name).suffix.lower() in kinds.values() else name + kinds[kind])
