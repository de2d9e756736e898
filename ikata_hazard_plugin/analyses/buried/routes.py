"""The motions of the scenarios by either route, and the hazard that they give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...engine.ground_motion.measures import G_CM_S2
from ...engine.ground_motion.model import Ground, Scenario
from ...engine.ground_motion.noda2002 import BedrockSpectrum
from ...engine.progress import Progress
from ...engine.simulation import response
from ...engine.simulation.buried import SITE_X_KM, SITE_Y_KM, BuriedRuptures
from ...engine.simulation.cells import Cells
from ...engine.simulation.hybrid import COMPONENTS, STEP_S, Simulation, Survey
from ...formats.parameters import as_text
from ..settings import thread_count
from ..simulate.method import fmax_weights, method_of


class Route(Protocol):
    ln_cm_s2: np.ndarray  # (scenarios, branches, sites, periods)
    branches: Sequence[tuple[str, str]]  # the component and fmax of each

    def rates(self, period: int, levels_cm_s2: np.ndarray) -> np.ndarray: ...


class Hybrid:
    """Either component counts as one horizontal motion."""

    def __init__(
        self,
        study: BuriedRuptures,
        cells: Sequence[Cells],
        settings: Mapping[str, Any],
        progress: Progress,
    ) -> None:
        def take(scenario: int, site: int, motion: np.ndarray) -> None:
            found = response.spectra(
                motion, STEP_S, settings["periods"], settings["response"] == "absolute"
            )
            self.ln_cm_s2[scenario, :, site] = np.log(found).reshape(len(self.branches), -1)

        self._study, self._weights = study, fmax_weights(settings)
        self.branches: Sequence[tuple[str, str]] = [
            (c, as_text(hz)) for hz, _ in settings["fmax_hz"] for c in COMPONENTS
        ]
        self.ln_cm_s2 = np.zeros(
            (len(cells), len(self.branches), len(SITE_X_KM), len(settings["periods"]))
        )
        surveys = [
            Survey(c, SITE_X_KM, SITE_Y_KM, (settings["seed"], k), True)
            for k, c in enumerate(cells)
        ]
        self.simulation = Simulation(method_of(settings, cells[0]), surveys, settings["kernels"])
        self.simulation.run(take, thread_count(settings["threads"]), progress)

    def rates(self, period: int, levels_cm_s2: np.ndarray) -> np.ndarray:
        by_fmax = self.ln_cm_s2[..., period].reshape(len(self.ln_cm_s2), len(self._weights), -1)
        return self._study.simulated_curve(by_fmax, self._weights, np.log(levels_cm_s2))


@dataclass
class Empirical:
    study: BuriedRuptures
    ln_cm_s2: np.ndarray
    sigmas: np.ndarray
    truncation: float
    branches: Sequence[tuple[str, str]] = (("median", ""),)

    @classmethod
    def of(
        cls,
        study: BuriedRuptures,
        cells: Sequence[Cells],
        model: BedrockSpectrum,
        settings: Mapping[str, Any],
    ) -> Empirical:
        mj = np.array([[scenario.mj] for scenario in study.scenarios])
        xeq_km, unread = (
            np.array([each.xeq_km(SITE_X_KM, SITE_Y_KM) for each in cells]),
            np.zeros(1),
        )
        seen, imts = (
            Scenario("crustal", unread, unread, unread, xeq_km, {"mj": mj}),
            [f"SA({float(p)})" for p in settings["periods"]],
        )
        mean, sigma = np.stack([model.predict(imt, seen) for imt in imts], axis=-1)
        mean += np.concatenate([model.site_term(imt, Ground(unread)) for imt in imts]) + np.log(
            G_CM_S2
        )
        return cls(study, mean[:, None], sigma[0, 0], settings["truncation"])

    def rates(self, period: int, levels_cm_s2: np.ndarray) -> np.ndarray:
        scatter = self.sigmas[period], self.truncation
        return self.study.empirical_curve(
            self.ln_cm_s2[:, 0, :, period], *scatter, np.log(levels_cm_s2)
        )
