"""The settings of `buried`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.messages import tr
from ...formats import design_spectra
from ...formats.common_fields import B_VALUE
from ...formats.number_rows import Column, Rows, Table
from ...formats.parameters import Choice, File, Number, Parameter, Several, Weighted, yes_or_no
from ..hazard.model_parameters import MODEL, MODEL_FILES
from ..hazard.parameters import RUN_SETTINGS
from ..settings import SITES, THREADS, Section
from ..simulate.method import METHOD, PERIOD, USUAL_PERIODS
from ..simulate.parameters import STRESS_CLASS

HYBRID, EMPIRICAL = "hybrid", "empirical"
ROUTES = {HYBRID: tr("Hybrid simulation"), EMPIRICAL: tr("Empirical spectrum")}


def _check_breaking(rows: Table) -> None:
    if (np.diff(np.transpose(rows)[0]) <= 0).any():
        raise ValueError(tr("The magnitudes must rise. Sort the rows."))


def _factors(text: str) -> design_spectra.DesignSpectrum:
    found = design_spectra.typed_spectrum(text)
    if not found or not 0.05 <= min(found.levels) <= max(found.levels) <= 20:
        raise ValueError(tr("Give periods with their factors: 0.02: 1.3, 0.5: 1.8, 5: 1.1."))
    return found


_MODELS = (
    Parameter(
        "a_value",
        tr("a-value"),
        Number(-5, 8),
        tr("Of shallow earthquakes in Mj, a year per 314 km². The default is inland Japan's."),
        "2.248",
    ),
    replace(B_VALUE, default="0.9189"),
    Parameter(
        "surface_breaking",
        tr("Surface breaking"),
        Rows(
            columns=(
                Column("mj", "Mj", Number(3, 10)),
                Column("probability", tr("Probability"), Number(0, 1)),
            ),
            check=_check_breaking,
        ),
        tr(
            "Your own probabilities, as 6.5: 0; 7: 0.3; 7.4: 1, or a table of mj and probability. "
            "Blank: by Okada's displacement, in our reconstruction of the paper's rule."
        ),
    ),
    Parameter(
        "stress_classes",
        tr("Stress classes"),
        Weighted(STRESS_CLASS),
        tr("With weights. The paper gives none."),
        "high (0.3333), middle (0.3333), low (0.3333)",
    ),
    Parameter(
        "empirical_model",
        tr("Empirical model"),
        lambda text: MODEL(text),
        tr("A spectrum in Mj and Xeq: noda2002 with its factors, or user.NAME of model_files."),
        "noda2002_inland_directivity",
        offers=("noda2002_inland_directivity", "noda2002_inland", "noda2002"),
    ),
    *(replace(p, default="no") if p.name == "fill_sag" else p for p in METHOD),  # as in the paper
    Parameter(
        "top_km",
        tr("Top"),
        Number(1, 10, whole=True),
        tr("Of the seismogenic layer."),
        "3",
        "km",
        advanced=True,
    ),
    Parameter(
        "bottom_km",
        tr("Bottom"),
        Number(10, 40, whole=True),
        tr("Of the seismogenic layer."),
        "20",
        "km",
        advanced=True,
    ),
    Parameter(
        "criterion_cm",
        tr("The surface breaks at"),
        Number(1, 100),
        tr("The largest displacement of the surface along the strike, by the larger asperity."),
        "5",
        "cm",
        advanced=True,
    ),
    Parameter(
        "truncation",
        tr("Truncation"),
        Number(1, 99),
        tr("Of the empirical model's scatter. 99 leaves it whole."),
        "99",
        "σ",
        advanced=True,
    ),
    replace(MODEL_FILES, advanced=True),
)
_RUN = (
    Parameter(
        "routes",
        tr("Routes"),
        Several(Choice(ROUTES)),
        tr("hybrid, empirical or both. The empirical one takes seconds."),
        "hybrid, empirical",
        offers=("hybrid, empirical", EMPIRICAL, HYBRID),
    ),
    Parameter(
        "periods", tr("Periods"), Several(PERIOD), tr("0.02 stands for PGA."), USUAL_PERIODS, "s"
    ),
    Parameter(
        "annual_rates",
        tr("Annual rates"),
        Several(Number(1e-9, 1)),
        tr("Of exceedance: one spectrum for each."),
        "1e-3, 1e-4, 1e-5, 1e-6",
    ),
    Parameter(
        "design_spectrum",
        tr("Design spectrum"),
        File(inline=design_spectra.typed_spectrum),
        tr("As for spectra: 0.02: 450, 0.1: 1200, or a file. Blank: Kato's 450 cm/s² at 0.02 s."),
    ),
    Parameter(
        "total",
        tr("Sites' total hazard with"),
        Choice({"none": tr("No total"), **ROUTES}),
        tr(
            "That route then replaces the buried earthquakes of the crustal zones near each site. "
            "The other sources take the models of Uniform hazard spectra."
        ),
        "none",
    ),
    Parameter(
        "site_factors",
        tr("Site factors"),
        _factors,
        tr("From bedrock to the sites' ground, by period: 0.02: 1.3, 0.5: 1.8, 5: 1.1. Blank: 1."),
        applies_if=("total", tuple(ROUTES)),
    ),
    replace(RUN_SETTINGS["acceleration_unit"], default="cm/s2"),
    replace(SITES, help=tr("For the total, in place of the study's sites.")),
    Parameter(
        "picture",
        tr("Write a PNG plot"),
        yes_or_no,
        tr("Draw the spectra as spectra.png."),
        "no",
        advanced=True,
    ),
    THREADS,
    RUN_SETTINGS["kernels"],
)
SECTION = Section(
    "buried.", _MODELS, _RUN, inherited=frozenset(("sites", "model_files", "threads", "kernels"))
)
