"""Phrases that several analyses' messages use."""

from __future__ import annotations

from collections.abc import Iterable

from ..engine.messages import tr


def listed(names: Iterable[str], most: int = 5) -> str:
    names = list(dict.fromkeys(names))
    rest = tr(" and {count} more", count=len(names) - most) if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def duration(seconds: float) -> str:
    if seconds < 90:
        return tr("{count:.0f} s", count=max(seconds, 1))
    if seconds < 5400:
        return tr("{count:.0f} min", count=seconds / 60)
    return tr("{count:,.0f} h", count=seconds / 3600)
