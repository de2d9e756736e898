"""Phrases that several analyses' messages use."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from ..engine.messages import tr

_FACTORS = ("median_factor", "sigma_factor")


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


def models_of(manifest: dict[str, Any]) -> list[str]:
    return [
        f"{model['role']}: {model['name']}"
        + "".join(f", {key} {model[key]:g}" for key in _FACTORS if model.get(key, 1) != 1)
        + (f" ({model['weight']:.3g})" if "weight" in model else "")
        + (f"; {model['quantity']}. {model['standing']}" if "quantity" in model else "")
        for model in manifest.get("models", ())
    ]


def error_text(error: float) -> str:
    return f"{math.ceil(round(1e4 * error, 3)) / 100:.2f} %"  # up, as it is a bound


def audit_of(manifest: dict[str, Any]) -> list[str]:
    """One line; or none, for a run without an audit."""
    if not (audit := manifest.get("audit")):
        return []
    line = tr(
        "Audit: at {count:,} sampled places the exact path differs by at most {level} in level and "
        "{probability} in probability.",
        count=audit["places"],
        level=error_text(audit["worst_level_error"]),
        probability=error_text(audit["worst_probability_error"]),
    )
    if manifest["analysis"] == "displacement":
        return [line + " " + tr("2 % is allowed in probability.")]
    return [line + " " + tr("1 % and 2 % are allowed.")]
