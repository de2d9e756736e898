"""The sites or the region of a job, with their parameters."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...engine.geometry import sphere
from ...engine.messages import tr
from ...engine.problems import InputError, warning
from .. import shapes
from ..gis import Feature
from ..parameters import as_text
from ..study import Study
from ..tables import read_table
from .xml_tree import Node, read_xml

FILES = ("site_model_file", "site_model_csv", "sites_csv")
REFERENCES = {
    "reference_depth_to_1pt0km_per_sec": "z1pt0",
    "reference_depth_to_1pt4km_per_sec": "z1pt4",
    "reference_depth_to_2pt5km_per_sec": "z2pt5",
    "reference_backarc": "backarc",
}
KEYS = (*FILES, *REFERENCES, "reference_vs30_type", "reference_vs30_value", "sites", "region")
_NAMES = ("custom_site_id", "site_id", "name", "station_id")
_REFUSED = ("ampcode", "ilabel")
_OVERRULED = ("vs30", "vs30measured", "z1pt0", "z2pt5")
_FAR_KM = 5  # from a site to the nearest point of the site model


def _file(path: Path, study: Study) -> list[Node]:
    """A node for each site."""
    study.files.append(path)
    if path.suffix.lower() == ".xml":
        sites = read_xml(path).child("siteModel").only("site").children
    else:
        table = read_table(path, ("lon", "longitude"))
        study.notes += table.notes
        header = [{"longitude": "lon", "latitude": "lat"}.get(k, k) for k in table.header]
        header = header or ["lon", "lat", "depth"]
        if table.rows and len(header) < max(map(len, table.rows)) and not table.header:
            raise InputError(tr("The file needs a header line."), str(path))
        sites = [
            Node(
                "site", table.where(k), {key: v.strip() for key, v in zip(header, row) if v.strip()}
            )
            for k, row in enumerate(table.rows)
        ]
    if not sites:
        raise InputError(tr("The file has no sites. Add rows with lon and lat."), str(path))
    return sites


def _typed(text: str, where: str) -> list[Node]:
    rows = [part.split() for part in text.split(",") if part.strip()]
    if any(len(row) not in (2, 3) for row in rows) or (text and not rows):
        raise InputError(tr("Give pairs of longitude and latitude, separated by commas."), where)
    return [Node("site", where, dict(zip(("lon", "lat", "depth"), row))) for row in rows]


def _degrees(sites: list[Node]) -> np.ndarray:
    points = np.array([[site.number("lon"), site.number("lat")] for site in sites]).reshape(-1, 2)
    for site, point in zip(sites, points):
        try:
            shapes.check_degrees(point[None])
        except ValueError as error:
            raise InputError(str(error), site.where) from None
    return points


def _feature(site: Node, point: list[float], number: int) -> Feature:
    given = {k: v for k, v in site.attributes.items() if k not in ("lon", "lat")}
    if "depth" in given and not site.number("depth"):
        del given["depth"]
    for key in given.keys() & {"depth", *_REFUSED}:
        raise site.refuse(tr("The site parameter {name}", name=key))
    for key in given.keys() & {"vs30Type", "vs30type"}:
        given["vs30measured"] = str(int(given.pop(key) == "measured"))
    names = [given.pop(key) for key in _NAMES if key in given]
    values = {"name": (*names, "")[0], "vs30": given.pop("vs30", "")}
    values["parameters"] = ", ".join(f"{key}={value}" for key, value in given.items())
    return Feature({"type": "Point", "coordinates": point}, values, number)


def _associate(sites: list[Node], model: list[Node], study: Study) -> None:
    """Each site takes what it lacks from the nearest point of the site model."""
    from scipy.spatial import cKDTree

    points = [sphere.unit_vectors(*_degrees(each).T) for each in (model, sites)]
    chord, nearest = cKDTree(points[0]).query(points[1])
    for site, index in zip(sites, nearest):
        theirs = {k: v for k, v in model[index].attributes.items() if k not in _NAMES}
        site.attributes = theirs | site.attributes
    if far := np.count_nonzero(chord * sphere.EARTH_RADIUS_KM > _FAR_KM):
        message = tr("{count} sites are over 5 km from any point of the site model.", count=far)
        study.notes.append(warning(message, str(study.files[0])))


def _overrule(sites: list[Node], study: Study) -> None:
    """In OpenQuake the job's reference values win over the columns of sites_csv."""
    dropped = {key for site in sites for key in _OVERRULED if site.attributes.pop(key, "")}
    if dropped:
        message = tr(
            "As in OpenQuake, the reference values replace {names} of sites_csv. To use the file's "
            "own, give it as site_model_file.",
            names=", ".join(sorted(dropped)),
        )
        study.notes.append(warning(message, str(study.files[0])))


def read_sites(job: Mapping[str, str], study: Study) -> float:
    """Fills in the study. Returns the least Vs30."""
    where, settings = str(study.files[0]), study.settings
    files = {
        key: [site for name in job[key].split() for site in _file(study.folder / name, study)]
        for key in FILES
        if key in job
    }
    if "reference_vs30_value" in job:
        _overrule(files.get("sites_csv", []), study)
    sites = files.pop("sites_csv", []) + _typed(job.get("sites", ""), where)
    model = [site for each in files.values() for site in each]
    if sites and model:
        _associate(sites, model, study)
    if "region" in job and not sites:
        if model:
            raise Node("", where).refuse(tr("A region together with a site model"))
        _region(job, study)
    sites = sites or model
    points = _degrees(sites).tolist()
    study.layers["sites"] = [_feature(*pair, k) for k, pair in enumerate(zip(sites, points), 1)]

    general = {ours: job[theirs] for theirs, ours in REFERENCES.items() if theirs in job}
    general["vs30measured"] = str(int(job.get("reference_vs30_type") == "measured"))
    general.setdefault("backarc", "0")
    settings["site_parameters"] = ", ".join(f"{key}={value}" for key, value in general.items())
    settings["vs30"] = job.get("reference_vs30_value", "760")
    vs30_m_s = [site.number("vs30") for site in sites if "vs30" in site.attributes]
    if len(vs30_m_s) < len(sites) or not sites:
        vs30_m_s.append(Node("reference_vs30_value", where, text=settings["vs30"]).number())
        if "reference_vs30_value" not in job:
            message = tr("The job gives no Vs30. For models that read it, 760 m/s is assumed.")
            study.notes.append(warning(message, where))
    return min(vs30_m_s)


def _region(job: Mapping[str, str], study: Study) -> None:
    where = str(study.files[0])
    ring = _degrees(_typed(job["region"], where)).tolist()
    ring += ring[:1] * (ring[0] != ring[-1])
    corners = ", ".join(f"{as_text(lon)} {as_text(lat)}" for lon, lat in ring)
    spacing_km = Node(
        "region_grid_spacing", where, text=job.get("region_grid_spacing", "")
    ).number()
    mesh = f"{spacing_km / sphere.KM_PER_DEGREE:.2g}"
    study.settings |= {"region": f"POLYGON (({corners}))", "mesh": mesh}
    message = tr("The region gets cells of {mesh}°, which are not OpenQuake's points.", mesh=mesh)
    study.notes.append(warning(message, where))
