"""What every analysis does with its results: rasters, the snapshot and the manifest."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from ..engine.geometry.mesh import Grid
from ..engine.installation import version
from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..engine.progress import Progress, for_each
from ..formats import gis, results
from ..formats.fingerprints import Fingerprints
from ..formats.memo import Stamp, stamp_of, stamp_of_file
from ..formats.national import gaps
from ..formats.openquake.ground_motion import files_named_in
from ..formats.rasters import MapRaster, write_style
from ..formats.study import Study, to_text, with_absolute_slip_files
from ..plots import legends
from .analysis import MapLayer, Outcome
from .settings import CHOSEN_ANALYSIS, Section
from .wording import audit_of, duration, listed

RASTER_ENDINGS = (".tif", ".qml", "_off_curve.tif", "_off_curve.qml")
Styled = list[tuple[Path, list[legends.ColourClass]]]


class Raster(NamedTuple):
    name: str
    title: str
    unit: str
    classes: Callable[[float, float], list[legends.ColourClass]]  # from its least and most
    ends: tuple[str, str] = ("", "")  # the lowest and highest level of the curves


def off_curve_warnings(raster: Raster, below: int, above: int, places: str) -> list[Problem]:
    messages = {
        tr(
            "At {count:,} {places} even the lowest level, {level}, is less likely than that. "
            "They are flagged, and have no value.",
            count=below,
            places=places,
            level=raster.ends[0],
        ): below,
        tr(
            "At {count:,} {places} the value is above the highest level, {level}. They are "
            "flagged, and have no value. Add higher levels.",
            count=above,
            places=places,
            level=raster.ends[1],
        ): above,
    }
    return [warning(message, raster.title) for message, count in messages.items() if count]


def files_in_settings(section: Section, texts: Mapping[str, str]) -> list[Path]:
    return [*section.files(texts), *files_named_in(texts.get("openquake_models", ""))]


@dataclass
class Job:
    """One run, from its checked inputs to its published folder."""

    analysis: str
    section: Section
    study: Study
    texts: dict[str, str]  # every setting, as in effect
    warnings: list[Problem]
    threads: int
    layers: list[MapLayer] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # what a reader should see first
    further_settings: dict[str, str] = field(default_factory=dict)  # of other analyses, as stored
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)  # by raster, once written
    audit: dict[str, float] | None = None  # see `audit.Audit`

    def begin(self, other_inputs: Iterable[Path] = ()) -> None:
        self._started, self._fingerprints = time.perf_counter(), Fingerprints()
        self._record = self._fingerprints.record(self.study.inputs)
        self._stamps: set[Stamp] = set()
        self.contents: dict[str, str] = {}  # a hash for each input that the snapshot does not hold
        self.add_inputs([*other_inputs, *files_in_settings(self.section, self.texts)])

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def inputs(self) -> dict[str, str]:
        return self._record["inputs"]

    def add_inputs(self, paths: Iterable[Path]) -> None:
        paths = [p for p in dict.fromkeys(paths) if os.path.exists(p)]
        # QGIS touches these for merely showing a layer, and the study may be saved during a run.
        self._stamps |= {
            stamp
            for path in set(paths).difference(self.study.files)
            for stamp in stamp_of(path)
            if not stamp[0].name.endswith((".aux.xml", "-wal"))
        }
        for key, entries in self._fingerprints.record(paths).items():
            self._record[key] |= entries
        self.contents |= {str(path): self._fingerprints.contents(path) for path in paths}

    def touched_inputs(self) -> list[Path]:
        """Files that were written to after they were hashed. A raster is read all along."""
        return sorted(stamp[0] for stamp in self._stamps if stamp_of_file(stamp[0]) != stamp)

    def write_rasters(
        self,
        grid: Grid,
        rasters: Sequence[Raster],
        compute: Callable[[Grid], np.ndarray | None],
        draft: Path,
        progress: Progress,
    ) -> Styled:
        """`compute` gives (rasters, cells) for a tile, or None for no data.

        Returns the first raster with its flags.
        """
        with ExitStack() as stack:
            files = []
            for raster in rasters:
                files.append(
                    MapRaster(draft / f"{raster.name}.tif", grid, raster.title, raster.unit)
                )
                stack.callback(files[-1].close)

            def write(part: Grid) -> None:
                values = compute(part)
                for k, file in enumerate(files):
                    file.write(part, None if values is None else values[k].reshape(part.rows, -1))

            for_each(write, grid.tiles(), self.threads, progress)
        return [self._style(raster, file) for raster, file in zip(rasters, files)][0]  # noqa: RUF015

    def _style(self, raster: Raster, file: MapRaster) -> Styled:
        self.ranges[raster.name] = file.least, file.most
        classes = raster.classes(file.least, file.most)
        styled = [(file.values.path, classes)]
        write_style(file.values.path, classes)
        self.layers.append(MapLayer(file.values.path, raster.title, raster.unit))
        if file.below + file.above:
            classes = legends.off_curve_classes(*raster.ends)
            styled.append((file.flags.path, classes))
            write_style(file.flags.path, classes, exact=True)
            title = tr("{map}: off the curve", map=raster.title)
            self.layers.append(MapLayer(file.flags.path, title, "flag"))
            self.warnings += off_curve_warnings(raster, file.below, file.above, tr("cells"))
        return styled

    def _origin(self, folder: Path) -> dict[str, Any] | None:
        """Where the study is, and its own settings before any override."""
        if not self.study.files:
            return None
        files = list(map(str, self.study.inputs))
        nearby = files[0]
        with suppress(ValueError):  # it is on another drive
            nearby = Path(os.path.relpath(nearby, folder.resolve())).as_posix()
        return {"files": files, "nearby": nearby, "settings": self.section.own(self.study.settings)}

    def publish(
        self, draft: Path, folder: Path, details: dict[str, Any], progress: Progress
    ) -> Outcome:
        if case := self.texts.get("national_model") if self.study.is_national else "":
            maximum = tr("National model {name}: the maximum case, not the usual average one.")
            about = maximum if case.endswith("MAX") else tr("National model {name}.")
            self.findings.insert(0, about.format(name=case))
        touched = [
            str(p) for p in self.touched_inputs() if not self._fingerprints.was_only_viewed(p)
        ]
        if touched:
            message = tr(
                "{names} changed during the run, so the results may mix old values and new. "
                "Run it again.",
                names=listed(touched),
            )
            self.warnings.insert(0, warning(message))
        if gaps.LEAVE_OUT.name in self.texts:  # other analyses do not use the national model
            self.findings[:0] = gaps.partial_notice(self.study.layers)
        settings = {CHOSEN_ANALYSIS: self.analysis} | self.section.stored(self.texts)
        study = with_absolute_slip_files(self.study)
        snapshot = to_text(replace(study, settings=self.further_settings | settings))
        (draft / results.SNAPSHOT).write_bytes(snapshot.encode("utf-8"))
        seconds = self.seconds
        manifest = {
            "version": version(),
            "analysis": self.analysis,
            "finished_utc": datetime.now(timezone.utc).isoformat(timespec="seconds"),
            **self._record,
            "study": self._origin(folder),
            "settings": self.texts,
            "seed": None,  # unless the analysis draws anything
            **details,
            "audit": self.audit,
            "findings": self.findings,
            "layers": [
                {"file": path.name, "title": title, "unit": unit}
                for path, title, unit in self.layers
            ],
            "warnings": [str(problem) for problem in self.warnings],
            "timing": {"seconds": round(seconds, 3), "threads": self.threads},
        }
        progress.check()
        files = results.publish(draft, folder, manifest)
        summary = tr(
            "Finished in {time}. The results are in {folder}", time=duration(seconds), folder=folder
        )
        layers = [layer._replace(path=folder / layer.path.name) for layer in self.layers]
        return Outcome(summary, self.warnings, files, layers, self.findings, audit_of(manifest))


def draw_map(
    title: str,
    grid: Grid,
    styled: Styled,
    traces: Sequence[np.ndarray],
    sites: np.ndarray,
    path: Path,
) -> None:
    from ..plots.hazard_map import Layer, hazard_map  # matplotlib takes long to import

    layers = [Layer(gis.RasterReader(file).overview(1500), classes) for file, classes in styled]
    hazard_map(title, grid.bounds, layers, traces, sites).savefig(path, bbox_inches="tight")


def save_figure(
    path: Any, draw: Callable[[Any], None], inches: tuple[float, float] = (9, 5)
) -> None:
    from ..plots.figures import new_figure  # matplotlib takes long to import

    draw(figure := new_figure(*inches))
    figure.savefig(path)
