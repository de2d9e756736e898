"""GeoPackages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, Callable

from osgeo import gdal, ogr

from ....engine.progress import checked
from ..common import Feature, field_type
from .access import configured, errors, opened
from .crs import wgs84
from .geometries import ogr_geometry

_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}


def _counted_points(table: Path) -> str:
    """A VRT that states its rows, as GDAL reports no progress on a layer that it must count."""
    with open(table, "rb") as file:
        rows = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b"")) - 1
    options = {"X_POSSIBLE_NAMES": "lon", "Y_POSSIBLE_NAMES": "lat", "KEEP_GEOM_COLUMNS": "NO"}
    items = "".join(f'<OOI key="{key}">{value}</OOI>' for key, value in options.items())
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="{escape(table.stem)}">'
        f"<SrcDataSource>{escape(str(table.resolve()))}</SrcDataSource>"
        f"<OpenOptions>{items}</OpenOptions><FeatureCount>{max(rows, 1)}</FeatureCount>"
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


def table_as_points(table: Path, types: str, path: Path, report: Callable[[float], bool]) -> None:
    """One of our own CSV files as a GeoPackage. `report` returns whether to go on."""
    (sidecar := table.with_suffix(".csvt")).write_text(types, encoding="ascii")
    with errors(path, writing=True), configured(OGR_SQLITE_SYNCHRONOUS="OFF"):
        source = opened(gdal.OpenEx(_counted_points(table), gdal.OF_VECTOR, ["OGR_VRT"]))
        written = gdal.VectorTranslate(
            str(path),
            source,
            options="-f GPKG -a_srs EPSG:4326 -gt unlimited -lco SPATIAL_INDEX=NO",
            callback=lambda fraction, *_: report(fraction),
        )
        opened(written)
        del written, source
    sidecar.unlink()


def _write_layer(
    dataset: Any, name: str, kind: str, text_fields: Sequence[str], features: Sequence[Feature]
) -> None:
    shape = getattr(ogr, f"wkb{kind or None}")
    if (layer := dataset.CreateLayer(name, wgs84() if kind else None, shape)) is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    types = dict.fromkeys(text_fields, ogr.OFTString)
    for key in dict.fromkeys(key for feature in features for key in feature.values):
        types.setdefault(key, _TYPES[field_type([f.values.get(key) for f in features])])
    for key, stored_as in types.items():
        layer.CreateField(ogr.FieldDefn(key, stored_as))
    for feature in checked(features):
        row = ogr.Feature(layer.GetLayerDefn())
        if feature.geometry:
            geometry = ogr_geometry(feature.geometry)
            multi = kind.startswith("Multi")
            row.SetGeometry(ogr.ForceTo(geometry, layer.GetGeomType()) if multi else geometry)
        for key, value in feature.values.items():
            if value is not None and value != "":
                row.SetField(key, value)
        if feature.id is not None and feature.id > 0:
            row.SetFID(feature.id)
        if layer.CreateFeature(row):
            raise RuntimeError(gdal.GetLastErrorMsg())


def write_geopackage(
    path: Path, layers: Mapping[str, tuple[str, Sequence[str], Sequence[Feature]]]
) -> None:
    """Each layer is (geometry type or "", text fields, features). Other values get fields too."""
    with errors(path, writing=True):
        dataset = opened(ogr.GetDriverByName("GPKG").CreateDataSource(str(path)))
        try:
            dataset.StartTransaction()
            for name, contents in layers.items():
                _write_layer(dataset, name, *contents)
            if dataset.CommitTransaction():
                raise RuntimeError(gdal.GetLastErrorMsg())
        finally:
            dataset.Destroy()  # here, or after a failure it would close later and print its SQL
