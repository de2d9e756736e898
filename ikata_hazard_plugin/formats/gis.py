"""Vector and raster files. The only module that imports GDAL."""

from __future__ import annotations

import errno
import json
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal, ogr, osr

from ..engine.messages import tr
from ..engine.problems import InputError
from .text_files import check_size

Geometry = dict[str, Any]  # GeoJSON, in WGS 84 longitude and latitude
BLOCK_CELLS = 256
LAYER_SUFFIXES = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".sqlite",
    ".zip",
)
MOST_FEATURES = 10**7


@dataclass
class Feature:
    geometry: Geometry | None
    values: dict[str, Any] = field(default_factory=dict)
    id: int | None = None


@contextmanager
def _errors(path: Path, writing: bool = False) -> Iterator[None]:
    """Works whether or not GDAL raises: that switch is global, and in QGIS not ours to set."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        yield
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        if writing:
            raise OSError(errno.EIO, str(error), str(path)) from None
        message = tr("The file cannot be read. Check it in QGIS. GDAL says: {error}", error=error)
        raise InputError(message, str(path)) from None
    finally:
        gdal.PopErrorHandler()


def _opened(dataset: Any) -> Any:
    if dataset is None:
        raise RuntimeError(gdal.GetLastErrorMsg() or "format not recognised")
    gdal.ErrorReset()
    return dataset


def _open(path: Path, kind: int, *options: str) -> Any:
    if not path.exists():
        raise InputError(tr("There is no such file. Check the path."), str(path))
    if kind == gdal.OF_VECTOR and path.is_file():
        check_size(path.stat().st_size, path)
        with (
            suppress(OSError, ValueError, zipfile.BadZipFile, NotImplementedError),
            zipfile.ZipFile(path) as archive,
        ):
            check_size(sum(entry.file_size for entry in archive.infolist()), path)
    name = "/vsizip/" * (path.suffix.lower() == ".zip") + str(path)
    return _opened(gdal.OpenEx(name, kind | gdal.OF_READONLY, open_options=list(options)))


@contextmanager
def _configured(**options: str) -> Iterator[None]:
    try:
        for key, value in options.items():
            gdal.SetThreadLocalConfigOption(key, value)
        yield
    finally:
        for key in options:
            gdal.SetThreadLocalConfigOption(key, None)


def _lon_first(crs: Any) -> Any:
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def _wgs84() -> Any:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    return _lon_first(crs)


def _is_unknown(crs: Any) -> bool:
    return crs is None or crs.IsLocal() or crs.GetName().startswith("Undefined")


def _needs_transform(crs: Any) -> bool:
    same = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]
    return not _is_unknown(crs) and not crs.IsSame(_wgs84(), same)


def _transformation(source: Any, target: Any) -> Any:
    """PROJ would leave out the Tokyo datum's 450 m at sea, where its shift is not defined."""
    options = osr.CoordinateTransformationOptions()
    options.SetBallparkAllowed(False)
    with suppress(RuntimeError, TypeError):
        if found := osr.CreateCoordinateTransformation(source, target, options):
            return found
    gdal.ErrorReset()
    return _opened(osr.CreateCoordinateTransformation(source, target))


def missing_crs(where: str) -> InputError:
    message = tr(
        "The layer has no CRS, and the Tokyo datum alone differs from WGS 84 by 450 m. Assign its "
        "CRS in QGIS and save it, or restore its .prj file."
    )
    return InputError(message, where)


def split_layer(text: str) -> tuple[Path, str]:
    """QGIS's way to name one layer of a file: `faults.gpkg|layername=active`."""
    path, _, layer = text.partition("|layername=")
    return Path(path), layer


def layer_names(path: Path) -> list[str]:
    with _errors(path):
        dataset = _open(path, gdal.OF_VECTOR)
        return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def feature_ids(path: Path, name: str) -> set[int]:
    with _errors(path):
        dataset = _open(path, gdal.OF_VECTOR)
        return {row.GetFID() for row in _pick_layer(dataset, path, name, "")}


def read_layer(
    path: Path,
    name: str = "",
    kind: str = "",
    with_z: bool = False,
    check: Callable[[], None] = lambda: None,
) -> list[Feature]:
    """The named layer, or else the only one that can hold `kind`: Point, LineString or Polygon."""
    for options in ((), ("ENCODING=CP932",)):  # Japanese shapefiles seldom name their encoding
        with _errors(path), suppress(UnicodeError):
            dataset = _open(path, gdal.OF_VECTOR, *options)
            return list(_features(_pick_layer(dataset, path, name, kind), path, with_z, check))
    message = tr(
        "It has text that is not UTF-8. Save the layer as UTF-8, or give a shapefile a .cpg file "
        "that names its encoding."
    )
    raise InputError(message, str(path))


