"""Mouse and keyboard, as someone at the screen would use them."""

import os
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QEvent, QPoint, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QComboBox, QDialogButtonBox

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class User:
    def __init__(self, qtbot, iface, dock):
        self.qtbot, self.iface, self.dock, self.canvas = qtbot, iface, dock, iface.mapCanvas()

    def press(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        self.qtbot.mouseClick(button, LEFT)
        self.qtbot.wait(80)

    def tab(self, widget):
        tabs = self.dock.tabs
        pages = map(tabs.widget, range(tabs.count()))
        tabs.setCurrentWidget(next(page for page in pages if page.isAncestorOf(widget)))
        return widget

    def _to_map(self):
        crs = (QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance().crs())
        return QgsCoordinateTransform(*crs, QgsProject.instance())

    def look_at(self, *bounds, crs=""):
        self.qtbot.wait(200)
        if crs:
            QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(crs))
        self.canvas.setExtent(self._to_map().transformBoundingBox(QgsRectangle(*bounds)))
        self.canvas.refresh()
        self.qtbot.wait(100)

    def _pixel(self, lon, lat):
        point = self.canvas.getCoordinateTransform().transform(
            self._to_map().transform(QgsPointXY(lon, lat))
        )
        return QPoint(round(point.x()), round(point.y()))

    def move_mouse(self, widget, pixel, held=Qt.MouseButton.NoButton):
        nothing = Qt.MouseButton.NoButton, held, Qt.KeyboardModifier.NoModifier
        QgsApplication.sendEvent(widget, QMouseEvent(QEvent.Type.MouseMove, pixel, *nothing))
        self.qtbot.wait(30)

    def hover(self, lon, lat, held=Qt.MouseButton.NoButton):
        self.move_mouse(self.canvas.viewport(), self._pixel(lon, lat), held)

    def click_map(self, lon, lat, button=LEFT):
        self.hover(lon, lat)
        self.qtbot.mouseClick(self.canvas.viewport(), button, pos=self._pixel(lon, lat))
        self.qtbot.wait(30)

    def drag(self, start, end):
        self.qtbot.mousePress(self.canvas.viewport(), LEFT, pos=self._pixel(*start))
        self.hover(*end, held=LEFT)
        self.qtbot.mouseRelease(self.canvas.viewport(), LEFT, pos=self._pixel(*end))
        self.qtbot.wait(100)

    def click_out(self, vertices):
        for vertex in vertices:
            self.click_map(*vertex)
        if len(vertices) > 1:
            self.click_map(*vertices[-1], RIGHT)

    def draw(self, role, vertices):
        """Returns the form that opens."""
        sources = self.tab(self.dock.sources)
        self.press(sources.buttons[role])
        self.click_out(vertices)
        self.qtbot.waitUntil(lambda: sources.digitizing.dialog is not None)
        return sources.digitizing.dialog

    def type(self, line, text):
        line.selectAll()
        self.qtbot.keyClick(line, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(line, str(text))
        line.editingFinished.emit()  # without a window manager, nothing has the focus to lose

    def choose(self, combo, data):
        assert combo.findData(data) >= 0
        combo.setCurrentIndex(combo.findData(data))
        combo.activated.emit(combo.currentIndex())

    def fill(self, form, **texts):
        for name, text in texts.items():
            editor = form.editors[name]
            (self.choose if isinstance(editor, QComboBox) else self.type)(editor, text)
        self.qtbot.wait(300)

    def confirm(self, dialog, button=QDialogButtonBox.StandardButton.Ok):
        self.press(dialog.buttons.button(button))
        self.qtbot.wait(100)

    def double_click(self, view, item):
        centre = view.visualItemRect(item).center()
        self.qtbot.mouseClick(view.viewport(), LEFT, pos=centre)
        self.qtbot.mouseDClick(view.viewport(), LEFT, pos=centre)
        self.qtbot.wait(100)

    def wait_for_job(self):
        self.qtbot.waitUntil(lambda: self.dock.status.task is None, timeout=600_000)
        self.qtbot.wait(100)

    def analysis(self, name):
        self.choose(self.dock.pages.chooser, name)
        self.qtbot.wait(150)

    def run(self):
        self.press(self.dock.buttons["run"])
        self.wait_for_job()
        assert self.dock.tabs.currentWidget() is self.dock.results, self.dock.status.problems
        assert self.dock.results.folder.name in self.dock.status.message.text(), (
            self.dock.status.problems
        )
        return self.dock.results.folder

    def curves(self):
        panel = self.dock.results.panel
        self.qtbot.waitUntil(lambda: panel.task is None, timeout=60_000)
        return panel

    def show_plot(self, panel, index):
        panel.plots.setCurrentIndex(index)
        panel.plots.activated.emit(index)
        self.qtbot.wait(50)

    def screenshot(self, name, widget=None):
        if os.environ.get("IKATA_SCREENSHOTS"):
            self.qtbot.wait(300)
            self.qtbot.waitUntil(lambda: not self.canvas.isDrawing(), timeout=20_000)
            self.keep_picture(name, (widget or self.iface.mainWindow()).grab())

    def keep_picture(self, name, picture):
        if folder := os.environ.get("IKATA_SCREENSHOTS"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            picture.save(f"{folder}/{name}.png")
