"""A curve beside the previous one. The axes are drawn once, as that takes most of the time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.ground_motion import measures
from ..engine.hazard.curves import invert
from ..engine.messages import tr
from .hazard_curves import Line, draw_curves


def _level_at(curve: Any, probability: float) -> float:
    levels, is_log = np.array(curve.levels), curve.imt != "JMA"
    return invert(measures.axis(curve.imt, levels), is_log, curve.probabilities[None], probability)[
        0
    ]


def _changes(now: Any, before: Any, marks: Sequence[float]) -> str:
    lines = []
    for probability in marks:
        levels = [_level_at(curve, probability) for curve in (before, now) if curve]
        if np.isfinite(levels).all():
            values = " → ".join(f"{level:.4g}" for level in levels)
            lines.append(f"{100 * probability:g} %: {values} {now.unit}")
    return "\n".join(lines)


class LivePlot:
    def __init__(self, figure: Any) -> None:
        self._figure = figure
        self._frame: tuple[Any, ...] = ()
        self._moving: list[Any] = []
        self._background: Any = None
        figure.canvas.mpl_connect("draw_event", self._keep_background)

    def _keep_background(self, _: Any) -> None:
        self._background = self._figure.canvas.copy_from_bbox(self._figure.bbox)
        self._draw_moving()

    def _draw_moving(self) -> None:
        for artist in self._moving:
            self._figure.draw_artist(artist)

    def _build(self, curve: Any, marks: Sequence[float], top: float) -> None:
        highest = np.full(len(curve.levels), top)
        lines = [Line(tr("Before"), highest, "#e69f00"), Line(tr("Now"), highest, "#111111")]
        draw_curves(
            self._figure, curve.imt, curve.unit, curve.years, curve.levels, lines, (), marks
        )
        (axes,) = self._figure.axes
        text = axes.text(0.02, 0.04, "", transform=axes.transAxes, fontsize="small")
        self._moving = [*axes.lines[:2], text]
        for artist in self._moving:
            artist.set(animated=True, in_layout=False)

    def show(self, now: Any, before: Any, marks: Sequence[float]) -> None:
        """Either curve may be None. One of another unit or window is left out."""
        canvas = self._figure.canvas
        if not (first := now or before):
            self._figure.clear()
            self._frame, self._moving = (), []
            canvas.draw()
            return
        if before and (before.unit, before.years) != (first.unit, first.years):
            before = None
        highest = max(curve.probabilities.max() for curve in (now, before) if curve)
        top = 10 ** np.ceil(np.log10(max(highest, 1e-30)))
        frame = first.imt, first.unit, first.years, tuple(first.levels), tuple(marks), top
        if is_new := frame != self._frame:
            self._build(first, marks, top)
        self._frame = frame
        for line, curve in zip(self._moving, (before, now)):
            line.set_data(
                *(curve.levels, np.maximum(curve.probabilities, 1e-40)) if curve else ([], [])
            )
        self._moving[2].set_text(_changes(now, before, marks) if now else "")
        if is_new:
            canvas.draw()
        else:
            canvas.restore_region(self._background)
            self._draw_moving()
            canvas.repaint()
