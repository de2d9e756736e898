"""The patterns in which a great earthquake breaks, and the weights that NIED's files lack."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.sources.national import alternative_weights
from ..parameters import WEIGHT_TOLERANCE, plain
from ..tables import read_table
from . import fallbacks, grammar
from .folder import WEIGHTS, File
from .grammar import Rows, Shape

NOTE = tr("The weights of the patterns are the user's, from {file}.", file=WEIGHTS)
_MOST_NAMES = 10


def read_weights(path: Path) -> dict[str, float]:
    """By the code of a pattern, or of a cloud that is a pattern by itself."""
    table = read_table(path, ("pattern", "weight"))
    codes, weights = table.column(["pattern"]), table.column(["weight"])
    if codes is None or weights is None:
        raise InputError(
            tr("A column is missing. Add {names}.", names="pattern, weight"), str(path)
        )
    values, found = table.numbers(weights, "weight", below_1000=True), dict[str, float]()
    table.refuse((values < 0) | (values > 1), tr("A weight is from 0 to 1. Correct it."))
    for row, (code, weight) in enumerate(zip(table.texts(codes), values.tolist())):
        if (code := plain(code).upper()) in found:
            raise InputError(tr("'{name}' is there twice. Keep one.", name=code), table.where(row))
        found[code] = weight
    return found


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (
        tr(" and {count} more", count=rest) if rest > 0 else ""
    )


def _weights_of(codes: Sequence[str], weights: Mapping[str, float]) -> list[float]:
    if lacking := [code for code in codes if code not in weights]:
        message = tr(
            "NIED's files do not weight the patterns {names}. Copy their weights from J-SHIS Map "
            "into {file} in this folder, under the headings pattern and weight."
        )
        raise InputError(message.format(names=_some(lacking), file=WEIGHTS))
    total = sum(weights[code] for code in codes)
    if abs(total - 1) > WEIGHT_TOLERANCE:
        raise InputError(tr("The weights add up to {total:g}. Make that 1.", total=total), WEIGHTS)
    return [weights[code] / total for code in codes]


def of_clouds(
    shapes: list[Shape], weights: Mapping[str, float]
) -> tuple[list[Shape], list[tuple[str, float]], str]:
    """For the clouds of one source in one file: those that count, their patterns, and a note."""
    codes = [shape.code for shape in shapes]
    if len(shapes) == 1:
        return shapes, [], ""
    if any(code in weights for code in codes):
        own = [(s, weight) for s, weight in zip(shapes, _weights_of(codes, weights)) if weight]
        return [shape for shape, _ in own], [(shape.code, weight) for shape, weight in own], NOTE
    if {*codes} == {code for each in fallbacks.NANKAI_PATTERNS for code in each.split("+")}:
        return shapes, sorted(fallbacks.NANKAI_PATTERNS.items()), fallbacks.NANKAI_NOTE
    shares = alternative_weights([abs(shape.magnitudes[0][0]) for shape in shapes], None)
    return shapes, list(zip(codes, shares)), fallbacks.WEIGHTS_NOTE


def read_set(
    files: Sequence[File], weights: Mapping[str, float], expected: int
) -> tuple[list[Shape], list[tuple[str, float]]]:
    """From one file for each pattern: the distinct clouds, and the weighted patterns of them.

    The files are numbered from 1 without a break, up to `expected` at least.
    """
    by_code = {file.pattern: file for file in files}
    prefix = files[0].pattern[:-3]
    known = [code for code in (*by_code, *weights) if code[:-3] == prefix and code[-3:].isdigit()]
    count = max(expected, *(int(code[-3:]) for code in known))
    codes = sorted({*by_code, *(f"{prefix}{number:03}" for number in range(1, count + 1))})
    if missing := [code for code in codes if code not in by_code]:
        message = tr("The files of its patterns {names} are missing. Download them again.")
        raise InputError(message.format(names=_some(missing)))
    events = [grammar.pattern(Rows(by_code[code].path), code) for code in codes]
    clouds: dict[tuple[object, ...], Shape] = {}
    patterns = defaultdict[str, float](float)
    for shapes, weight in zip(events, _weights_of(codes, weights)):
        if weight:  # a rupture that several patterns share is computed once
            same = (
                clouds.setdefault((s.magnitudes, s.depth_km, s.rows.tobytes()), s) for s in shapes
            )
            patterns["+".join(sorted(shape.code for shape in same))] += weight
    return list(clouds.values()), list(patterns.items())
