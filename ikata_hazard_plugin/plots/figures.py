"""Figures that show any name as typed, without changing the settings that QGIS shares."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

JAPANESE = re.compile("[\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef]")
_FAMILIES = (
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Yu Gothic",
    "Meiryo",
    "Hiragino Sans",
    "Hiragino Kaku Gothic ProN",
    "IPAexGothic",
    "IPAGothic",
    "TakaoGothic",
    "MS Gothic",
)
_DOLLAR = re.compile(r"(?<!\\)\$")
_FILES = re.compile("NotoSans(CJK|JP).*Regular|YuGothR|meiryo|ipaexg|ipag|msgothic", re.IGNORECASE)


@cache
def japanese_font() -> str:
    """The file of one, or blank."""
    known = sorted(font_manager.fontManager.ttflist, key=lambda f: f.weight not in (400, "normal"))
    found = [font.fname for family in _FAMILIES for font in known if font.name == family]
    # Matplotlib's list lacks fonts that were installed after its first use.
    found = found or sorted(p for p in font_manager.findSystemFonts() if _FILES.match(Path(p).name))
    return found[0] if found else ""


class _Figure(Figure):
    def draw(self, renderer: Any) -> Any:
        for text in self.findobj(Text):
            # The only mathematics here is that of matplotlib's own axes. Any other $ is a name's.
            if r"\mathdefault" not in text.get_text():
                text.set_text(_DOLLAR.sub(r"\\$", text.get_text()))
            if JAPANESE.search(text.get_text()) and japanese_font():
                font = text.get_fontproperties().copy()
                font.set_file(japanese_font())
                text.set_fontproperties(font)
        return super().draw(renderer)


def new_figure(width_inch: float, height_inch: float, dpi: int = 130, fits: bool = True) -> Figure:
    return _Figure((width_inch, height_inch), dpi, constrained_layout=fits)
