"""The command `catalogue`: from files to events, fits and a study that has them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry.mesh import Grid
from ...engine.messages import tr
from ...engine.problems import raise_if_fatal
from ...engine.progress import Progress
from ...formats import gis, results
from ...formats.inputs import open_input
from ...formats.parameters import File, Parameter, yes_or_no
from ...formats.study import Study, write_study
from ...plots import legends
from ..analysis import OUT, Analysis, MapLayer, Outcome
from ..outputs import RASTER_ENDINGS, Job, Raster, save_figure
from ..studies import portable
from . import files
from .branches import Catalogue, prepare
from .fits import Fitter
from .grids import bounds_of, grid_around, smoothed_shares
from .merging import FATES, Reason
from .parameters import FILES, FITTING, READING, SECTION
from .writing import written
from .zones import ZoneFit, fit_whole, fit_zones

STUDY, _SMOOTHED = "study.gpkg", "smoothed_rate"
_BYTES_PER_BYTE = 6  # of the results, for those of the files
_RECALLED = {
    "national": tr("The circle of the national 90-day rule, and that a larger follower stays."),
    "scordilis2006": tr("The magnitude conversions of Scordilis (2006)."),
}


def settings_of(
    study: Study, overrides: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, Any]]:
    texts = SECTION.effective(study, overrides)
    settings, problems = SECTION.read(texts)
    raise_if_fatal(problems)
    return texts, settings


def draw(fitter: Fitter, zone: ZoneFit, figure: Any) -> None:
    from ...plots.recurrence import Shown, draw_recurrence  # matplotlib takes long to import

    shown = [Shown(fit.name, fit.counts, fit.line, fit.exposure, fit.mc) for fit in zone.fits]
    rows = zone.fits[0].rows if zone.fits else np.zeros(0, int)
    events, scale = fitter.catalogue.events, fitter.catalogue.merged.scale
    draw_recurrence(
        figure, zone.name, scale or "M", shown, events.days[rows], events.magnitude[rows]
    )


def account(zone: ZoneFit, fewest: int) -> list[str]:
    lines = [
        tr(
            "{name}: a = {a:.3f} ± {a_error:.3f}, b = {b:.3f} ± {b_error:.3f} by {method}, from "
            "{count:,} events of M {mc:g} or more; {rate:.3g} a year.",
            name=", ".join(filter(None, (zone.name, fit.name))),
            a=x.a_value,
            a_error=x.a_error,
            b=x.b_value,
            b_error=x.b_error,
            method=fit.method,
            count=fit.counts.total,
            mc=fit.mc,
            rate=x.annual_rate,
        )
        for fit in zone.fits
        if (x := fit.line) and fit.counts
    ]
    for by, ratio in ((tr("depth"), zone.by_depth), (tr("mechanism"), zone.by_mechanism)):
        if sum(ratio) >= fewest:
            message = tr(
                "{name}: by {by}, {share:.3f} of {count:,} events of the plate are interplate."
            )
            lines.append(message.format(name=zone.name, by=by, share=ratio.share, count=sum(ratio)))
    return lines


def _tally(reason: np.ndarray) -> dict[str, int]:
    return {Reason(k).name: int(count) for k, count in enumerate(np.bincount(reason)) if count}


def _write_grid(job: Job, fitter: Fitter, whole: ZoneFit, draft: Path, progress: Progress) -> None:
    """Of the first branch."""
    if not (line := (fit := whole.fits[0]).line):
        return
    events = fitter.catalogue.events
    grid = grid_around(fitter, bounds_of(events.lon[fit.rows], events.lat[fit.rows]))
    progress.begin(tr("Smoothing"), grid.rows)
    rates = line.annual_rate * smoothed_shares(
        fitter, fit, np.ones(len(events), bool), grid, progress
    )

    def tile(part: Grid) -> np.ndarray:
        return rates[grid.window(part)].reshape(1, -1).astype(np.float32)

    title = tr("Smoothed events of M {mc:g} or more, per cell and year", mc=fit.mc)
    raster = Raster(_SMOOTHED, title, "1/year", lambda _, most: legends.seismicity_classes(most))
    job.write_rasters(grid, [raster], tile, draft, progress)


def _write(
    job: Job, fitter: Fitter, zones: Sequence[ZoneFit], draft: Path, progress: Progress
) -> None:
    catalogue, fewest = fitter.catalogue, fitter.settings["fewest_events"]
    files.write_events(draft / files.EVENTS, catalogue, progress)
    files.write_layer(draft, catalogue, progress)
    job.layers.append(MapLayer(draft / files.LAYER, tr("Events")))
    _write_grid(job, fitter, zones[0], draft, progress)
    files.write_fits(draft / files.FITS, zones, catalogue.merged.scale, progress)
    files.write_counts(draft / files.COUNTS, zones, progress)
    if catalogue.plate_names:
        files.write_ratios(draft / files.RATIOS, zones, fewest, progress)
    for branch in catalogue.branches:
        counts = ", ".join(
            f"{FATES[Reason[name]]} {count:,}" for name, count in _tally(branch.reason).items()
        )
        message = tr("Of {count:,} rows, with {branch}: {counts}.")
        job.findings.append(
            message.format(count=len(branch.reason), branch=branch.name, counts=counts)
        )
    job.findings += [line for zone in zones for line in account(zone, fewest)]


def _details(catalogue: Catalogue, settings: dict[str, Any]) -> dict[str, Any]:
    used = [
        *dict(settings["decluster"]),
        *(rule.name for rule in (settings["convert"] or {}).values()),
    ]
    return {
        "counts": {"events": len(catalogue.events)},
        "magnitude_scale": catalogue.merged.scale,
        "reported_types": dict(Counter(catalogue.merged.reported.magnitude_type.tolist())),
        "branches": [
            {"name": b.name, "weight": b.weight, "rows": _tally(b.reason)}
            for b in catalogue.branches
        ],
        "recalled": [text for name, text in _RECALLED.items() if name in used],
    }


def analyse(
    study: Study,
    overrides: Mapping[str, str],
    folder: Path,
    progress: Progress,
    write_fits: bool = False,
    pictures: bool = False,
) -> tuple[Catalogue, Outcome]:
    texts, settings = settings_of(study, overrides)
    plots = [f"fit_{k}.png" for k in range(len(study.layers["zones"]) + 1)] * pictures
    names = [
        files.EVENTS,
        files.LAYER,
        "events.qml",
        files.FITS,
        files.COUNTS,
        files.RATIOS,
        *plots,
    ]
    names += [
        results.SNAPSHOT,
        results.MANIFEST,
        *[STUDY] * write_fits,
        *(_SMOOTHED + x for x in RASTER_ENDINGS),
    ]
    results.check_folder(folder, names, 0, study.files[:1])
    job = Job(CATALOGUE.name, SECTION, study, texts, list(study.notes), 1)
    job.begin()
    catalogue = prepare(settings, study.layers["plates"], progress)
    paths = [gis.split_layer(file)[0] for file in catalogue.merged.files]
    job.add_inputs(paths)
    results.check_folder(
        folder, names, _BYTES_PER_BYTE * sum(p.stat().st_size for p in paths), paths
    )
    fitter = Fitter(catalogue, settings)
    zones = [fit_whole(fitter), *fit_zones(fitter, study, progress)]
    job.warnings += catalogue.notes + [problem for zone in zones for problem in zone.problems]
    with results.drafting(folder) as draft:
        if write_fits:
            layers, problems = written(fitter, study, zones[1:])
            job.warnings += problems
            copy = portable(replace(study, layers=layers))
            copy.settings |= SECTION.stored({k: x for k, x in texts.items() if x})
            write_study(copy, draft / STUDY)
        _write(job, fitter, zones, draft, progress)
        for name, zone in zip(plots, zones):
            progress.check()
            save_figure(draft / name, partial(draw, fitter, zone))
        return catalogue, job.publish(draft, folder, _details(catalogue, settings), progress)


def _work(values: dict[str, Any], overrides: dict[str, str], progress: Progress) -> Outcome:
    study = open_input(values["study"]) if values["study"] else Study()
    overrides = overrides | {"files": values["files"]}
    return analyse(
        study, overrides, Path(values["out"]), progress, bool(values["study"]), values["picture"]
    )[1]


CATALOGUE = Analysis(
    "catalogue",
    tr("Earthquake catalogue"),
    tr("Merges and declusters catalogues, fits a- and b-values, and smooths the seismicity."),
    (FILES,),
    (
        OUT,
        Parameter(
            "study",
            tr("Study"),
            File(),
            tr("With zones to fit, plates and settings. The results get a fitted copy."),
        ),
        Parameter("picture", tr("Plots"), yes_or_no, tr("Write a PNG of each fit."), "no"),
    ),
    (*READING, *FITTING),
    _work,
)
