"""Ikata Hazard. The public Python interface is `ikata_hazard_plugin.api`."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .gui.plugin import IkataHazardPlugin

    return IkataHazardPlugin(iface)
