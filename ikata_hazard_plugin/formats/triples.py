"""GEM's values with their limits: (preferred, least, most), or in some regions the first last."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ..engine.messages import tr

_PART = r"\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?|)\s*"
_TRIPLE = re.compile(rf"\({_PART},{_PART},{_PART}\)")
_FIRST, _LAST = 0, 2


def _is_between(parts: Sequence[str], slot: int) -> bool:
    low, high = (part for k, part in enumerate(parts) if k != slot)
    value = float(parts[slot] or "nan")
    return float(low or "-inf") <= value <= float(high or "inf")


def _lean(parts: Sequence[str]) -> int:
    """Above 0 if it reads well with the preferred value last only, below 0 if first only."""
    return _is_between(parts, _LAST) - _is_between(parts, _FIRST)


def unpack(rows: Sequence[dict[str, str]]) -> list[str]:
    """Leaves the preferred values, and returns notes.

    A row's lone values, such as `(,,60)`, show its order. Else it is that of most rows.
    """
    triples = [
        {key: found.groups() for key, text in row.items() if (found := _TRIPLE.fullmatch(text))}
        for row in rows
    ]
    usual = sum(_lean(parts) for each in triples for parts in each.values())
    slots, outside = Counter[int](), 0
    for row, each in zip(rows, triples):
        own = sum(_lean(parts) for parts in each.values() if parts.count("") == 2)
        slot = _LAST if (own or usual) > 0 else _FIRST
        slots[slot] += bool(each)
        for key, parts in each.items():
            # With limits alone the text stays, and is refused by name.
            row[key] = parts[slot] or row[key] * any(parts)
            outside += float(parts[slot] or 0) != 0 and not _is_between(parts, slot)
    orders = {_FIRST: tr("(preferred, least, most)"), _LAST: tr("(least, most, preferred)")}
    notes = [
        tr("Values of {count} faults are read as {order}.", count=count, order=orders[slot])
        for slot, count in slots.items()
        if count
    ]
    message = tr("{count} preferred values lie outside their limits, and are used.", count=outside)
    return notes + [message] * bool(outside)
