"""The `tsunami` analysis."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from ...engine.messages import tr
from ...engine.problems import raise_if_fatal
from ...engine.progress import Progress
from ...engine.sources.ruptures import Discretisation
from ...formats import results, site_tables
from ...formats.source_records import SourceReader, located
from ...formats.study import Study, with_absolute_slip_files
from .. import places
from ..analysis import Computation, Outcome, Prepared
from ..hazard import consistency
from ..hazard.model import left_out_warning
from ..outputs import Job
from .files import Writer, file_names
from .model import TsunamiModel
from .parameters import SECTION
from .probe import Probe, picture_of
from .sources import source_cautions


def check_folder(model: TsunamiModel, folder: Path | None, *further: str) -> None:
    names = [results.MANIFEST, results.SNAPSHOT, *file_names(model), *further]
    size_bytes = 8 * len(model.by_slips) * (model.basin.sea.grid.size if model.basin else 0)
    if folder:
        results.check_folder(folder, [*names, *map(picture_of, names)], size_bytes)


def _run(model: TsunamiModel, job: Job, folder: Path, progress: Progress) -> Outcome:
    job.begin(model.files)
    with results.drafting(folder) as draft:
        writer = Writer(model, model.heights(progress), job, draft, progress)
        totals, by_source = writer.curves()
        site_tables.write_curves(draft / site_tables.CURVES, totals, progress.quiet())
        site_tables.write_curves(
            draft / site_tables.CURVES_BY_SOURCE, by_source, progress.quiet(), "source"
        )
        details = writer.write()
        if model.settings["picture"]:
            Probe(draft, progress).save_pictures(draft, progress)
        return job.publish(draft, folder, details, progress)


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    progress.begin(tr("Checking"))
    study, texts = with_absolute_slip_files(study), SECTION.effective(study, overrides)
    settings, problems = SECTION.read(texts)
    raise_if_fatal(problems := study.notes + problems)
    reader, sites = (
        SourceReader(study.layers, settings["exclusive"]),
        places.sites_of(study, settings, problems),
    )
    entries, found = reader.read_all(progress)
    problems += [*dict.fromkeys(found), *left_out_warning(entries)]
    specs = [entry.spec for entry in entries if entry.spec]
    problems += source_cautions(specs, settings)
    specs = [spec for spec in specs if spec.setting.tsunami]
    for layer, feature, name, spec in entries:
        if spec and spec.setting.tsunami:
            found = list(consistency.of_counts(spec, [settings["years"]]))
            problems += located(found, layer, feature, name)
    raise_if_fatal(problems := list(dict.fromkeys(problems)))
    steps = Discretisation(settings["magnitude_bin"], settings["rupture_spacing_km"])
    pairs = [
        (spec, source) for spec in progress.quiet().counted(specs) for source in spec.sources(steps)
    ]
    nodes = reader.tree.weights() | {
        name: dict(each) for name, each in (settings["exclusive"] or {}).items()
    }
    model = TsunamiModel.of(pairs, nodes, sites, settings, problems, progress)
    check_folder(model, folder)
    job = Job(TSUNAMI.name, SECTION, study, texts, problems, model.threads)
    return Prepared(model.describe(), problems, partial(_run, model, job))


TSUNAMI = Computation(
    "tsunami",
    tr("Tsunami hazard"),
    tr("Computes waves from the study's sources, and their hazard at sites and along a coast."),
    SECTION,
    _prepare,
    shows_sites=True,
)
