"""A cancel reaches the readers and checks that are handed no `Progress`, and GDAL's own loops."""

import pytest

from ikata_hazard_plugin.analyses.catalogue.run import CATALOGUE
from ikata_hazard_plugin.analyses.studies import IMPORT
from ikata_hazard_plugin.engine.progress import Cancelled, Progress, checkpoint, for_each
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.study import write_study as save
from ikata_hazard_plugin.formats.tables import read_table
from national_files import write_folder
from support import fault, write_study
from synthetic_catalogue import events_of, write_csv


@pytest.fixture
def cancelled():
    progress = Progress()
    progress.cancel()
    return progress


def test_reading_stops_within_the_run_and_only_there(tmp_path, cancelled):
    folder, table = write_folder(tmp_path / "jshis"), tmp_path / "sites.csv"
    table.write_text("lon,lat\n" + "132.5,33.5\n" * 5000)
    for read in (lambda: open_input(str(folder)), lambda: read_table(table, ["lon"])):
        with pytest.raises(Cancelled), cancelled.watching():
            read()
        read()


def test_workers_hear_of_it():
    progress, finished = Progress(), []

    def work(item):
        progress.cancel()
        checkpoint()
        finished.append(item)

    with pytest.raises(Cancelled):
        for_each(work, [1], 1, progress)
    assert not finished


def test_a_study_that_was_being_replaced_stays_as_it_was(tmp_path, cancelled):
    source, path = write_study(tmp_path / "s.json", [fault()]), tmp_path / "s.gpkg"
    IMPORT.execute({"input": source, "study": path}, Progress())
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    with pytest.raises(Cancelled), cancelled.watching():
        save(open_input(str(source)), path, overwrite=True)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_the_layer_of_a_catalogue_reports_and_stops_midway(tmp_path):
    def report(fraction, stage):
        if stage == "Making the layer" and 0 < fraction < 0.9:
            progress.cancel()

    progress, file = Progress(report), write_csv(tmp_path / "c.csv", events_of(2000))
    with pytest.raises(Cancelled):
        CATALOGUE.execute({"files": file, "out": tmp_path / "R&D <1>"}, progress)
    assert not list(tmp_path.rglob("*.gpkg"))
