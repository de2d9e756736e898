"""Small studies and engine inputs, and readers that share no code with the product."""

import csv
import json
import os
from pathlib import Path

import numpy as np
from osgeo import gdal, osr

from ikata_hazard_plugin.engine.geometry.fault_plane import FaultPlane
from ikata_hazard_plugin.engine.ground_motion import MODELS, measures
from ikata_hazard_plugin.engine.ground_motion.model import Ground
from ikata_hazard_plugin.engine.hazard import curves
from ikata_hazard_plugin.engine.hazard.places import site_batches
from ikata_hazard_plugin.engine.hazard.request import Measure, Request
from ikata_hazard_plugin.engine.sources.fault import Fault

REPOSITORY = Path(__file__).resolve().parents[1]
SHARED = (REPOSITORY / os.environ.get("IKATA_REFERENCE_DATA", "../shared")).resolve()
REGIONAL = REPOSITORY / "benchmarks/regional"
TRACE = [[132.1, 33.45], [132.3, 33.55], [132.5, 33.6]]
SQUARE = [[132.0, 33.2], [132.6, 33.2], [132.6, 33.8], [132.0, 33.8], [132.0, 33.2]]


def fault(trace=TRACE, **values):
    usual = {"name": "F", "dip": 90, "rake": 180, "top_km": 2, "bottom_km": 15}
    properties = usual | {"recurrence_years": 1250} | values
    return {"geometry": {"type": "LineString", "coordinates": trace}, "properties": properties}


def segment(number, **values):
    trace = [[132.0 + 0.2 * (number + k), 33.55] for k in (0, 1)]
    properties = {"name": f"S{number}", "fault_zone": "Z", "order": number} | values
    return {"geometry": {"type": "LineString", "coordinates": trace}, "properties": properties}


def zone(ring=SQUARE, **values):
    usual = {"name": "Z", "annual_rate": 0.02, "b_value": 0.9, "max_magnitude": 6.5}
    properties = usual | {"depths_km": 10} | values
    return {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": properties}


def site(lon=132.31, lat=33.49, **values):
    return {"geometry": {"type": "Point", "coordinates": [lon, lat]}, "properties": values}


def surface(*lines, **values):
    properties = {"name": "S", "rake": 90, "recurrence_years": 500} | values
    return {"geometry": {"type": "MultiLineString", "coordinates": lines}, "properties": properties}


def points(*positions, **values):
    geometry = {"type": "MultiPoint", "coordinates": positions}
    return zone(**{"name": "P"} | values) | {"geometry": geometry}


def write_study(path, faults=(), zones=(), sites=(), site_areas=(), **settings):
    layers = {"faults": faults, "zones": zones, "sites": sites, "site_areas": site_areas}
    layers |= {
        name: settings.pop(name, ()) for name in ("surfaces", "points", "segments", "plates")
    }
    layers["fault_zones"] = [{"properties": row} for row in settings.pop("fault_zones", ())]
    layers["tree"] = [
        {"properties": {"node": node, "branch": branch, "weight": weight, "only_if": only_if}}
        for key, weights in settings.pop("tree", {}).items()
        for node, _, only_if in [key.partition(" under ")]
        for branch, weight in weights.items()
    ]
    document = {"format": "ikata-hazard-study", "format_version": 1, "settings": settings}
    for name, rows in layers.items():
        document[name] = [row | {"id": number} for number, row in enumerate(rows, 1)]
    path.write_text(json.dumps(document), encoding="utf-8")
    return path


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def column_of(path, name, **where):
    rows = [row for row in rows_of(path) if all(row[k] == v for k, v in where.items())]
    return np.array([float(row[name] or "nan") for row in rows])


def manifest_of(folder):
    return json.loads((folder / "manifest.json").read_text(encoding="utf-8"))


def raster(path):
    dataset = gdal.Open(str(path))
    return dataset.ReadAsArray(), dataset.GetGeoTransform()


def tif(path, values, bounds=(140, 34.5, 147, 42), no_data=None):
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), *values.shape[::-1], 1, gdal.GDT_Float32
    )
    steps = (bounds[2] - bounds[0]) / values.shape[1], (bounds[1] - bounds[3]) / values.shape[0]
    dataset.SetGeoTransform((bounds[0], steps[0], 0, bounds[3], 0, steps[1]))
    dataset.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    if no_data:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    dataset.GetRasterBand(1).WriteArray(values)
    return path


def lg_pgv(mw, depth_km, distance_km):
    """Si & Midorikawa (1999) as printed: a crustal event, in cm/s on Vs 600 m/s."""
    lg = 0.58 * mw + 0.0038 * depth_km - 1.29 - 0.002 * distance_km
    return lg - np.log10(distance_km + 0.0028 * 10 ** (0.5 * mw))


def from_tokyo_datum(lon, lat):
    """The usual linear approximation, good to 30 m."""
    return (
        lon - 4.6038e-5 * lat - 8.3043e-5 * lon + 0.010040,
        lat - 1.0695e-4 * lat + 1.7464e-5 * lon + 0.0046017,
    )


def value_at(path, lon, lat):
    values, (west, width, _, north, _, height) = raster(path)
    return float(values[int((lat - north) / height), int((lon - west) / width)])


def contents(folder):
    """Without the tiles that a stopped run keeps for resuming."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if path.parent.name != ".unfinished"}


# Both usual faults are just rare enough for the fast path to tabulate them.
def engine_fault(trace=TRACE, dip=90, towards=0, top_km=2, bottom_km=15, **values):
    plane = FaultPlane(np.array(trace, float), dip, towards, top_km, bottom_km)
    return Fault("F", plane, **{"rake": 180, "annual_rate": 8e-4} | values)


def request(imts=("PGV",), crustal=("si1999_nied",), truncation=3.0, cutoff_km=300.0, **others):
    models = {
        kind: tuple((MODELS[name], 1 / len(names)) for name in names)
        for kind, names in {"crustal": crustal, **others}.items()
    }
    wanted = tuple(Measure(imt, tuple(measures.default_levels(imt))) for imt in imts)
    return Request(wanted, models, truncation, cutoff_km)


def site_rates(calculator, wanted, lon, lat, vs30_m_s=400.0, years=50.0):
    """Mean annual rates: (sites, measures, levels)."""
    lon, lat = np.asarray(lon, float), np.asarray(lat, float)
    rates = wanted.zero_rates(len(lon))
    for batch in site_batches(lon, lat, Ground(np.full(len(lon), 1.0) * vs30_m_s)):
        rates[batch.index] = calculator.rates(batch, years)
    return curves.mean_rates(wanted, rates, years)
