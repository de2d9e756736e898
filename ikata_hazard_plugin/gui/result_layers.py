"""A finished run as a group of styled layers."""

from __future__ import annotations

import os
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from ..analyses.siting.run import BUFFERS_BY_FAULT
from ..analyses.titles import title_of
from ..engine.messages import tr
from ..engine.problems import InputError
from ..formats.results import read_manifest

_FOLDER = "ikata_hazard/results"


def folder_of(group: Any) -> Path:
    """A layer knows best, as QGIS follows files that moved with the project."""
    for node in group.findLayers():
        if node.layer() is not None:
            return Path(node.layer().source()).parent
    return Path(group.customProperty(_FOLDER))


def result_groups(parent: Any = None) -> list[Any]:
    groups = (parent or QgsProject.instance().layerTreeRoot()).findGroups()
    return [
        g for top in groups for g in ([top] if top.customProperty(_FOLDER) else result_groups(top))
    ]


def _layer(path: Path, title: str) -> Any:
    return (QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer)(str(path), title)


def add_results(folder: Path, below: Any = None) -> Any:
    """One hazard map shows at a time. The cells that are off its curve go with it."""
    manifest, project = read_manifest(folder), QgsProject.instance()
    title = title_of(manifest, folder)
    layers = [_layer(folder / entry["file"], entry["title"]) for entry in manifest["layers"]]
    for layer in layers:
        if not layer.isValid():
            raise InputError(tr("The layer is missing or damaged. Run again."), layer.source())
    for earlier in result_groups():
        if os.path.realpath(folder_of(earlier)) == os.path.realpath(folder):
            earlier.parent().removeChildNode(earlier)
        else:
            earlier.setItemVisibilityChecked(False)
            earlier.setExpanded(False)

    parent = (below.parent() if below is not None else None) or project.layerTreeRoot()
    position = parent.children().index(below) + 1 if below in parent.children() else 0
    finished = datetime.fromisoformat(manifest["finished_utc"]).astimezone()
    group = parent.insertGroup(position, f"{title}, {finished:%Y-%m-%d %H:%M:%S}")
    group.setCustomProperty(_FOLDER, str(folder))
    is_flag = [entry["unit"] == "flag" for entry in manifest["layers"]] + [False]
    home = group
    for index, layer in enumerate(layers):
        if not is_flag[index]:
            home = group.addGroup(layer.name()) if is_flag[index + 1] else group
        home.addLayer(project.addMapLayer(layer, False))
    if layers and all(isinstance(layer, QgsRasterLayer) for layer in layers):
        group.setIsMutuallyExclusive(True, 0)
        show_map(group, 0)
    else:
        rasters = [n for n in group.findLayers() if isinstance(n.layer(), QgsRasterLayer)]
        for node in group.findLayers():
            # These would darken or cover the others.
            if Path(node.layer().source()).name == BUFFERS_BY_FAULT or node in rasters[1:]:
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)
    return group


def show_map(group: Any, index: int) -> None:
    group.setItemVisibilityChecked(True)
    if not group.isMutuallyExclusive():
        chosen = group.children()[index]
        rasters = [n for n in group.findLayers() if isinstance(n.layer(), QgsRasterLayer)]
        for node in rasters if chosen in rasters else [chosen]:
            node.setItemVisibilityChecked(node is chosen)
            node.setExpanded(node is chosen)
        return
    for position, node in enumerate(group.children()):
        node.setExpanded(True)  # or the view may stay open on a node that QGIS marked as closed
        node.setExpanded(position == index)
        if position == index:
            node.setItemVisibilityChecked(True)
