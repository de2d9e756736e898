"""A study's settings as one analysis sees them, and the settings that analyses share."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..engine.geometry.mesh import JIS_MESHES, MESH_250M, Mesh
from ..engine.messages import tr
from ..engine.problems import Problem
from ..formats.gis import split_layer
from ..formats.parameters import File, Number, Parameter, idle_fields, parse_all, plain, yes_or_no
from ..formats.regions import typed_region
from ..formats.study import Study

CHOSEN_ANALYSIS = "analysis"  # the one that the dock shows
_PREFIXES = (
    "siting.",
    "displacement.",
    "spectra.",
    "disaggregate.",
    "scenario.",
    "uncertainty.",
    "catalogue.",
    "simulate.",
    "buried.",
    "tsunami.",
    "joint.",
)


def _mesh(text: str) -> Mesh:
    name = plain(text).lower().replace(" ", "")
    if name in JIS_MESHES:
        return JIS_MESHES[name]
    if re.fullmatch(r"[1-9]\d*m", name) and 250 % int(name[:-1]) == 0:
        return MESH_250M.divided(250 // int(name[:-1]))
    try:
        degrees = Number(1e-5, 5)(name)
    except ValueError:
        message = tr(
            "'{text}' is no mesh. Give 250m, 500m, 1km, 50m, 10m, or degrees: 0.01.", text=text
        )
        raise ValueError(message) from None
    return Mesh(1 / degrees, 1 / degrees)


REGION = Parameter(
    "region",
    tr("Region"),
    File(inline=typed_region),
    tr(
        "W,S,E,N in degrees, a mesh code, a WKT polygon, a polygon file, auto (around the sources) "
        "or none. Blank is auto without sites and none with them."
    ),
)
MESH = Parameter(
    "mesh",
    tr("Mesh"),
    _mesh,
    tr("250m, 500m or 1km on JIS X 0410; a whole part of 250m, as 50m or 10m; or degrees."),
    "250m",
    offers=("10m", "50m", *JIS_MESHES, "0.01"),
)
SITES = Parameter(
    "sites",
    tr("Sites file"),
    File(),
    tr(
        "A CSV file with lon, lat and optionally the fields of a site, or a layer. It replaces "
        "the study's sites and, given without a region, its map."
    ),
    advanced=True,
)
EXACT = Parameter(
    "exact",
    tr("Exact path"),
    yes_or_no,
    tr("Evaluate every rupture at every place. Far slower on maps."),
    "no",
    advanced=True,
)
THREADS = Parameter(
    "threads",
    tr("Threads"),
    Number(1, 1024, whole=True),
    tr("Blank uses every core."),
    advanced=True,
)


def thread_count(setting: int | None) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return setting or cores or 1


@dataclass(frozen=True)
class Section:
    """The settings of one analysis. A study keeps them under a prefix."""

    prefix: str
    models: tuple[Parameter, ...]  # how to compute
    run: tuple[Parameter, ...]  # where, and what
    shared: frozenset[str] = frozenset()  # kept without the prefix, with the shaking hazard's
    inherited: frozenset[str] = frozenset()  # the shaking hazard's, until given a value here
    borrowed: Section | None = None  # whose own settings it has too, kept under that one's prefix

    @property
    def parameters(self) -> Sequence[Parameter]:
        return (*self.run, *self.models)

    def own(self, settings: Mapping[str, str]) -> dict[str, str]:
        if self.prefix:
            common = {k: v for k, v in settings.items() if k in self.shared | self.inherited}
            common |= self.borrowed.own(settings) if self.borrowed else {}
            return common | {
                k.removeprefix(self.prefix): v
                for k, v in settings.items()
                if k.startswith(self.prefix) and v
            }
        return {
            k: v
            for k, v in settings.items()
            if k != CHOSEN_ANALYSIS and not k.startswith(_PREFIXES)
        }

    def prefix_of(self, name: str) -> str:
        if self.borrowed and any(parameter.name == name for parameter in self.borrowed.parameters):
            return self.borrowed.prefix_of(name)
        return self.prefix * (name not in self.shared)

    def stored(self, texts: Mapping[str, str]) -> dict[str, str]:
        return {self.prefix_of(name) + name: text for name, text in texts.items()}

    def with_absolute_paths(self, texts: Mapping[str, str], folder: Path) -> dict[str, str]:
        result = dict(texts)
        for parameter in self.parameters:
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

    def files(self, texts: Mapping[str, str]) -> list[Path]:
        """Those that settings in effect name. Typed values are no absolute paths."""
        named = (texts.get(p.name, "") for p in self.parameters if isinstance(p.parse, File))
        paths = (split_layer(part)[0] for text in named for part in text.split(";"))
        return [path for path in paths if path.is_absolute()]

    def effective(self, study: Study, overrides: Mapping[str, str]) -> dict[str, str]:
        """Defaults, then the study's settings, then what was given for this run."""
        texts = {parameter.name: parameter.default for parameter in self.parameters}
        stored = self.with_absolute_paths(self.own(study.settings), study.folder)
        texts |= {key: text for key, text in stored.items() if text}
        if "sites" in overrides and any(p.name == "region" for p in self.run):
            texts["region"] = "none"
        return texts | self.with_absolute_paths(overrides, Path.cwd())

    def read(self, texts: Mapping[str, str]) -> tuple[dict[str, Any], list[Problem]]:
        settings, problems = parse_all(self.parameters, texts)
        usual = {p.name for p in self.parameters if texts.get(p.name, "") in ("", p.default)}
        problems += idle_fields(self.parameters, settings, usual)
        problems += [
            Problem(tr("'{name}' is no setting. Correct or remove it.", name=self.prefix + name))
            for name in texts
            if name not in settings
        ]
        return settings, [replace(problem, where=tr("Settings")) for problem in problems]
