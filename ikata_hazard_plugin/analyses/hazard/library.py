"""Ground-motion models by name: ours, the user's own and OpenQuake's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ...engine.ground_motion import MODELS, openquake
from ...engine.ground_motion.model import GroundMotionModel
from ...engine.ground_motion.zhao2016 import Zhao2016
from ...engine.hazard.request import Branches
from ...engine.messages import tr
from ...engine.problems import InputError, Problem
from ...formats.model_files import read_models
from ...formats.parameters import Option
from .model_parameters import option_of


class Library:
    """Raises InputError, here and on any use."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = settings
        self.files = [Path(name) for name in (settings.get("model_files") or "").split(";") if name]
        self.models, self.notes = (
            {**MODELS, **settings.get("simulated_models", {})},
            list[Problem](),
        )
        for path in dict.fromkeys(self.files):
            models, notes = read_models(path)
            for model in models:
                if self.models.setdefault(model.name, model) is not model:
                    message = tr("Two files give {name}. Rename one.", name=model.name)
                    raise InputError(message, str(path))
            self.notes += notes

    def __getitem__(self, name: str) -> GroundMotionModel:
        settings = self._settings
        if name.startswith(openquake.PREFIX):
            theirs = name.removeprefix(openquake.PREFIX)
            definition = (settings.get("openquake_models") or {}).get(theirs, theirs)
            try:
                return openquake.model(name, definition, bool(settings.get("geometric_mean")))
            except ValueError as error:
                raise InputError(str(error), name) from None
        if name not in self.models:
            message = tr(
                "No file of model_files gives this model. Add its file; those there give: {names}.",
                names=", ".join(key for key in self.models if key not in MODELS) or tr("none"),
            )
            raise InputError(message, name)
        model = self.models[name]
        if isinstance(model, Zhao2016) and settings.get("volcanic_path_km"):
            return replace(model, volcanic_path_km=settings["volcanic_path_km"])
        return model

    def branches(self, weighted: tuple[tuple[str, float], ...], model_set: str) -> Branches:
        """Each model with each of its factors."""
        given = (self._settings[name] for name in ("median_factors", "sigma_factors"))
        medians, sigmas = (each.get(model_set) or each.get("") or ((1.0, 1.0),) for each in given)
        return tuple(
            (replace(self[name], median_factor=median, sigma_factor=sigma), weight * first * second)
            for (name, weight), (median, first), (sigma, second) in product(
                weighted, medians, sigmas
            )
        )


def further_options(texts: Mapping[str, str]) -> tuple[tuple[Option, ...], list[Problem]]:
    """For a list to choose from: what there is beside the built-in models."""
    by_name = Option(openquake.PREFIX, tr("An OpenQuake model, by name…"))
    theirs = (by_name,) * openquake.is_installed()
    try:
        library = Library({"model_files": texts.get("model_files")})
    except InputError as error:
        return theirs, error.problems
    own = (option_of(model) for name, model in library.models.items() if name not in MODELS)
    return (*own, *theirs), library.notes