def _features(layer: Any, path: Path, with_z: bool, check: Callable[[], None]) -> Iterator[Feature]:
    crs = layer.GetSpatialRef()
    if layer.GetFeatureCount(force=0) > MOST_FEATURES:
        message = tr("It has over {most:,} features. Select fewer.", most=MOST_FEATURES)
        raise InputError(message, str(path))
    if _is_unknown(crs) and layer.GetGeomType() != ogr.wkbNone:
        raise missing_crs(str(path))
    transform = _transformation(crs, _wgs84()) if _needs_transform(crs) else None
    for row in layer:
        check()
        geometry = row.GetGeometryRef()
        shape = _geojson(geometry, with_z)
        if shape and transform:
            _transform(shape.get("coordinates", []), transform, row.GetFID(), path)
        yield Feature(shape, _values(row), row.GetFID())


def _transform(coordinates: list[Any], transform: Any, feature_id: int, path: Path) -> None:
    """In place. Z is a depth, and no height for a datum to shift."""
    points = [coordinates] if coordinates and not isinstance(coordinates[0], list) else coordinates
    if points and (not points[0] or isinstance(points[0][0], list)):
        for part in points:
            _transform(part, transform, feature_id, path)
        return
    for point, moved in zip(points, transform.TransformPoints([p[:2] for p in points])):
        if not np.isfinite(moved[:2]).all():
            message = tr(
                "Feature {id} lies outside the layer's CRS. Assign the right CRS.", id=feature_id
            )
            raise InputError(message, str(path))
        point[:2] = moved[:2]


def _values(row: Any) -> dict[str, Any]:
    """Raises UnicodeError."""
    try:
        values = row.items()
    except TypeError:  # of a field's name
        raise UnicodeError from None
    for text in (*values, *values.values()):
        if isinstance(text, (str, bytes)):
            (text if isinstance(text, str) else text.decode()).encode()
    return values


