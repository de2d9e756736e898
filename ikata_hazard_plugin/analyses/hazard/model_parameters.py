"""The settings that say how shaking is computed. Every analysis of shaking shares them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...engine.ground_motion import MODELS, measures, openquake
from ...engine.ground_motion.model import VS30_LIMITS_M_S, GroundMotionModel
from ...engine.messages import tr
from ...engine.sources.ruptures import TECTONIC_TYPES
from ...formats import model_files
from ...formats.parameters import (
    Choice,
    File,
    Named,
    Number,
    Option,
    Parameter,
    Weighted,
    parse_all,
    plain,
    split_weights,
    yes_or_no,
)
from ...formats.site_parameters import site_parameters
from .aftershocks import AFTERSHOCK_SETTINGS
from .national_parameters import NATIONAL_SETTINGS

MODEL = Choice(
    {name: model.title for name, model in MODELS.items()},
    prefixes=(model_files.PREFIX, openquake.PREFIX),
)


def _vs30(text: str) -> float | None:
    if re.fullmatch(r"[-+\d.,eE]+\s*(k?m/s)?", plain(text)):
        return Number(*VS30_LIMITS_M_S)(text)
    return None


def option_of(model: GroundMotionModel) -> Option:
    about = f"{model.title}: {model.measures_text}; {model.component}. {model.standing}"
    return Option(model.name, model.title, about)


def _set_and_measure(text: str) -> tuple[str, str]:
    name, _, imt = map(str.strip, text.partition("@"))
    return name, "SA" if imt.upper() == "SA" else imt and measures.canonical(imt)


def _definitions(text: str) -> dict[str, str]:
    try:
        return {name: definition + "" for name, definition in json.loads(text).items()}
    except (ValueError, AttributeError, TypeError):
        example = '{"soft": "[BooreEtAl2014]\\nregion = \'JPN\'"}'
        raise ValueError(tr("Write JSON like: {example}", example=example)) from None


def _limits(text: str) -> tuple[tuple[float, float], ...]:
    parts = split_weights(text)
    rows = [(Number(0, 11)(mw or "0"), Number(0, 2000)(km)) for km, mw in parts]
    if len(dict(rows)) < len(rows):
        raise ValueError(tr("Give each distance its own Mw: 100 (5), 300 (7)."))
    return tuple(sorted(rows))


def _models(tectonic_type: str, label: str) -> Parameter:
    return Parameter(
        f"{tectonic_type}_models",
        label,
        Weighted(MODEL),
        tr("Ground-motion models with weights: si1999_nied (0.5), morikawa2013 (0.5)."),
        "si1999_nied",
        options=tuple(map(option_of, MODELS.values())),
        advanced=tectonic_type == "mantle",
    )


MODEL_FILES = Parameter(
    "model_files",
    tr("Your own models"),
    File(several=True),
    tr("CSV files, separated by semicolons. The model in goda.csv is then called user.goda."),
)
_EXCLUSIVE = Parameter(
    "exclusive",
    tr("Exclusive groups"),
    Named(Weighted(str), "trough: whole (0.3), halves (0.7)"),
    tr(
        "Events of which only one can happen in the time window, and which sources name in their "
        "field branch: trough: whole (0.3), halves (0.7)."
    ),
    advanced=True,
)


def exclusive_of(settings: Mapping[str, str]) -> dict[str, Any]:
    """For what reads the sources without the other settings. A run reports any mistake in it."""
    return parse_all([_EXCLUSIVE], settings)[0]["exclusive"] or {}


@dataclass(frozen=True)
class _Factors:
    """For every model set, or by name. The key "" stands for all."""

    def __call__(self, text: str) -> dict[str, Any]:
        weighted = Weighted(Number(0.05, 20))
        return (
            Named(weighted, "slab: 0.8 (0.5), 1.25 (0.5)")(text)
            if ":" in text
            else {"": weighted(text)}
        )


MODEL_SETTINGS = (
    _models("crustal", tr("Crustal")),
    _models("interface", tr("Plate interface")),
    _models("slab", tr("Intraslab")),
    _models("mantle", tr("Upper mantle")),
    Parameter(
        "median_factors",
        tr("Median factors"),
        _Factors(),
        tr("Branches on each model's median: 0.8 (0.5), 1.25 (0.5). Or by type: slab: 0.8 ..."),
        "1",
    ),
    Parameter("sigma_factors", tr("Sigma factors"), _Factors(), tr("The same for its sigma."), "1"),
    MODEL_FILES,
    *AFTERSHOCK_SETTINGS,
    Parameter(
        "vs30",
        tr("Site conditions"),
        File(inline=_vs30, several=True),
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
        tr("To the rupture for faults, and for zones as zone_cutoff says."),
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
    Parameter(
        "zone_cutoff",
        tr("Zones are cut off at"),
        Choice({"epicentre": tr("The epicentre"), "rupture": tr("The rupture, as in OpenQuake")}),
        tr("To what the distance cut-off of zones and point sources is measured."),
        "epicentre",
        advanced=True,
    ),
    Parameter(
        "distance_limits",
        tr("Shorter cut-offs"),
        Named(_limits, "crustal: 100 (5), 200 (7); slab: 250"),
        tr("By tectonic type or model set, and by Mw: crustal: 100 (5), 200 (7); slab: 250."),
        unit="km",
        advanced=True,
    ),
    Parameter(
        "min_mw",
        tr("Smallest Mw"),
        Number(0, 10),
        tr("Smaller earthquakes are left out, whatever their source says."),
        advanced=True,
    ),
    Parameter(
        "site_parameters",
        tr("Further site parameters"),
        site_parameters,
        tr("Under OpenQuake's names, for models that read them: z1pt0=120 (m), z2pt5=0.8 (km)."),
        advanced=True,
    ),
    Parameter(
        "volcanic_path_km",
        tr("Path through volcanic zones"),
        Number(0, 1000),
        tr("For Zhao et al. 2016, and the same for every source and site. Blank: none."),
        unit="km",
        advanced=True,
    ),
    Parameter(
        "model_sets",
        tr("Model sets"),
        Named(Weighted(MODEL), "stable: boore2014; slab @ PGV: si1999", _set_and_measure),
        tr(
            "Further lists of models, which a source picks with model_set. With @, other models "
            "for one measure: stable: boore2014; slab @ PGV: si1999."
        ),
        advanced=True,
    ),
    Parameter(
        "simulated",
        tr("Simulated faults"),
        File(several=True),
        tr(
            "Results folders of simulate, separated by semicolons. At their sites, each replaces "
            "the models for its fault."
        ),
        advanced=True,
    ),
    _EXCLUSIVE,
    *NATIONAL_SETTINGS,
    Parameter(
        "openquake_models",
        tr("OpenQuake models"),
        _definitions,
        tr("JSON from a name to the TOML of a model with arguments. Use it as oq.NAME."),
        advanced=True,
    ),
    Parameter(
        "geometric_mean",
        tr("Convert OpenQuake's models"),
        yes_or_no,
        tr("Have OpenQuake convert the components of its models to the geometric mean."),
        "no",
        advanced=True,
    ),
)
MODEL_LISTS = tuple(f"{kind}_models" for kind in TECTONIC_TYPES)


def with_default_model(name: str) -> tuple[Parameter, ...]:
    return tuple(replace(p, default=name) if p.name in MODEL_LISTS else p for p in MODEL_SETTINGS)
