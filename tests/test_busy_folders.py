"""One run at a time in a folder, and what a killed run leaves there."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats import folder_lock, results
from support import contents, fault, raster, site, write_study

MAP = "PGV_level_2pct_50y.tif"
HOLDER = """
import sys
from pathlib import Path
from ikata_hazard_plugin.formats import folder_lock, results
folder_lock._BEAT_S = 0.02
with results.drafting(Path(sys.argv[1])) as draft:
    (draft / "half.tif").write_text("half")
    print(flush=True)
    input()
"""
BEATS_ELSEWHERE = """
import itertools, sys, time
for beat in itertools.count():
    with open(sys.argv[1], "r+") as file:
        print(".far", 7, beat, sep="\\n", file=file)
    time.sleep(0.02)
"""
DIES_WHILE_PUBLISHING = """
import itertools, os, sys
from pathlib import Path
from ikata_hazard_plugin.formats import results
folder, moves = Path(sys.argv[1]), itertools.count()
def die(event, _):
    if event == "os.rename" and next(moves) == int(sys.argv[2]):
        os._exit(9)
sys.addaudithook(die)
with results.drafting(folder) as draft:
    for name in "bc":
        (draft / name).write_text("new")
    results.publish(draft, folder, {})
"""


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "s.json", [fault()], sites=[site()], imt="PGV")


@contextmanager
def another_run(folder):
    """It is killed at the end."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, folder], **pipes) as process:
        try:
            process.stdout.readline()
            yield process
        finally:
            process.kill()


def test_a_living_run_keeps_its_folder_and_a_dead_one_does_not(tmp_path, study):
    out = tmp_path / "out"
    with another_run(out) as process:
        for analysis in (api.run, api.siting, api.scenario):
            with pytest.raises(api.InputError, match=f"Another run.*process {process.pid} on"):
                analysis(study, out)
        results.clear_dead_runs(tmp_path)
        assert len(list(out.glob(".partial-*/half.tif"))) == 1
    api.run(study, out, exact=True)
    assert not list(out.glob(".*"))


def test_two_runs_of_one_process_exclude_each_other(tmp_path):
    with results.drafting(tmp_path) as draft:
        with pytest.raises(api.InputError, match="Another run"), results.drafting(tmp_path):
            pass
        assert draft.exists()
    assert not list(tmp_path.iterdir())


def test_a_run_on_another_computer_is_known_by_its_beat(tmp_path, monkeypatch):
    """Its lock does not show here, as on a network folder that keeps locks on each computer."""
    monkeypatch.setattr(folder_lock, "_SILENCE_S", 60)
    (lock := tmp_path / folder_lock.LOCK).write_text(".far\n7\n0")
    with subprocess.Popen([sys.executable, "-c", BEATS_ELSEWHERE, lock]) as process:
        try:
            with pytest.raises(api.InputError, match="process 7 on far"):
                results.clear_dead_run(tmp_path)
        finally:
            process.kill()
    monkeypatch.setattr(folder_lock, "_SILENCE_S", 0.25)
    results.clear_dead_run(tmp_path)
    assert not lock.exists()


def test_a_holder_shows_that_it_lives(tmp_path):
    with another_run(tmp_path):
        assert folder_lock._shows_life(tmp_path / folder_lock.LOCK)


@pytest.mark.parametrize("moves", range(6))
def test_a_kill_while_publishing_loses_no_earlier_result(tmp_path, moves):
    with results.drafting(tmp_path) as draft:
        for name in "ab":
            (draft / name).write_text("old")
        results.publish(draft, tmp_path, {})
    before = contents(tmp_path)
    command = [sys.executable, "-c", DIES_WHILE_PUBLISHING, tmp_path, str(moves)]
    assert subprocess.run(command).returncode == 9
    assert (tmp_path / "manifest.json").exists() == (moves == 0)
    results.check_folder(tmp_path, ["b", "c"], 0)
    assert contents(tmp_path) == before
    assert not list(tmp_path.glob(".*"))


def test_the_folders_of_killed_runs_are_cleared(tmp_path):
    with another_run(tmp_path / "bare"), another_run(tmp_path / "tiled"):
        (tmp_path / "tiled/.unfinished").mkdir()
    results.clear_dead_runs(tmp_path)
    assert sorted(path.name for path in tmp_path.rglob("*")) == [".unfinished", "tiled"]


def test_an_old_draft_of_a_study_is_cleared(tmp_path, study):
    for name, hours in (("old", 25), ("new", 0)):
        (draft := tmp_path / f".study-draft-{name}").mkdir()
        os.utime(draft, (time.time() - 3600 * hours,) * 2)
    api.import_study(study, tmp_path / "s.gpkg")
    assert [path.name for path in tmp_path.glob(".*")] == [".study-draft-new"]


def test_a_tile_of_other_inputs_is_not_reused(tmp_path, study):
    def stop(fraction, stage):
        if stage == "Computing the map" and fraction > 0.4:
            raise KeyboardInterrupt

    options = {"region": "131.6,33.2,133.6,33.6", "threads": 1}
    for vs30 in (200, 400):
        with pytest.raises(KeyboardInterrupt):
            api.run(study, tmp_path / str(vs30), vs30=vs30, progress=stop, **options)
    strays = list(tmp_path.glob("200/.unfinished/*.npz"))
    assert strays
    for tile in strays:
        shutil.copy(tile, tmp_path / "400/.unfinished")
    assert not api.run(study, tmp_path / "400", vs30=400, resume=True, **options).findings
    api.run(study, tmp_path / "clean", vs30=400, **options)
    assert np.array_equal(*(raster(tmp_path / name / MAP)[0] for name in ("400", "clean")))