def read_sheets(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of each sheet of a workbook, with their numbers."""
    options = {
        f"OGR_{kind}_{key}": value
        for kind in ("XLSX", "XLS", "ODS")
        for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    with _errors(path), _configured(**options):
        dataset = _open(path, gdal.OF_VECTOR)
        if dataset.GetDriver().ShortName not in ("XLSX", "XLS", "ODS"):
            raise RuntimeError("no workbook")
        return {
            layer.GetName(): [
                (row.GetFID(), list(map(row.GetFieldAsString, range(row.GetFieldCount()))))
                for row in layer
            ]
            for layer in map(dataset.GetLayer, range(dataset.GetLayerCount()))
        }


def table_as_points(table: Path, types: str, path: Path, report: Callable[[float], bool]) -> None:
    """One of our own CSV files as a GeoPackage. `report` returns whether to go on."""
    (sidecar := table.with_suffix(".csvt")).write_text(types, encoding="ascii")
    with _errors(path, writing=True), _configured(OGR_SQLITE_SYNCHRONOUS="OFF"):
        source = _open(
            table,
            gdal.OF_READONLY,
            "X_POSSIBLE_NAMES=lon",
            "Y_POSSIBLE_NAMES=lat",
            "KEEP_GEOM_COLUMNS=NO",
        )
        written = gdal.VectorTranslate(
            str(path),
            source,
            options="-f GPKG -a_srs EPSG:4326 -gt unlimited -lco SPATIAL_INDEX=NO",
            callback=lambda fraction, *_: report(fraction),
        )
        _opened(written)
        del written, source
    sidecar.unlink()


def _pick_layer(dataset: Any, path: Path, name: str, kind: str) -> Any:
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
    if name:
        fitting = [layer for layer in layers if layer.GetName() == name]
    elif len(layers) > 1:
        words = {"LineString": ("Line", "Curve"), "Polygon": ("Polygon", "Surface")}
        fitting = [
            layer
            for layer in layers
            for type_name in [ogr.GeometryTypeToName(layer.GetGeomType())]
            if any(word in type_name for word in (*words.get(kind, (kind,)), "Unknown"))
        ]
    else:
        fitting = layers
    if len(fitting) != 1:
        raise InputError(
            tr(
                "Name the layer to use, as FILE|layername=NAME. The file has: {names}.",
                names=", ".join(layer.GetName() for layer in layers),
            ),
            str(path),
        )
    return fitting[0]


def _geojson(geometry: Any, with_z: bool = False) -> Geometry | None:
    if geometry is None or geometry.IsEmpty():
        return None
    flat = geometry.GetLinearGeometry()
    if ogr.GT_Flatten(flat.GetGeometryType()) == ogr.wkbGeometryCollection:  # as from KML
        kinds = ogr.ForceToMultiPoint, ogr.ForceToMultiLineString, ogr.ForceToMultiPolygon
        flat = kinds[flat.GetDimension()](flat)
    if not with_z:
        flat.FlattenTo2D()
    return json.loads(flat.ExportToJson(["SIGNIFICANT_FIGURES=17"]))


def geometry_from_wkt(wkt: str) -> Geometry | None:
    """None if the text is not WKT."""
    try:
        with _errors(Path()):
            return _geojson(ogr.CreateGeometryFromWkt(wkt))
    except InputError:
        return None


def ogr_geometry(geometry: Geometry) -> Any:
    return _opened(ogr.CreateGeometryFromJson(json.dumps(geometry)))


def equidistant_transforms(lon: float, lat: float) -> tuple[Any, Any]:
    """To metres about a point and back. Longitudes come back on that point's side of 180°."""
    # Centred on longitude 0 and then shifted, as PROJ would wrap longitudes at 180°.
    steps = [
        f"+proj=affine +xoff={-lon!r}",
        "+proj=unitconvert +xy_in=deg +xy_out=rad",
        f"+proj=aeqd +ellps=WGS84 +lat_0={lat!r}",
    ]
    transforms = []
    for chain in (steps, [f"+inv {step}" for step in reversed(steps)]):
        options = osr.CoordinateTransformationOptions()
        options.SetOperation(" +step ".join(["+proj=pipeline", *chain]))
        transforms.append(osr.CoordinateTransformation(None, None, options))
    return transforms[0], transforms[1]


def geometry_to_wkt(geometry: Geometry) -> str:
    return ogr_geometry(geometry).ExportToWkt()


def is_valid_polygon(rings: Sequence[Sequence[Any]], multi: bool) -> bool:
    geometry = {"type": "MultiPolygon" if multi else "Polygon", "coordinates": rings}
    try:
        with _errors(Path()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return bool(ogr_geometry(geometry).IsValid())
    except InputError:
        return False


def write_geopackage(
    path: Path, layers: Mapping[str, tuple[str, Sequence[str], Sequence[Feature]]]
) -> None:
    """Each layer is (geometry type or "", text fields, features). Other values get fields too."""
    with _errors(path, writing=True):
        dataset = _opened(ogr.GetDriverByName("GPKG").CreateDataSource(str(path)))
        dataset.StartTransaction()
        for name, (kind, text_fields, features) in layers.items():
            layer = dataset.CreateLayer(
                name, _wgs84() if kind else None, getattr(ogr, f"wkb{kind or None}")
            )
            types = dict.fromkeys(text_fields, ogr.OFTString)
            for key in dict.fromkeys(key for feature in features for key in feature.values):
                types.setdefault(key, _field_type([f.values.get(key) for f in features]))
            for key, field_type in types.items():
                layer.CreateField(ogr.FieldDefn(key, field_type))
            for feature in features:
                row = ogr.Feature(layer.GetLayerDefn())
                if feature.geometry:
                    geometry = ogr_geometry(feature.geometry)
                    multi = kind.startswith("Multi")
                    row.SetGeometry(
                        ogr.ForceTo(geometry, layer.GetGeomType()) if multi else geometry
                    )
                for key, value in feature.values.items():
                    if value is not None and value != "":
                        row.SetField(key, value)
                if feature.id is not None and feature.id > 0:
                    row.SetFID(feature.id)
                if layer.CreateFeature(row):
                    raise RuntimeError(gdal.GetLastErrorMsg())
        dataset.CommitTransaction()
        del layer, dataset


def _field_type(values: list[Any]) -> int:
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, bool}:
        return ogr.OFTInteger64
    return ogr.OFTReal if kinds and kinds <= {int, float} else ogr.OFTString


class RasterReader:
    """The first band, with NaN for no-data. Not for two threads at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _errors(path):
            self._dataset = _open(path, gdal.OF_RASTER)
            self.transform = self._dataset.GetGeoTransform(can_return_null=True)
            if self.transform is None or not self._dataset.RasterCount:
                message = tr("The raster has no position on the map. Georeference it in QGIS.")
                raise InputError(message, str(path))
            self.shape = (self._dataset.RasterYSize, self._dataset.RasterXSize)
            crs = self._dataset.GetSpatialRef()
            self._from_wgs84 = None
            if _needs_transform(crs):
                self._from_wgs84 = _transformation(_wgs84(), crs)

    def window(self, *window: int, **buffer: int) -> np.ndarray:
        with _errors(self.path):
            band = self._dataset.GetRasterBand(1)
            values = _opened(band.ReadAsArray(*window, **buffer)).astype(float)
            values[band.GetMaskBand().ReadAsArray(*window, **buffer) == 0] = np.nan
            return values * (band.GetScale() or 1) + (band.GetOffset() or 0)

    def overview(self, most_cells: int) -> np.ndarray:
        """North up, thinned to at most this many cells a side."""
        rows, columns = (min(cells, most_cells) for cells in self.shape)
        return self.window(buf_xsize=columns, buf_ysize=rows)

    def centres(self, most_cells: int) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes of its pixels, thinned to at most this many a side."""
        axes = (np.unique(np.linspace(0, n - 1, most_cells).round()) + 0.5 for n in self.shape)
        row, column = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
        t = self.transform
        x, y = t[0] + t[1] * column + t[2] * row, t[3] + t[4] * column + t[5] * row
        if self._from_wgs84 is not None:
            back = _transformation(_lon_first(self._dataset.GetSpatialRef()), _wgs84())
            x, y, _ = np.array(back.TransformPoints(np.column_stack([x, y]).tolist())).T
        return x, y

    def sample(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The pixel under each point."""
        x, y = lon, lat
        if self._from_wgs84 is None:
            west = min(self.transform[0], self.transform[0] + self.transform[1] * self.shape[1])
            x = lon - 360 * np.floor((lon - west + 1e-9) / 360)
        elif len(lon):
            gdal.PushErrorHandler("CPLQuietErrorHandler")  # points outside the CRS come back as inf
            try:
                points = self._from_wgs84.TransformPoints(np.column_stack([lon, lat]).tolist())
            finally:
                gdal.PopErrorHandler()
            x, y, _ = np.nan_to_num(points, posinf=1e12, neginf=1e12).T
        t = gdal.InvGeoTransform(self.transform)
        column = np.floor(t[0] + t[1] * x + t[2] * y + 1e-7).astype(np.int64)
        row = np.floor(t[3] + t[4] * x + t[5] * y - 1e-7).astype(np.int64)
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        block = np.where(inside, (row >> 11 << 32) + (column >> 11), -1)
        values = np.full(len(lon), np.nan)
        for key in np.unique(block[inside]):
            some = np.flatnonzero(block == key)
            c, r = column[some], row[some]
            window = c.min(), r.min(), np.ptp(c) + 1, np.ptp(r) + 1
            values[some] = self.window(*map(int, window))[r - r.min(), c - c.min()]
        return values


class RasterWriter:
    """One band of a tiled, compressed GeoTIFF: float32 with NaN for no-data, or bytes with 0."""

    def __init__(
        self,
        path: Path,
        bounds: tuple[float, float, float, float],
        shape: tuple[int, int],
        description: str,
        unit: str,
        as_bytes: bool = False,
    ) -> None:
        self._path = path
        west, south, east, north = bounds
        options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER", "SPARSE_OK=YES"]
        options += [f"BLOCKXSIZE={BLOCK_CELLS}", f"BLOCKYSIZE={BLOCK_CELLS}"]
        options += [] if as_bytes else ["PREDICTOR=3"]
        kind = gdal.GDT_Byte if as_bytes else gdal.GDT_Float32
        with _errors(path, writing=True):
            driver = gdal.GetDriverByName("GTiff")
            self._dataset = _opened(driver.Create(str(path), shape[1], shape[0], 1, kind, options))
            steps = (east - west) / shape[1], (south - north) / shape[0]
            self._dataset.SetGeoTransform((west, steps[0], 0, north, 0, steps[1]))
            self._dataset.SetSpatialRef(_wgs84())
            band = self._dataset.GetRasterBand(1)
            band.SetNoDataValue(0 if as_bytes else np.nan)
            band.SetDescription(description)
            band.SetUnitType(unit)

    def add_overviews(self, factors: list[int]) -> None:
        """Empty ones, for `write_block` to fill."""
        options = {"SPARSE_OK_OVERVIEW": "YES", "GDAL_TIFF_OVR_BLOCKSIZE": str(BLOCK_CELLS)}
        with _errors(self._path, writing=True), _configured(**options):
            if factors:
                self._dataset.BuildOverviews("NONE", factors)

    def write_block(self, column: int, row: int, values: np.ndarray, level: int = 0) -> None:
        """Whole blocks only: a compressed one that is written twice takes up room twice."""
        with _errors(self._path, writing=True):
            band = self._dataset.GetRasterBand(1)
            band = band.GetOverview(level - 1) if level else band
            band.WriteRaster(column, row, values.shape[1], values.shape[0], values.tobytes())
            band.FlushCache()

    def close(self) -> None:
        with _errors(self._path, writing=True):
            self._dataset = None
