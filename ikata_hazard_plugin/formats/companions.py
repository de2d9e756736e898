"""What is read through one name: a shapefile's parts, a VRT's rasters, a folder's files."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterator
from pathlib import Path

AMPLIFICATION_TILES = "Z-*AMP*.[cC][sS][vV]"
_NATIONAL_FILES = "[pP]-[yY]*-[pP][rR][mM]*"
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# Suffixes that take the place of the file's own. A file of any other kind may be a raster.
_SIBLINGS = {
    **dict.fromkeys((".shp", ".shx", ".dbf"), _SHAPEFILE),
    **dict.fromkeys((".csv", ".tsv"), (".csvt", ".prj")),
    **dict.fromkeys((".json", ".geojson", ".ini", ".kml", ".kmz", ".fgb", ".zip"), ()),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), ()),
    ".tab": (".dat", ".map", ".id", ".dbf"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".xml": (".hdf5",),  # OpenQuake's gridded ruptures
}
_OF_RASTERS = (".wld", ".prj", ".hdr", ".aux", ".tab", ".sgrd", ".rdc", ".ref", ".gri")
_ADDED_TO_RASTERS = (".aux.xml", ".aux", ".hdr", ".ovr", ".msk", ".rsc")
# What viewers leave in a folder. A database's log counts with its database.
_LITTER = (".qml", ".qix", ".lock", "-wal", "-shm", "-journal", "thumbs.db", "desktop.ini", "~")
_VRT_SOURCE = re.compile(r"<(SourceFilename|SourceDataset|SrcDataSource)\b([^>]*)>([^<]+)", re.I)


def _in_folder(folder: Path) -> list[Path]:
    found = list(folder.glob(AMPLIFICATION_TILES))
    found = found or [*folder.glob("[!.]*"), *folder.rglob(_NATIONAL_FILES)]
    return sorted(p for p in found if p.is_file() and not p.name.lower().endswith(_LITTER))


def _beside(path: Path) -> Iterator[Path]:
    suffix = path.suffix.lower()
    names = [(path.stem, sibling) for sibling in _SIBLINGS.get(suffix, ())]
    if suffix not in _SIBLINGS:
        world_files = (suffix[:2] + suffix[-1:] + "w", suffix + "w") if suffix else ()
        names += [(path.stem, sibling) for sibling in (*world_files, *_OF_RASTERS)]
        names += [(path.name, added) for added in (*_ADDED_TO_RASTERS, "-wal")]
    for start, end in names:
        spellings = (path.with_name(start + each) for each in (end, end.upper()))
        if found := next(filter(os.path.isfile, spellings), None):
            yield found
    if suffix == ".adf":  # an ArcInfo grid is its whole folder
        yield from _in_folder(path.parent)


def _on_disk(name: str, folder: Path) -> Iterator[Path]:
    """The file in a name of GDAL's, such as NETCDF:"a.nc":z or /vsizip/a.zip/b.tif."""
    if os.path.exists(folder / name):
        yield folder / name
        return
    bare = re.sub(r"vrt://|(/vsi\w+/)+|[{}]|\?.*", "", name)
    for part in re.findall(r'(?:\b[A-Za-z]:[\\/])?[^:"]+', bare):
        yield from filter(os.path.isfile, (folder / part, *(folder / part).parents))


def _named_in_vrt(path: Path) -> Iterator[Path]:
    text = path.read_bytes().decode("utf-8", "replace")
    for _, attributes, name in _VRT_SOURCE.findall(text):
        is_relative = re.search(r"""relativeToVRT\s*=\s*["'](1|true|yes|on)""", attributes, re.I)
        for found in _on_disk(html.unescape(name.strip()), path.parent if is_relative else Path()):
            yield found.resolve()


def files_of(path: Path) -> list[Path]:
    """Those that exist, starting with the file itself."""
    found: dict[Path, None] = {}
    waiting = [path]
    for each in waiting:
        if each in found:
            continue
        if os.path.isdir(each):
            waiting += _in_folder(each)
        elif os.path.isfile(each):
            found[each] = None
            waiting += _beside(each)
            if each.suffix.lower() == ".vrt":
                waiting += _named_in_vrt(each)
    return list(found)
