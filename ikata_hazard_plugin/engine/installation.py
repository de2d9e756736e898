"""Where the bundled files are: inside the package when installed, beside it in a checkout."""

from __future__ import annotations

import configparser
import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE if (_PACKAGE / "metadata.txt").exists() else _PACKAGE.parent
ICON = ROOT / "resources/icon.svg"


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


@cache
def source_hash(package: str = "") -> str:
    """Of the code and coefficients of one package, or of all."""
    home = Path(__file__).parents[1] / package
    paths = sorted(path for path in home.rglob("*") if path.suffix in (".py", ".csv"))
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return hashlib.sha256(b"".join(texts)).hexdigest()[:12]
