"""The settings of a hazard run."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...engine.ground_motion import MODELS, measures
from ...engine.ground_motion.intensity import JMA_CLASSES
from ...engine.ground_motion.model import VS30_LIMITS_M_S, GroundMotionModel
from ...engine.messages import tr
from ...formats.parameters import (
    Choice,
    File,
    Number,
    Option,
    Parameter,
    Several,
    Weighted,
    keyword,
    or_none,
    plain,
    probability,
    yes_or_no,
)
from ..settings import EXACT, MESH, REGION, SITES, THREADS, Section

_POSITIVE = Number(0, 1e6, above_low=True)


def _vs30(text: str) -> float | None:
    if re.fullmatch(r"[-+\d.,eE]+\s*(k?m/s)?", plain(text)):
        return Number(*VS30_LIMITS_M_S)(text)
    return None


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


def _option(model: GroundMotionModel) -> Option:
    imts = [imt for imt in model.tabulated if imt.isalpha()]
    if model.periods_s:
        imts.append(f"SA {model.periods_s[0]:g}–{model.periods_s[-1]:g} s")
    about = f"{model.title}: {', '.join(imts)}; {model.component}. {model.standing}"
    return Option(model.name, model.title, about)


def _models(tectonic_type: str, label: str) -> Parameter:
    return Parameter(
        f"{tectonic_type}_models",
        label,
        Weighted(Choice({name: model.title for name, model in MODELS.items()})),
        tr("Ground-motion models with weights: si1999_nied (0.5), morikawa2013 (0.5)."),
        "si1999_nied",
        options=tuple(map(_option, MODELS.values())),
    )


_MODELS = (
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
_RUN = (
    REGION,
    MESH,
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
        or_none(Several(probability)),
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
    SITES,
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
    EXACT,
    THREADS,
    Parameter(
        "kernels",
        tr("Kernels"),
        Choice({"auto": tr("numba where it works"), "numpy": tr("numpy (slower)")}),
        tr("What runs the fast path."),
        "auto",
        advanced=True,
    ),
)
SECTION = Section("", _MODELS, _RUN)
