"""The names of magnitude scales, and conversions that a user states."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...engine.messages import tr
from ..parameters import keyword, plain

_NAMES = {"mj": "Mj", "mjma": "Mj", "m_jma": "Mj", "mv": "Mj", "mb": "mb", "ml": "ML", "md": "Md"}
_NAMES |= dict.fromkeys(("", "m", "uk", "unknown", "mag"), "")


def scale_name(text: str) -> str:
    """mww, Mwc and the like are all Mw."""
    key = keyword(text)
    return {"mw": "Mw", "ms": "Ms"}.get(key[:2]) or _NAMES.get(key, re.sub(r"\W", "", key)[:12])


class Conversion(NamedTuple):
    name: str
    pieces: tuple[tuple[float, float, float], ...]  # from this magnitude up: slope and intercept

    def __call__(self, magnitude: np.ndarray) -> np.ndarray:
        starts, slopes, intercepts = np.array(self.pieces).T
        piece = np.searchsorted(starts, magnitude, "right") - 1
        return slopes[piece] * magnitude + intercepts[piece]


# To Mw, from the scale that each is for.
PUBLISHED = {
    ("takemura1990", "Mj"): ((-np.inf, 0.78, 1.08),),
    ("scordilis2006", "mb"): ((-np.inf, 0.85, 1.03),),
    ("scordilis2006", "Ms"): ((-np.inf, 0.67, 2.07), (6.15, 0.99, 0.08)),
}


def conversions(text: str) -> dict[str, Conversion]:
    """`mb: scordilis2006; ML: 0.9 M + 0.5; Md: equal`."""
    found = {}
    for part in filter(str.strip, plain(text).split(";")):
        scale, _, rule = (each.strip() for each in part.partition(":"))
        scale, name = scale_name(scale), keyword(rule)
        line = re.fullmatch(r"(\d*\.?\d+)?\*?m([-+]\d*\.?\d+)?", rule.lower().replace(" ", ""))
        if scale in found:
            raise ValueError(tr("'{name}' is there twice. Keep one.", name=scale))
        if (name, scale) in PUBLISHED:
            found[scale] = Conversion(name, PUBLISHED[name, scale])
        elif name == "equal" or (line and 0.3 <= float(line[1] or 1) <= 3):
            slope, intercept = (float(line[1] or 1), float(line[2] or 0)) if line else (1, 0)
            found[scale] = Conversion(rule, ((-np.inf, slope, intercept),))
        else:
            message = tr("'{text}' is unclear. Write like ML: 0.9 M + 0.5; Md: equal; {known}.")
            known = "; ".join(f"{scale}: {name}" for name, scale in PUBLISHED)
            raise ValueError(message.format(text=part.strip(), known=known))
    return found
