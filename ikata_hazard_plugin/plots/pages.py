"""A report on A4 pages. Matplotlib is the one PDF writer that both QGIS and the command have."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Callable

import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.image import imread
from matplotlib.lines import Line2D

from .document import WARNING_COLOUR, Block, Heading, Paragraph, Picture, Table
from .figures import JAPANESE, new_figure

_PAGE_PT, _MARGIN_PT = (595, 842), 48
_WIDTH_PT = _PAGE_PT[0] - 2 * _MARGIN_PT
_LEADING, _TABLE_PT, _GAP_PT, _TALLEST_PT = 1.4, 7, 6, 300
# Japanese breaks anywhere but before its punctuation.
_WORDS = re.compile(f"{JAPANESE.pattern}[、。）」]*|[!-~\u00a1-\u2e7f]+ *|.")


@cache
def _letter_em(letter: str) -> float:
    """In the usual font, whose Latin letters are wider than those of the Japanese ones."""
    if JAPANESE.match(letter):
        return 1.0
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    font.set_size(72, 72)
    code = ord(letter) if font.get_char_index(ord(letter)) else ord("M")
    return font.load_char(code).linearHoriAdvance / 65536 / 72


def _width_em(text: str) -> float:
    return sum(map(_letter_em, text))


def wrapped(text: str, room_em: float) -> list[str]:
    lines, used_em = [""], 0.0
    for word in _WORDS.findall(" ".join(text.split())):
        for piece in word if _width_em(word.rstrip()) > room_em else [word]:
            if used_em and used_em + _width_em(piece.rstrip()) > room_em:
                lines.append("")
                used_em = 0.0
            lines[-1] += piece
            used_em += _width_em(piece)
    return lines


def _columns_pt(table: Table) -> np.ndarray:
    """The widest give way, until all fit."""
    wanted = np.array([max(map(_width_em, column)) for column in zip(table.headings, *table.rows)])
    wanted = wanted * _TABLE_PT + _GAP_PT + 1
    most = wanted.max()
    while np.minimum(wanted, most).sum() > _WIDTH_PT:
        most *= 0.98
    return np.minimum(wanted, most)


class _Pages:
    def __init__(self, pdf: Any, title: str) -> None:
        self._pdf, self._title, self._count = pdf, title, 0
        self._figure: Any = None
        self._top_pt = 0.0
        self._need(np.inf)

    def finish(self) -> None:
        footer = f"{wrapped(self._title, 60)[0]}  ·  {self._count}"
        self._put(_MARGIN_PT, _MARGIN_PT / 2, footer, 7, color="0.4")
        self._pdf.savefig(self._figure)

    def _need(self, height_pt: float) -> None:
        if self._top_pt - height_pt < _MARGIN_PT:
            if self._figure is not None:
                self.finish()
            self._figure = new_figure(_PAGE_PT[0] / 72, _PAGE_PT[1] / 72, 72, fits=False)
            self._top_pt, self._count = _PAGE_PT[1] - _MARGIN_PT, self._count + 1

    def _put(self, x_pt: float, y_pt: float, text: str, size_pt: float, **style: Any) -> None:
        place = x_pt / _PAGE_PT[0], y_pt / _PAGE_PT[1]
        self._figure.text(*place, text.replace("$", r"\$"), fontsize=size_pt, **style)

    def _rule(self, width_pt: float, colour: str) -> None:
        ends = np.array([_MARGIN_PT, _MARGIN_PT + width_pt]) / _PAGE_PT[0]
        self._figure.add_artist(Line2D(ends, [self._top_pt / _PAGE_PT[1]] * 2, c=colour, lw=0.5))

    def text(self, text: str, size_pt: float, **style: Any) -> None:
        for line in wrapped(text, _WIDTH_PT / size_pt / (1.15 if "weight" in style else 1)):
            self._need(_LEADING * size_pt)
            self._top_pt -= _LEADING * size_pt
            self._put(_MARGIN_PT, self._top_pt, line, size_pt, **style)
        self._top_pt -= _GAP_PT

    def heading(self, block: Heading, following: Block) -> None:
        self._need(_TALLEST_PT + 70 if isinstance(following, Picture) else 100)
        self._top_pt -= 4 * (4 - block.level)
        self.text(block.text, {1: 18, 2: 14}.get(block.level, 11), weight="bold", color="#004a75")

    def table(self, block: Table) -> None:
        def write(row: Sequence[str], **style: Any) -> None:
            cells = [wrapped(x, (pt - _GAP_PT) / _TABLE_PT) for x, pt in zip(row, widths_pt)]
            for line in range(max(map(len, cells))):
                self._need(step_pt)
                self._top_pt -= step_pt
                for x_pt, cell in zip(_MARGIN_PT + np.cumsum([0, *widths_pt]), cells):
                    if line < len(cell) and cell[line]:
                        self._put(x_pt, self._top_pt, cell[line], _TABLE_PT, **style)
            self._top_pt -= 3
            self._rule(widths_pt.sum(), "black" if style else "0.8")

        widths_pt, step_pt, page = _columns_pt(block), _LEADING * _TABLE_PT, 0
        for row in block.rows:
            self._need(4 * step_pt)
            if page != self._count:
                write(block.headings, color="#004a75")
                page = self._count
            write(row)
        self._top_pt -= _GAP_PT

    def picture(self, block: Picture) -> None:
        pixels = (255 * imread(io.BytesIO(block.png))[..., :3]).round().astype(np.uint8)
        width_pt = min(_WIDTH_PT, _TALLEST_PT * pixels.shape[1] / pixels.shape[0])
        height_pt = width_pt * pixels.shape[0] / pixels.shape[1]
        self._need(height_pt + 25)
        self._top_pt -= height_pt
        box = np.array([_MARGIN_PT, self._top_pt, width_pt, height_pt]) / np.tile(_PAGE_PT, 2)
        axes = self._figure.add_axes(box)
        axes.imshow(pixels, interpolation="none")
        axes.set_axis_off()
        self.text(block.caption, 8, color="0.3")


def write_pdf(path: Path, title: str, blocks: Sequence[Block], advance: Callable[[], None]) -> None:
    with PdfPages(path, metadata={"Title": title}) as pdf:
        pages = _Pages(pdf, title)
        for block, following in zip((Heading(title, 1), *blocks), (*blocks, Paragraph(""))):
            advance()
            if isinstance(block, Heading):
                pages.heading(block, following)
            elif isinstance(block, Paragraph):
                pages.text(block.text, 9, color=WARNING_COLOUR if block.is_warning else "black")
            elif isinstance(block, Table):
                pages.table(block)
            else:
                pages.picture(block)
        pages.finish()
