"""The analyses whose results open as layers."""

from pathlib import Path
from typing import Any

from ..engine.messages import tr
from ..engine.problems import InputError
from .catalogue.run import CATALOGUE
from .comparison import COMPARE
from .computations import COMPUTATIONS
from .jshis.reading import FROM_JSHIS

TITLES = {each.name: each.title for each in COMPUTATIONS}
TITLES |= {each.name: each.title for each in (CATALOGUE, COMPARE, FROM_JSHIS)}


def title_of(manifest: dict[str, Any], folder: Path) -> str:
    if manifest["analysis"] not in TITLES:
        raise InputError(tr("These results have no maps or curves. Open their files."), str(folder))
    return TITLES[manifest["analysis"]]
