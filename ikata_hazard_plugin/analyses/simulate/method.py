"""How waves are simulated: the settings that `simulate` and `buried` share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...engine.hazard.backend import Backend
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.simulation.cells import Cells
from ...engine.simulation.hybrid import Method, highest_resolved_hz, usual_crossover_hz
from ...engine.simulation.medium import Medium
from ...engine.simulation.stochastic import ShortPeriods
from ...formats.number_rows import Column, Rows, Table
from ...formats.parameters import Choice, Number, Numbers, Parameter, Weighted, yes_or_no
from ..hazard.run import numba_failed

USUAL_PERIODS = "0.02, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, 4, 5"
PERIOD = Number(0.02, 20)


def _check_layers(rows: Table) -> None:
    top_km, vp, vs = np.transpose(rows)[:3]
    if top_km[0] or (np.diff(top_km) <= 0).any():
        raise ValueError(tr("The layers' tops must begin at 0 and deepen. Sort the rows."))
    if (vp < 1.2 * vs).any():
        raise ValueError(tr("Vp must be at least 1.2 times Vs. Check their order."))


def _band(text: str) -> tuple[float, ...]:
    low, high = band = Numbers(Number(0.01, 5), 2)(text)
    if high < 1.2 * low:
        raise ValueError(
            tr("Give the lower frequency first, and make the other 1.2 times that or more.")
        )
    return band


def _path_q(text: str) -> tuple[float, float]:
    q, exponent = Numbers(Number(0, 5000), 2)(text)
    if q < 10 or exponent > 1.2:
        raise ValueError(tr("Give Q at 1 Hz and then the exponent: 110, 0.69."))
    return q, exponent


_LAYERS = Rows(
    columns=(
        Column("top_km", tr("Top (km)"), Number(0, 700)),
        Column("vp_km_s", "Vp (km/s)", Number(0.2, 12)),
        Column("vs_km_s", "Vs (km/s)", Number(0.1, 7)),
        Column("density_g_cm3", tr("Density (g/cm³)"), Number(1, 5)),
        Column("qp", "Qp", Number(5, 1e9)),
        Column("qs", "Qs", Number(5, 1e9)),
    ),
    check=_check_layers,
)
VELOCITY_MODEL = Parameter(
    "velocity_model",
    tr("Velocity model"),
    _LAYERS,
    tr(
        "Layers, typed or as a table: top_km, vp_km_s, vs_km_s, density_g_cm3, qp, qs. Motions are "
        "on its top. The default is typical of Japan's bedrock, and recalled."
    ),
    "0, 5.5, 3.2, 2.65, 400, 200; 3, 6, 3.5, 2.7, 600, 300; 20, 6.6, 3.8, 2.8, 800, 400; "
    "33, 7.8, 4.4, 3.2, 1000, 500",
)
METHOD = (
    VELOCITY_MODEL,
    Parameter(
        "long_periods",
        tr("Long periods"),
        Choice({"wavenumber": tr("Discrete wavenumber"), "stochastic": tr("Stochastic (quicker)")}),
        tr("Stochastic ones lack near-fault pulses, surface waves and the radiation pattern."),
        "wavenumber",
    ),
    Parameter(
        "fill_sag",
        tr("Fill the sag"),
        yes_or_no,
        tr(
            "Sums of small events are too weak at middle periods. This adds rough slip, up to an "
            "omega-squared spectrum. It is our own addition to the method."
        ),
        "yes",
    ),
    Parameter(
        "fmax_hz",
        "fmax",
        Weighted(Number(1, 40)),
        tr("With weights. The values are those of Motohashi et al., and the weights ours."),
        "4.7 (0.3), 7 (0.4), 11.9 (0.3)",
        "Hz",
    ),
    Parameter(
        "seed",
        tr("Seed"),
        Number(0, 2**32, whole=True),
        tr("The same seed gives the same waves."),
        "1",
    ),
    Parameter(
        "crossover_hz",
        tr("Crossover"),
        _band,
        tr("From and to. Blank: 0.7, 1.3, or lower where the cells are over 1 km."),
        unit="Hz",
        advanced=True,
    ),
    Parameter(
        "fmax_order",
        tr("Order of the fmax filter"),
        Number(1, 12),
        tr("4.2 is Japanese practice and 8 Boore's; both are recalled."),
        "4.2",
        advanced=True,
    ),
    Parameter(
        "radiation",
        tr("Radiation coefficient"),
        Number(0.1, 1.5),
        tr("Of the short periods, in every direction."),
        "0.63",
        advanced=True,
    ),
    Parameter(
        "path_q",
        tr("Q of the path"),
        _path_q,
        tr("For short periods: Q at 1 Hz, and the exponent of frequency. The default is recalled."),
        "110, 0.69",
        advanced=True,
    ),
    Parameter(
        "response",
        tr("Response spectra"),
        Choice({"pseudo": tr("Pseudo-acceleration"), "absolute": tr("Absolute acceleration")}),
        tr("With 5 % damping."),
        "pseudo",
        advanced=True,
    ),
)
CITATIONS = {
    "short periods": "Boore (1983); Irikura (1986); Irikura et al. (1997)",
    "long periods": "Bouchon (1981)",
}


def method_of(settings: Mapping[str, Any], cells: Cells) -> Method:
    fmax_hz = tuple(hz for hz, _ in settings["fmax_hz"])
    short = ShortPeriods(
        fmax_hz, settings["fmax_order"], settings["radiation"], *settings["path_q"]
    )
    band = settings["crossover_hz"] or usual_crossover_hz(cells)
    is_hybrid = settings["long_periods"] == "wavenumber"
    return Method(
        Medium.of(settings["velocity_model"]),
        short,
        band if is_hybrid else None,
        settings["fill_sag"],
    )


def fmax_weights(settings: Mapping[str, Any]) -> np.ndarray:
    return np.array([weight for _, weight in settings["fmax_hz"]])


def cautions(method: Method, cells: Cells) -> Iterator[Problem]:
    hz = highest_resolved_hz(cells)
    if method.crossover_hz and method.crossover_hz[1] > 1.2 * hz:
        message = tr("Cells of {km:.2g} km resolve waves up to {hz:.2g} Hz. Lower crossover_hz.")
        yield warning(message.format(km=cells.size_km, hz=hz), tr("Settings"))
    if not method.fills_sag:
        message = tr(
            "From about {low:.1f} s up, sums of small events sag below records: by a factor "
            "of 2 to "
            "4 near Mw 6.5, and more for great earthquakes. See fill_sag."
        )
        yield warning(message.format(low=1.2 / cells.elements[0].corner_hz))


def account(
    settings: Mapping[str, Any], backend: Backend, warnings: list[Problem]
) -> dict[str, Any]:
    """What the manifest says of the method. Adds to the warnings."""
    warnings += [numba_failed(backend.failure)] if backend.failure else []
    recalled = {
        "velocity_model": tr("The velocity model is a typical one, and no site's own."),
        "fmax_order": tr("The order of the fmax filter."),
        "path_q": tr("The Q of the path."),
    }
    usual = [
        p.name for p in METHOD if p.name in recalled and settings[p.name] == p.parse(p.default)
    ]
    return {
        "seed": settings["seed"],
        "kernels": backend.name,
        "models": [{"role": role, "name": name} for role, name in CITATIONS.items()][
            : 1 + (settings["long_periods"] == "wavenumber")
        ],
        "recalled": [*map(recalled.get, usual), tr("The envelope of the stochastic waves.")],
    }
