"""OpenQuake's models and scaling laws by name, where its package can be imported."""

from __future__ import annotations

import importlib.util
import os
import re
import threading
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from ..messages import tr
from ..problems import InputError
from .model import GroundMotionModel, Scenario

PREFIX = "oq."
# Their names for what ruptures and distances we can give. The last two are 0 there as well.
_GIVEN = {"ztor": "ztor_km", "width": "width_km", "dip": "dip"}
_GIVEN |= {name: name for name in ("hypo_lon", "hypo_lat", "rrup", "rjb", "rhypo", "repi")}
_GIVEN |= {name: name for name in ("rx", "ry0", "azimuth")}
_ALWAYS = {"mag", "rake", "hypo_depth", "rvolc", "rcdpp"}
_lock = threading.Lock()  # its models keep state


def is_installed() -> bool:
    return importlib.util.find_spec("openquake") is not None


def _hazardlib() -> Any:
    try:
        import openquake.hazardlib.contexts
        import openquake.hazardlib.valid
    except Exception as error:  # its import compiles code, and can fail in any way
        message = tr(
            "It needs the openquake package, which cannot be imported ({error}). Install it, or "
            "choose a built-in one.",
            error=error,
        )
        raise ValueError(message) from None
    return openquake.hazardlib


@dataclass(frozen=True)
class OpenQuakeModel(GroundMotionModel):
    definition: str = ""
    geometric_mean: bool = False
    gsim: Any = field(default=None, compare=False)
    _makers: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def tabulated(self) -> tuple[str, ...]:
        return ()

    @property
    def measures_text(self) -> str:
        return ", ".join(sorted(t.__name__ for t in self.gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES))

    @property
    def _inputs(self) -> set[str]:
        return {*self.gsim.REQUIRES_RUPTURE_PARAMETERS, *self.gsim.REQUIRES_DISTANCES}

    def needs(self, plate: str) -> tuple[str, ...]:
        return tuple(sorted(_GIVEN[name] for name in self._inputs - _ALWAYS - {self.distance}))

    @property
    def site_needs(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.gsim.REQUIRES_SITES_PARAMETERS) - {"vs30"}))

    def _maker(self, imt: str) -> Any:
        if imt not in self._makers:
            options = {"horiz_comp_to_geom_mean": self.geometric_mean}
            self._makers[imt] = _hazardlib().contexts.simple_cmaker([self.gsim], [imt], **options)
        return self._makers[imt]

    def predicts(self, imt: str) -> bool:
        """A period outside its range shows only when it is asked for."""
        declared = self.measures_text.split(", ")
        # One that wraps another can derive measures that it does not declare.
        is_open = hasattr(self.gsim, "gmpe") or not self.measures_text
        return imt != "JMA" and (is_open or imt.partition("(")[0] in declared)

    def predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        s, ground = scenario, scenario.ground
        inputs = {"mag": np.round(s.mw, 3), "rake": s.rake, "hypo_depth": s.depth_km}
        inputs |= {theirs: s.more[ours] for theirs, ours in _GIVEN.items() if ours in s.more}
        inputs |= {self.distance: s.distance_km, "vs30": ground.vs30_m_s, **ground.extra}
        shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
        try:
            with _lock, np.errstate(all="ignore"):
                maker = self._maker(imt)
                if lacking := set(maker.REQUIRES_SITES_PARAMETERS) - set(inputs):
                    raise KeyError(", ".join(sorted(lacking)))
                context = maker.new_ctx(int(np.prod(shape)))
                for name in inputs.keys() & set(context.dtype.names):
                    context[name] = np.broadcast_to(inputs[name], shape).ravel()
                order = np.argsort(context.mag, kind="stable")  # it works magnitude by magnitude
                result = np.empty((2, len(order)))
                result[:, order] = maker.get_mean_stds([context[order]])[:2, 0, 0]
        except Exception as error:  # hundreds of models, each with its own ways to refuse
            message = tr(
                "OpenQuake cannot give {imt} by this model ({error}). Change the measure or the "
                "model.",
                imt=imt,
                error=repr(error),
            )
            raise InputError(message, self.name) from None
        if np.isnan(result).any():
            message = tr("OpenQuake gives no number for {imt}. Check the site parameters.", imt=imt)
            raise InputError(message, self.name)
        result[1] = np.maximum(result[1], 1e-9)
        return result.reshape(2, *shape)

    _predict = predict

    def site_term(self, imt: str, ground: Any) -> np.ndarray:
        return self._site_term(imt, ground)


def _declare_what_it_reads(gsim: Any) -> None:
    """Some models read a distance that only their companions in a logic tree ask for."""
    try:
        with _lock, np.errstate(all="ignore"):
            maker = _hazardlib().contexts.simple_cmaker([gsim], ["SA(10.0)"])
            context = maker.new_ctx(1)
            context.mag, context.rrup, context.vs30 = 7, 50, 760
            maker.get_mean_stds([context])
    except Exception as error:
        if found := re.fullmatch(r"recarray has no attribute (rrup|rjb|rhypo|repi)", str(error)):
            gsim.REQUIRES_DISTANCES = {*gsim.REQUIRES_DISTANCES, found[1]}


@cache
def model(name: str, definition: str, geometric_mean: bool = False) -> OpenQuakeModel:
    """`definition` is a class name, or the TOML of a logic tree. Raises ValueError."""
    hazardlib = _hazardlib()
    try:
        files = re.findall(r'_(?:file|table)\s*=\s*"(.*)"', definition)
        gsim = hazardlib.valid.gsim(definition, os.path.dirname(files[0]) if files else "")
    except Exception as error:
        message = tr("OpenQuake refuses it ({error}). Check its name and arguments.", error=error)
        raise ValueError(message) from None
    _declare_what_it_reads(gsim)
    inputs = {*gsim.REQUIRES_RUPTURE_PARAMETERS, *gsim.REQUIRES_DISTANCES}
    if lacking := inputs - _ALWAYS - set(_GIVEN):
        names = ", ".join(sorted(lacking))
        raise ValueError(tr("It needs {names}, which is not computed here.", names=names))
    mixed = hasattr(gsim, "mixture_model") or hasattr(gsim, "weights_signs")
    if mixed or hasattr(gsim, "weights"):
        raise ValueError(tr("Its scatter is not one normal curve. Give its parts as branches."))
    from openquake.baselib import __version__ as version

    component = getattr(gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", "") or tr("unknown")
    distances = [d for d in ("rrup", "rjb", "rhypo", "repi") if d in inputs]
    return OpenQuakeModel(
        name=name,
        title=name,
        citation=f"OpenQuake hazardlib {version}, {' '.join(definition.split())}",
        component=component.lower().replace("_", " "),
        standing=tr("OpenQuake's own code. Its range of validity is not known here."),
        mw_range=(0, 10),
        max_distance_km=np.inf,
        vs30_range_m_s=(0, np.inf),
        distance=(*distances, "rrup")[0],
        is_verified=not getattr(gsim, "non_verified", False),
        reads_any_ground=True,
        definition=definition,
        geometric_mean=geometric_mean,
        gsim=gsim,
    )


def median_area_km2(name: str) -> Any:
    """A function of Mw and rake. Raises ValueError."""
    hazardlib = _hazardlib()
    try:
        return hazardlib.valid.mag_scale_rel(name).get_median_area
    except Exception as error:
        raise ValueError(
            tr("OpenQuake refuses it ({error}). Check its name.", error=error)
        ) from None
