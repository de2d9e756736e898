"""The tables that lie beside the models."""

from __future__ import annotations

import csv
from pathlib import Path


def rows_of(file_name: str) -> list[dict[str, str]]:
    with open(Path(__file__).with_name(file_name), encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
