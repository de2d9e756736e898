"""The settings of a hazard run."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.geometry.mesh import JIS_MESHES, MESH_250M, Mesh
from ...engine.ground_motion import MODELS, measures
from ...engine.ground_motion.intensity import JMA_CLASSES
from ...engine.ground_motion.model import VS30_LIMITS_M_S
from ...engine.messages import tr
from ...formats.parameters import (
    Choice,
    File,
    Number,
    Parameter,
    Several,
    Weighted,
    keyword,
    plain,
    yes_or_no,
)
from ...formats.regions import typed_region

_POSITIVE = Number(0, 1e6, above_low=True)


def _mesh(text: str) -> Mesh:
    name = plain(text).lower().replace(" ", "")
    if name in JIS_MESHES:
        return JIS_MESHES[name]
    if re.fullmatch(r"[1-9]\d*m", name) and 250 % int(name[:-1]) == 0:
        return MESH_250M.divided(250 // int(name[:-1]))
    try:
        degrees = Number(1e-5, 5)(name)
    except ValueError:
        raise ValueError(
            tr("'{text}' is no mesh. Give 250m, 500m, 1km, 10m, or degrees: 0.01.", text=text)
        ) from None
    return Mesh(1 / degrees, 1 / degrees)


def _vs30(text: str) -> float | None:
    if re.fullmatch(r"[-+\d.,eE]+\s*(k?m/s)?", plain(text)):
        return Number(*VS30_LIMITS_M_S)(text)
    return None


def _probabilities(text: str) -> tuple[float, ...]:
    def one(part: str) -> float:
        value = Number()(part.removesuffix("%")) / (100 if part.endswith("%") else 1)
        if not 0 < value < 1:
            raise ValueError(tr("{text} is no probability. Write 0.1 or 10%.", text=part))
        return round(value, 15)

    return () if keyword(text) == "none" else Several(one)(text)


def _intensity_class(text: str) -> float | None:
    name = re.sub(r"(?<=^[56])(-|弱)$", "-lower", re.sub(r"(?<=^[56])(\+|強)$", "-upper", text))
    return JMA_CLASSES.get(keyword(name).replace("_", "-"))


@dataclass(frozen=True)
class Levels:
    """`10, 20` for every measure, or `PGV: 10, 20; PGA: logscale(0.01, 3, 30)`."""

    def __call__(self, text: str) -> dict[str, tuple[float, ...]]:
        """By measure, with "" for any."""
        levels: dict[str, tuple[float, ...]] = {}
        for part in filter(str.strip, plain(text).split(";") if keyword(text) != "none" else ()):
            name, _, values = part.rpartition(":")
            imt = measures.canonical(name) if name else ""
            if imt in levels:
                raise ValueError(tr("Separate levels with commas, and measures with semicolons."))
            levels[imt] = tuple(sorted(self._values(values.strip())))
        return levels

    @staticmethod
    def _values(text: str) -> tuple[float, ...]:
        spaced = re.fullmatch(r"logscale\(([^,]+),([^,]+),([^,]+)\)", text)
        if spaced:
            count = int(Number(2, 500, whole=True)(spaced[3]))
            ladder = np.geomspace(_POSITIVE(spaced[1]), _POSITIVE(spaced[2]), count)
            return tuple(set(ladder.tolist()))
        return Several(lambda part: _intensity_class(part) or _POSITIVE(part))(text)


def _models(tectonic_type: str, label: str) -> Parameter:
    return Parameter(
        f"{tectonic_type}_models",
        label,
        Weighted(Choice({name: model.title for name, model in MODELS.items()})),
        tr("Ground-motion models with weights: si1999_nied (0.5), morikawa2013 (0.5)."),
        "si1999_nied",
    )


MODEL_PARAMETERS = (
    _models("crustal", tr("Crustal")),
    _models("interface", tr("Plate interface")),
    _models("slab", tr("Intraslab")),
    Parameter(
        "vs30",
        tr("Site conditions"),
        File(inline=_vs30),
        tr(
            "Vs30 in m/s, a Vs30 raster, or J-SHIS amplification tiles: a folder, or files "
            "separated by semicolons."
        ),
        "400",
    ),
    Parameter(
        "truncation",
        tr("Truncation"),
        Number(0, 99),
        tr("Where the scatter of ground motion is cut off. 99 leaves it whole."),
        "3",
        "σ",
    ),
    Parameter(
        "max_distance_km",
        tr("Distance cut-off"),
        Number(1, 2000),
        tr("To the rupture for faults, and to the epicentre for zones."),
        "300",
        "km",
    ),
    Parameter(
        "intensity_relation",
        tr("PGV to intensity"),
        Choice(
            {
                "national": tr("As the national map (recalled)"),
                "fujimoto2005": tr("Fujimoto & Midorikawa 2005"),
                "midorikawa1999": tr("Midorikawa et al. 1999"),
            }
        ),
        tr(
            "For models that do not predict intensity. national is fujimoto2005 for crustal "
            "sources and midorikawa1999 for the others."
        ),
        "national",
    ),
    Parameter(
        "d1400_m",
        tr("Depth to Vs 1400 m/s"),
        Number(0, 10_000),
        tr("For Morikawa & Fujiwara's deep-soil term. Blank leaves the term out."),
        unit="m",
        advanced=True,
    ),
    Parameter(
        "magnitude_bin",
        tr("Magnitude bin"),
        Number(0.005, 1),
        tr("Width of the bins of a magnitude distribution."),
        "0.1",
        advanced=True,
    ),
    Parameter(
        "rupture_spacing_km",
        tr("Rupture spacing"),
        Number(0.02, 50),
        tr("The longest step between floating ruptures."),
        "2",
        "km",
        advanced=True,
    ),
    Parameter(
        "zone_spacing_km",
        tr("Zone spacing"),
        Number(0.1, 100),
        tr("The longest step between the epicentres of a zone."),
        "5",
        "km",
        advanced=True,
    ),
)
RUN_PARAMETERS = (
    Parameter(
        "region",
        tr("Region"),
        File(inline=typed_region),
        tr(
            "W,S,E,N in degrees, a WKT polygon, a polygon file, auto (around the sources) or none. "
            "Blank is auto without sites and none with them."
        ),
    ),
    Parameter(
        "mesh",
        tr("Mesh"),
        _mesh,
        tr("250m, 500m or 1km on JIS X 0410; a whole part of 250m, as 50m or 10m; or degrees."),
        "250m",
        offers=(*JIS_MESHES, "0.01"),
    ),
    Parameter(
        "imt",
        tr("Measures"),
        Several(measures.canonical),
        tr("PGV, PGA, JMA (seismic intensity) or SA(period in s), separated by commas."),
        "PGV, JMA",
        offers=("PGV, JMA", "JMA", "PGV", "PGA", "PGA, SA(0.2), SA(1.0)"),
    ),
    Parameter(
        "years",
        tr("Time windows"),
        Several(Number(0, 100_000, above_low=True)),
        tr("One or more, such as 30, 50."),
        "50",
        tr("years"),
    ),
    Parameter(
        "probabilities",
        tr("Map the level at"),
        _probabilities,
        tr("Probabilities of exceedance in each window, or none."),
        "10%, 2%",
    ),
    Parameter(
        "map_levels",
        tr("Map the probability of"),
        Levels(),
        tr("Levels or intensity classes, as in PGV: 50; JMA: 6-lower, class-7. Or none."),
        "JMA: 5-lower, 5-upper, 6-lower, 6-upper",
    ),
    Parameter(
        "sites",
        tr("Sites file"),
        File(),
        tr(
            "A CSV file with lon, lat and optionally name and vs30, or a point layer. It replaces "
            "the study's sites and, given without a region, its map."
        ),
        advanced=True,
    ),
    Parameter(
        "levels",
        tr("Curve levels"),
        Levels(),
        tr(
            "10, 20 for every measure, or PGV: 10, 20; PGA: logscale(0.01, 3, 30). Blank gives a "
            "dense set. Maps are interpolated between these."
        ),
        advanced=True,
    ),
    Parameter(
        "acceleration_unit",
        tr("Unit of PGA and SA"),
        Choice({"g": "g", "cm/s2": "cm/s² (gal)"}, {"gal": "cm/s2"}),
        tr("For levels given and for results. PGV is always in cm/s."),
        "g",
        advanced=True,
    ),
    Parameter(
        "curves",
        tr("Write site curves"),
        yes_or_no,
        tr("Write curves.csv. Without it, sites get their map values only."),
        "yes",
        advanced=True,
    ),
    Parameter(
        "by_source",
        tr("Write curves by source"),
        yes_or_no,
        tr("Write curves_by_source.csv as well."),
        "no",
        advanced=True,
    ),
    Parameter(
        "picture",
        tr("Write a PNG map"),
        yes_or_no,
        tr("Draw the first raster as map.png."),
        "no",
        advanced=True,
    ),
    Parameter(
        "exact",
        tr("Exact path"),
        yes_or_no,
        tr("Evaluate every rupture at every place. Thousands of times slower on maps."),
        "no",
        advanced=True,
    ),
    Parameter(
        "threads",
        tr("Threads"),
        Number(1, 1024, whole=True),
        tr("Blank uses every core."),
        advanced=True,
    ),
    Parameter(
        "kernels",
        tr("Kernels"),
        Choice({"auto": tr("numba where it works"), "numpy": tr("numpy (slower)")}),
        tr("What runs the fast path."),
        "auto",
        advanced=True,
    ),
)
PARAMETERS = (*RUN_PARAMETERS, *MODEL_PARAMETERS)


def with_absolute_paths(texts: Mapping[str, str], folder: Path) -> dict[str, str]:
    result = dict(texts)
    for parameter in PARAMETERS:
        kind, text = parameter.parse, texts.get(parameter.name, "")
        if isinstance(kind, File) and text:
            try:
                is_path = kind.inline is None or kind.inline(text) is None
            except ValueError:
                is_path = False  # a mistyped value, which parsing will report
            if is_path:
                parts = filter(str.strip, text.split(";"))
                paths = (folder / Path(part.strip()).expanduser() for part in parts)
                result[parameter.name] = ";".join(map(str, paths))
    return result


def effective_settings(
    settings: Mapping[str, str], folder: Path, overrides: Mapping[str, str]
) -> dict[str, str]:
    """Defaults, then the study's settings, then what was given for this run."""
    texts = {parameter.name: parameter.default for parameter in PARAMETERS}
    texts |= {key: text for key, text in with_absolute_paths(settings, folder).items() if text}
    if "sites" in overrides:
        texts["region"] = "none"
    return texts | with_absolute_paths(overrides, Path.cwd())
