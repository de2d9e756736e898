"""A study as the files of a classical OpenQuake job."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, indent, tostring  # nosec B405 # it only writes

import numpy as np

from ...engine.ground_motion.model import Ground
from ...engine.hazard.request import Request
from ...engine.messages import tr
from ...engine.occurrence import branches
from ...engine.problems import Problem, raise_if_fatal
from ...engine.progress import Progress
from ...engine.sources.ruptures import Discretisation, Source
from ..source_records import Spec
from .export_models import their_model
from .export_sources import node, nodes_of, wrapped

JOB = "job.ini"
_REGIONS = {
    "crustal": "Active Shallow Crust",
    "interface": "Subduction Interface",
    "slab": "Subduction IntraSlab",
    "mantle": "Upper Mantle",
}
_MOST_PATHS = 180  # a branch set of OpenQuake's holds no more
_NEUTRAL_Z1PT4_M = 300  # at which Morikawa & Fujiwara's deep-soil term vanishes
_LOWEST_MW, _HIGHEST_MW = 2.5, 10.2  # the ends of OpenQuake's cut-off by magnitude


def _document(content: Element) -> str:
    spaces = {
        "xmlns": "http://openquake.org/xmlns/nrml/0.5",
        "xmlns:gml": "http://www.opengis.net/gml",
    }
    root = node("nrml", content, **spaces)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _branch_set(name: str, weighted: Sequence[tuple[str, float]], **about: str) -> Element:
    each = (
        node(
            "logicTreeBranch",
            node("uncertaintyModel", model),
            node("uncertaintyWeight", weight),
            branchID=f"{name}_{number}",
        )
        for number, (model, weight) in enumerate(weighted, 1)
    )
    return node("logicTreeBranchSet", *each, branchSetID=name, **about)


def _region(model_set: str) -> str:
    return _REGIONS.get(model_set, model_set)


@dataclass(frozen=True)
class Export:
    specs: Sequence[Spec]
    steps: Discretisation
    request: Request
    years: float
    probabilities: Sequence[float]
    positions: np.ndarray  # of the sites: rows of longitude and latitude
    ground: Ground
    geometric_mean: bool
    progress: Progress

    def files(self) -> dict[str, str]:
        """Texts by name. Raises InputError with everything that cannot be carried over."""
        problems: list[Problem] = []
        files = {"gsim_tree.xml": self._models(problems), "sites.csv": self._sites(problems)}
        files |= self._source_models(problems)
        raise_if_fatal(list(dict.fromkeys(problems)))
        return files | {JOB: self._job()}

    @cached_property
    def _by_model_set(self) -> Mapping[str, list[Source]]:
        sources = defaultdict(list)
        for spec in self.specs:
            self.progress.check()
            for source in spec.sources(self.steps):
                sources[source.model_set].append(source)
        return sources

    def _models(self, problems: list[Problem]) -> str:
        request, sets = self.request, []
        imts = [measure.imt for measure in request.measures]
        for number, (model_set, sources) in enumerate(self._by_model_set.items(), 1):
            first, *others = (request.branches(model_set, imt) for imt in imts)
            if any(other != first for other in others):
                message = tr("Its models differ by measure. Export one measure at a time.")
                problems.append(Problem(message, model_set))
            weights: dict[str, float] = defaultdict(float)
            for model, weight in first:
                try:
                    weights[their_model(model, sources, imts, self.ground)] += weight
                except ValueError as error:
                    problems.append(Problem(str(error), f"{model.name} ({model_set})"))
                if self.geometric_mean and not hasattr(model, "geometric_mean"):
                    message = tr("OpenQuake would convert it too. Set geometric_mean to no.")
                    problems.append(Problem(message, model.name))
            about = {
                "uncertaintyType": "gmpeModel",
                "applyToTectonicRegionType": _region(model_set),
            }
            sets.append(_branch_set(f"gm{number}", list(weights.items()), **about))
        return _document(node("logicTree", *sets, logicTreeID="ground_motion"))

    def _sites(self, problems: list[Problem]) -> str:
        lon, lat = wrapped(self.positions).round(5).T
        if len(np.unique([lon, lat], axis=1).T) < len(lon):
            message = tr(
                "OpenQuake takes one site to a position, to five decimals. Move the others."
            )
            problems.append(Problem(message, tr("Sites")))
        ground = self.ground
        columns = {**ground.extra, "lon": lon, "lat": lat, "vs30": ground.vs30_m_s}
        if any(model.name.startswith("morikawa") for model in self.request.all_models):
            usual_m = _NEUTRAL_Z1PT4_M if ground.d1400_m is None else ground.d1400_m
            columns["z1pt4"] = np.nan_to_num(ground.number("z1pt4"), nan=usual_m)
        names = list(dict.fromkeys(["lon", "lat", "vs30", *columns]))
        texts = [
            [v if isinstance(v, str) else "-999" if math.isnan(v) else f"{v:.10g}" for v in column]
            for column in (columns[name].tolist() for name in names)
        ]
        return "".join(",".join(row) + "\n" for row in (names, *zip(*texts)))

    def _nodes(self, problems: list[Problem]) -> Iterator[tuple[Spec, Element]]:
        self.progress.begin(tr("Writing the sources"), len(self.specs))
        for number, spec in enumerate(self.specs, 1):
            try:
                for part, element in enumerate(nodes_of(spec, self.steps, self.years), 1):
                    self.progress.check()
                    element.attrib |= {"id": f"s{number}_{part}", "name": spec.name}
                    yield spec, element
            except ValueError as error:
                problems.append(Problem(str(error), spec.name))
            self.progress.advance()

    def _source_models(self, problems: list[Problem]) -> dict[str, str]:
        """One for each combination of branches."""
        nodes, sources = self.request.nodes, list(self._nodes(problems))
        used = {name for spec in self.specs for name, _ in spec.setting.when}
        if math.prod(len(nodes[name]) for name in used) > _MOST_PATHS:
            message = tr("It has over {count} combinations. Merge some.", count=_MOST_PATHS)
            problems.append(Problem(message, tr("Logic tree")))
            return {}
        files, weighted = {}, []
        for number, path in enumerate(branches.paths(nodes, used), 1):
            groups = defaultdict(list)
            for spec, element in (pair for pair in sources if pair[0].setting.when <= path):
                is_counted = element.tag.startswith("nonParametric")
                groups[spec.setting.model_set or spec.tectonic_type, is_counted].append(element)
            content = (
                node("sourceGroup", *copy.deepcopy(members), tectonicRegion=_region(model_set))
                for (model_set, _), members in groups.items()
            )
            title = "; ".join(f"{name}: {branch}" for name, branch in sorted(path)) or "sources"
            name = f"sources_{number}.xml" if used else "sources.xml"
            files[name] = _document(
                node("sourceModel", *content, name=title, investigation_time=self.years)
            )
            weighted.append((name, branches.weight_of(nodes, path)))
        tree = _branch_set("sm", weighted, uncertaintyType="sourceModel")
        return files | {
            "source_tree.xml": _document(node("logicTree", tree, logicTreeID="sources"))
        }

    def _levels(self) -> dict[str, list[float]]:
        """OpenQuake wants as many for every measure, so the shorter lists go on upward."""
        given = {measure.imt: sorted(measure.levels) for measure in self.request.measures}
        count = max(map(len, given.values()))
        return {
            imt: [
                float(f"{x:.9g}")
                for x in (*levels, *levels[-1] * 1.01 ** np.arange(1, count - len(levels) + 1))
            ]
            for imt, levels in given.items()
        }

    def _cutoffs(self) -> dict[str, Any]:
        request, cutoffs = self.request, dict[str, Any]()
        for model_set in self._by_model_set:
            rows = request.distance_limits.get(model_set, ((0, np.inf),))
            mw = np.unique(np.clip([0, *(each for each, _ in rows), 11], _LOWEST_MW, _HIGHEST_MW))
            km = np.minimum(np.interp(mw, *np.array(rows).T), request.max_distance_km).tolist()
            cutoffs[_region(model_set)] = list(zip(mw.tolist(), km)) if np.ptp(km) else km[0]
        return cutoffs

    def _job(self) -> str:
        request, steps = self.request, self.steps
        entries = {
            "description": "Exported from Ikata Hazard",
            "calculation_mode": "classical",
            "site_model_file": "sites.csv",
            "source_model_logic_tree_file": "source_tree.xml",
            "gsim_logic_tree_file": "gsim_tree.xml",
            "number_of_logic_tree_samples": 0,
            "investigation_time": self.years,
            "intensity_measure_types_and_levels": self._levels(),
            "truncation_level": request.truncation,
            "maximum_distance": self._cutoffs(),
            "pointsource_distance": 2000,  # no collapsing of point sources
            "minimum_magnitude": request.min_mw and request.min_mw - 0.005,
            "rupture_mesh_spacing": steps.rupture_spacing_km,
            "complex_fault_mesh_spacing": steps.rupture_spacing_km,
            "area_source_discretization": steps.zone_spacing_km,
            "width_of_mfd_bin": steps.magnitude_bin,
            "horiz_comp_to_geom_mean": str(self.geometric_mean).lower(),
            "poes": " ".join(map(repr, self.probabilities)),
        }
        return "[general]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items() if v != "")
