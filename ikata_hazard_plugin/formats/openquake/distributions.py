"""NRML's magnitude distributions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.problems import InputError
from ..parameters import as_text
from .xml_tree import Node

GUTENBERG_RICHTER = "truncGutenbergRichterMFD"
TAGS = (GUTENBERG_RICHTER, "incrementalMFD", "arbitraryMFD", "YoungsCoppersmithMFD")
# OpenQuake puts a bin's events at its middle. In wider bins that shows, so the bins are kept.
_WIDEST_BIN = 0.2
_OF_MULTI = {
    "min_mag": "minMag",
    "max_mag": "maxMag",
    "a_val": "aValue",
    "b_val": "bValue",
    "bin_width": "binWidth",
    "char_mag": "characteristicMag",
    "char_rate": "characteristicRate",
}


def _edges(node: Node, low: float, high: float, width: float) -> np.ndarray:
    """OpenQuake rounds the limits to whole bins, and halves upward."""
    if not (1e-4 <= width <= 10 and 0 <= low <= high <= 11):
        raise InputError(tr("Its magnitudes or bin width make no sense. Check them."), node.where)
    first, last = (math.floor(limit / width + 0.5) for limit in (low, high))
    return np.round(
        width * (np.arange(first, last + 1) if last > first else first + np.array([-0.5, 0.5])), 9
    )


def _youngs_coppersmith(node: Node) -> tuple[np.ndarray, np.ndarray]:
    low, b, peak, width = map(node.number, ("minMag", "bValue", "characteristicMag", "binWidth"))
    edges = _edges(node, low, peak + 0.25, width)
    if not 0 < b < 5:
        raise InputError(tr("bValue is out of range. Check it."), node.where)
    middles = (edges[1:] + edges[:-1]) / 2
    sloping = -np.diff(10 ** (-b * (edges - peak + 1.25))) / (b * math.log(10))
    # A bin that straddles the box's edge falls to one side by the rounding of OpenQuake's steps.
    stepped = np.cumsum(
        [round(edges[0] / width) * width + width / 2, *[width] * (len(middles) - 1)]
    )
    rates = 2 * np.where(stepped < peak - 0.25, sloping, width)
    if "characteristicRate" in node.attributes:
        return middles, rates * node.number("characteristicRate")
    return middles, rates * node.number("totalMomentRate") / (rates @ 10 ** (1.5 * middles + 9.05))


def fields_of(node: Node, bin_width: float) -> dict[str, Any]:
    """Either magnitude_rates, or the fields of a Gutenberg-Richter zone."""
    if node.tag == GUTENBERG_RICHTER:
        node.with_only("aValue", "bValue", "minMag", "maxMag", "binWidth")
        a, b, low, high = map(node.number, ("aValue", "bValue", "minMag", "maxMag"))
        edges = _edges(node, low, high, bin_width)
        magnitudes, rates = (
            (edges[1:] + edges[:-1]) / 2,
            -np.diff(10 ** np.minimum(a - b * edges, 99)),
        )
        if bin_width <= _WIDEST_BIN and len(rates) > 1 and edges[0] >= 3:
            keys = ("annual_rate", "b_value", "min_magnitude", "max_magnitude")
            return dict(zip(keys, map(float, (rates.sum(), b, edges[0], edges[-1]))))
    elif node.tag == "YoungsCoppersmithMFD":
        magnitudes, rates = _youngs_coppersmith(node)
    else:
        rates = np.array(node.one("occurRates").numbers())
        if node.tag == "arbitraryMFD":
            magnitudes = np.array(node.one("magnitudes").numbers())
        else:
            width = node.number("binWidth") if "binWidth" in node.attributes else bin_width
            magnitudes = node.number("minMag") + width * np.arange(len(rates))
        if len(magnitudes) != len(rates):
            raise InputError(tr("Give one rate for each magnitude."), node.where)
    pairs = zip(magnitudes.round(6).tolist(), rates.tolist())
    listed = ", ".join(f"{as_text(magnitude)} ({rate:.9g})" for magnitude, rate in pairs)
    return {"magnitude_rates": listed} | ({} if rates.any() else {"include": "no"})


def of_each_point(node: Node, count: int) -> Iterator[Node]:
    """The distributions within a <multiMFD>."""
    kind = node.attributes.get("kind", "")
    if kind not in TAGS:
        raise node.refuse(f'kind="{kind}"')
    node.only(*_OF_MULTI, "occurRates", "magnitudes", "lengths")
    columns = {child.tag: child.text.split() for child in node.children}
    lists = {tag: columns.pop(tag) for tag in ("occurRates", "magnitudes") if tag in columns}
    lengths = node.one("lengths").numbers() if lists else [0]
    columns.pop("lengths", None)
    if not {len(lengths), *map(len, columns.values())} <= {1, count}:
        raise InputError(tr("<multiMFD> needs one value, or one for each point."), node.where)
    ends = np.cumsum([0, *np.broadcast_to(lengths, count)]).astype(int)
    if any(len(values) != ends[-1] for values in lists.values()):
        raise InputError(tr("<lengths> does not add up to the rates given."), node.where)
    for k in range(count):
        attributes = {_OF_MULTI[tag]: values[k % len(values)] for tag, values in columns.items()}
        children = [
            Node(tag, node.where, text=" ".join(values[ends[k] : ends[k + 1]]))
            for tag, values in lists.items()
        ]
        yield Node(kind, node.where, attributes, children)


def moment_rate_nm_yr(node: Node) -> float:
    """Of a Gutenberg-Richter distribution, with OpenQuake's constant."""
    a, b, low, high = map(node.number, ("aValue", "bValue", "minMag", "maxMag"))
    slope = (1.5 - b) * math.log(10)
    span = (math.exp(slope * high) - math.exp(slope * low)) / slope if slope else high - low
    return 10 ** (a + 9.05) * b * math.log(10) * span
