"""Runs that are stopped and resumed, or sent to a cluster, and rasters with overviews."""

import resource
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from osgeo import gdal

from ikata_hazard_plugin import api
from national_files import write_folder
from support import fault, manifest_of, raster, write_study, zone

MAP, REGION = "PGV_level_2pct_50y.tif", "131.2,32.6,133.6,34.1"
COMMAND = [sys.executable, "-m", "ikata_hazard_plugin.cli", "run"]


def study_in(folder, **values):
    return write_study(folder / "s.json", [fault(**values)], [zone()], region=REGION, imt="PGV")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    api.run(study_in(folder), folder / "out")
    return raster(folder / "out" / MAP)[0]


def stop_halfway(study, out):
    def stop(fraction, stage):
        if stage == "Computing the map" and fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.run(study, out, progress=stop, threads=1)
    assert [path.name for path in out.iterdir()] == [".unfinished"]
    return sorted((out / ".unfinished").glob("*.npz"))


def resumed(study, out, whole):
    (finding,) = api.run(study, out, resume=True, threads=2).findings
    assert np.allclose(raster(out / MAP)[0], whole, rtol=1e-6, atol=0, equal_nan=True)
    assert not list(out.glob(".*"))
    return finding


def test_a_cancelled_run_resumes_and_a_damaged_tile_is_computed_again(tmp_path, whole):
    study, out = study_in(tmp_path), tmp_path / "out"
    tiles = stop_halfway(study, out)
    data = bytearray(tiles[0].read_bytes())
    data[len(data) // 2] ^= 1
    tiles[0].write_bytes(data)
    tiles[1].write_bytes(b"")
    assert f"with {len(tiles) - 2} finished" in resumed(study, out, whole)


def test_changed_inputs_are_detected(tmp_path):
    study, out = study_in(tmp_path), tmp_path / "out"
    stop_halfway(study, out)
    with pytest.raises(api.InputError, match="other inputs: truncation"):
        api.run(study, out, resume=True, truncation=2)
    with pytest.raises(api.InputError, match="other inputs: faults"):
        api.run(study_in(tmp_path, top_km=1), out, resume=True)
    assert api.run(study, out, mesh="1km").findings == ()


def test_a_killed_run_leaves_no_result_and_resumes(tmp_path, whole):
    study, out = study_in(tmp_path), tmp_path / "out"
    with subprocess.Popen([*COMMAND, study, "--out", out, "--threads", "1"]) as process:
        for _ in range(100_000):
            if process.poll() is not None or len(list(out.glob(".unfinished/*.npz"))) >= 2:
                break
            time.sleep(0.002)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert not list(out.glob("[!.]*"))
    assert "Resumed" in resumed(study, out, whole)


def test_a_run_that_cannot_write_stops_and_resumes(tmp_path, whole):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    study, out = study_in(tmp_path), tmp_path / "out"
    done = subprocess.run(
        [*COMMAND, study, "--out", out], preexec_fn=limit, capture_output=True, text=True
    )
    assert (done.returncode, "--resume" in done.stderr) == (1, True), done.stderr
    assert not list(out.glob("[!.]*"))
    assert "Resumed" in resumed(study, out, whole)


def test_overviews_are_the_raster_thinned_and_the_sea_takes_no_room(tmp_path):
    islands = (
        "MULTIPOLYGON(((131 32,131.4 32,131 32.4,131 32)),((134 34,134.5 34,134.5 34.6,134 34)))"
    )
    api.run(study_in(tmp_path), tmp_path / "out", region=islands)
    dataset = gdal.Open(str(tmp_path / "out" / MAP))
    band = dataset.GetRasterBand(1)
    values = band.ReadAsArray()
    assert band.GetOverviewCount() == 1
    assert np.array_equal(band.GetOverview(0).ReadAsArray(), values[::4, ::4], equal_nan=True)
    assert (tmp_path / "out" / MAP).stat().st_size < 5 * np.isfinite(values).sum()


@pytest.fixture
def cluster(tmp_path):
    """A scheduler on loopback, and two workers in processes of their own."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=0, processes=True, **options) as home:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", home.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [subprocess.Popen([*command, f"--name={k}"], cwd=tmp_path) for k in range(2)]
        try:
            home.wait_for_workers(2, timeout=60)
            yield home, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_same_map_when_a_worker_is_killed(tmp_path, cluster):
    (home, workers), killed = cluster, threading.Event()

    def kill(fraction, stage):
        busy = [int(each.name) for each in list(home.scheduler.workers.values()) if each.processing]
        if stage == "Computing the map" and fraction and busy and not killed.is_set():
            workers[busy[0]].kill()
            killed.set()

    folder, options = (
        write_folder(tmp_path / "jshis"),
        {"region": REGION, "imt": "PGV", "years": 50},
    )
    api.run(folder, tmp_path / "here", **options)
    api.run(folder, tmp_path / "there", scheduler=home.scheduler_address, progress=kill, **options)
    here, there = (raster(tmp_path / name / MAP)[0] for name in ("here", "there"))
    assert killed.is_set()
    assert len(home.scheduler.workers) == 1
    assert np.array_equal(here, there)
    assert manifest_of(tmp_path / "there")["kernels"] == "numba"


def test_an_address_that_is_none(tmp_path):
    with pytest.raises(api.InputError, match="No Dask scheduler"):
        api.run(study_in(tmp_path), tmp_path / "out", scheduler="nonsense://x")
