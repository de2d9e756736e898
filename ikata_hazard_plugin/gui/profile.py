"""What the plugin keeps in the user's QGIS profile."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import QgsApplication


def home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "ikata_hazard")


def numba_folder() -> Path:
    """By Python and numpy, as an update of QGIS may change either."""
    import numpy

    release = ".".join(numpy.__version__.split(".")[:2])
    return home() / f"python{sys.version_info[0]}.{sys.version_info[1]}-numpy{release}"


def find_numba() -> None:
    """Last on the path, so that it hides nothing of QGIS's."""
    if (folder := numba_folder()).is_dir() and str(folder) not in sys.path:
        sys.path.append(str(folder))


def lose_numba() -> None:
    if (folder := str(numba_folder())) in sys.path:
        sys.path.remove(folder)
