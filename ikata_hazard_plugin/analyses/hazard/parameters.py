"""The settings of a hazard run."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...engine.ground_motion import measures
from ...engine.ground_motion.intensity import JMA_CLASSES
from ...engine.messages import tr
from ...formats.level_tables import LevelsOrTable
from ...formats.parameters import (
    Choice,
    Number,
    Parameter,
    Several,
    keyword,
    or_none,
    plain,
    probability,
    yes_or_no,
)
from ..settings import EXACT, MESH, REGION, SITES, THREADS, Section
from .model_parameters import MODEL_LISTS, MODEL_SETTINGS, with_default_model

_POSITIVE = Number(0, 1e6, above_low=True)


def _intensity_class(text: str) -> float | None:
    name = re.sub(r"(?<=^[56])(-|弱)$", "-lower", re.sub(r"(?<=^[56])(\+|強)$", "-upper", text))
    return JMA_CLASSES.get(keyword(name).replace("_", "-"))


def _probability_in(text: str) -> float | tuple[float, float]:
    chance, *years = re.split(r"\s+in\s+", text.removesuffix(" years"), maxsplit=1)
    return (probability(chance), _POSITIVE(years[0])) if years else probability(chance)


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
        or_none(Several(_probability_in)),
        tr("Probabilities of exceedance in each window, or in one, as in 3% in 30. Or none."),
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
        "by_category",
        tr("By earthquake type too"),
        yes_or_no,
        tr("Every map again for each category of source, and curves_by_type.csv."),
        "no",
    ),
    Parameter(
        "resume",
        tr("Resume"),
        yes_or_no,
        tr("Keep the tiles of a run that was cancelled or failed, if no input has changed."),
        "no",
    ),
    Parameter(
        "scheduler",
        tr("Dask scheduler"),
        str,
        tr("Its address, as tcp://host:8786, to compute the map there. Blank: on this computer."),
        advanced=True,
    ),
    Parameter(
        "bedrock_maps",
        tr("Map bedrock too"),
        yes_or_no,
        tr("Unless the ground is Vs30 400 m/s already, map each level on that as well."),
        "no",
        advanced=True,
    ),
    SITES,
    Parameter(
        "levels",
        tr("Curve levels"),
        LevelsOrTable.of(Levels()),
        tr(
            "10, 20 for every measure, PGV: 10, 20; PGA: logscale(0.01, 3, 30), or a table. Blank "
            "gives a dense set. Maps are interpolated between these."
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
_INHERITED = ("region", "mesh", "sites", "acceleration_unit", "exact", "threads", "kernels")
SECTION = Section("", MODEL_SETTINGS, _RUN)
RUN_SETTINGS = {parameter.name: parameter for parameter in _RUN}


def section_of(prefix: str, run: tuple[Parameter, ...], own_default_model: str = "") -> Section:
    """For a further product of shaking. With a default model, it may have models of its own."""
    models = with_default_model(own_default_model) if own_default_model else MODEL_SETTINGS
    inherited = frozenset(MODEL_LISTS if own_default_model else ())
    inherited |= {p.name for p in run if p.name in _INHERITED}
    return Section(prefix, models, run, frozenset(p.name for p in models) - inherited, inherited)


ONE_WINDOW = Parameter(
    "years",
    tr("Time window"),
    Number(0, 100_000, above_low=True),
    tr("Probabilities are for this span. It matters to rates only where sources renew."),
    "50",
    tr("years"),
)
HOW_TO_SUM = tuple(RUN_SETTINGS[name] for name in ("exact", "threads", "kernels"))
