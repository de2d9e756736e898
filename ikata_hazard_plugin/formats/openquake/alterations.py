"""What the branches of a source logic tree do to a source."""

from __future__ import annotations

import copy
import math

from ...engine.messages import tr
from ...engine.problems import InputError
from .distributions import GUTENBERG_RICHTER, TAGS, moment_rate_nm_yr
from .geometries import SURFACES
from .xml_tree import Node

_SETS = {
    "abGRAbsolute": ("aValue", "bValue"),
    "bGRAbsolute": ("bValue",),
    "maxMagGRAbsolute": ("maxMag",),
    "abMaxMagAbsolute": ("aValue", "bValue", "maxMag"),
}
_SHIFTS = {"bGRRelative": "bValue", "maxMagGRRelative": "maxMag"}
_SHIFTS |= {"maxMagGRRelativeNoMoBalance": "maxMag"}
_TEXTS = {
    "simpleFaultDipAbsolute": "dip",
    "simpleFaultDipRelative": "dip",
    "setLowerSeismDepthAbsolute": "lowerSeismoDepth",
    "setUpperSeismDepthAbsolute": "upperSeismoDepth",
    "setMSRAbsolute": "magScaleRel",
    "setAspectRatioAbsolute": "ruptAspectRatio",
}
_PARTS = {
    "incrementalMFDAbsolute": TAGS,
    "simpleFaultGeometryAbsolute": SURFACES[:1],
    "complexFaultGeometryAbsolute": SURFACES[1:2],
    "characteristicFaultGeometryAbsolute": ("surface",),
}
KINDS = (*_SETS, *_SHIFTS, *_TEXTS, *_PARTS)


def altered(source: Node, kind: str, value: Node) -> Node:
    source = copy.deepcopy(source)
    if kind in _PARTS:
        new = copy.deepcopy(value.child(*_PARTS[kind]))
        new.attributes.pop("spacing", None)  # a numerical step
        source.children[source.children.index(source.child(*_PARTS[kind]))] = new
    elif kind in _TEXTS:
        node = source.one(_TEXTS[kind])
        node.text = repr(node.number() + value.number()) if "Relative" in kind else value.text
    elif not source.find(GUTENBERG_RICHTER):
        raise source.refuse(tr("{kind} on this magnitude distribution", kind=kind))
    elif kind in _SETS:
        if len(value.numbers()) != len(_SETS[kind]):
            raise InputError(tr("Give {names}.", names=", ".join(_SETS[kind])), value.where)
        source.child(GUTENBERG_RICHTER).attributes |= zip(_SETS[kind], value.text.split())
    else:
        _shift(source.child(GUTENBERG_RICHTER), kind, value)
    return source


def _shift(node: Node, kind: str, value: Node) -> None:
    try:
        before = moment_rate_nm_yr(node)
        node.attributes[_SHIFTS[kind]] = repr(node.number(_SHIFTS[kind]) + value.number())
        if not kind.endswith("NoMoBalance"):
            a_value = node.number("aValue") + math.log10(before / moment_rate_nm_yr(node))
            node.attributes["aValue"] = repr(a_value)
    except (ArithmeticError, ValueError):
        raise InputError(tr("It leaves a source no earthquakes. Check it."), value.where) from None
