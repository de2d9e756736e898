"""The accuracy contract on studies that once broke it and on random ones, and the audit."""

import json

import numpy as np
import pytest

from contract import misfit_of_run
from ikata_hazard_plugin import api, cli
from ikata_hazard_plugin.engine.hazard import contract, packing
from random_studies import RandomStudy
from support import REPOSITORY, column_of, fault, manifest_of, site, write_study

CASES = REPOSITORY / "tests/cases"
QUICK_SEEDS = (2, 6, 9, 10, 14, 17, 19, 214)
REGION = "132.1,33.3,132.5,33.7"


def is_within(audit):
    return audit["worst_level_error"] < 0.01 and audit["worst_probability_error"] < 0.02


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.json")))
def test_hard_cases(tmp_path, name):
    misfit, manifest = misfit_of_run(CASES / f"{name}.json", tmp_path)
    assert misfit.holds, misfit
    assert manifest["path"] == "fast"
    assert manifest["audit"]["places"] > 0
    assert is_within(manifest["audit"])


@pytest.mark.parametrize("name", ["cutoff_point", "cutoff_zone"])
def test_the_fringe_without_numba(tmp_path, name):
    assert misfit_of_run(CASES / f"{name}.json", tmp_path, kernels="numpy")[0].holds


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_random_studies(tmp_path, seed):
    misfit, _ = misfit_of_run(RandomStudy(seed).write(tmp_path), tmp_path, count=100)
    assert misfit.holds, misfit


@pytest.mark.parametrize("count", [1, 200, 201])
@pytest.mark.parametrize("spread", [0.003, 0.2])
def test_a_site_does_not_depend_on_the_length_of_its_list(tmp_path, count, spread):
    offsets = np.random.default_rng(0).uniform(-spread, spread, (count, 2))
    rows = [
        f"S{k},{132.48125 + x * (k > 0)},{33.32917 + y * (k > 0)}"
        for k, (x, y) in enumerate(offsets)
    ]
    (sites := tmp_path / "sites.csv").write_text("\n".join(["name,lon,lat", *rows]))
    api.run(
        CASES / "tree_cutoff.json", tmp_path / "out", sites=sites, region="none", levels="10, 20"
    )
    found = column_of(tmp_path / "out/curves.csv", "probability", site="S0")[0]
    assert found == pytest.approx(0.420, rel=0.01)


@pytest.fixture
def study(tmp_path):
    return write_study(
        tmp_path / "s.json", [fault(magnitude=7, recurrence_years=5000)], region=REGION
    )


@pytest.mark.parametrize("analysis", [api.run, api.disaggregate, api.displacement])
def test_every_fast_map_is_audited(tmp_path, study, analysis):
    options = {"region": "132.29,33.49,132.31,33.51"} if analysis is api.displacement else {}
    result = analysis(study, tmp_path / "out", **options)
    audit = manifest_of(tmp_path / "out")["audit"]
    assert audit["places"] > 0
    assert audit["worst_probability_error"] < 0.02
    assert not [text for text in result.warnings if "contract" in text]


def test_the_exact_path_and_a_few_sites_need_no_audit(tmp_path):
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()], region="none")
    api.run(study, tmp_path / "few")
    api.run(study, tmp_path / "exact", exact=True, region="132.3,33.4,132.32,33.42")
    assert [manifest_of(tmp_path / name)["audit"] for name in ("few", "exact")] == [None, None]


@pytest.mark.parametrize("places", ["map", "sites"])
def test_a_breach_is_the_first_warning(tmp_path, study, monkeypatch, places):
    monkeypatch.setattr(packing, "ROOT_KM_STEP", 2.5)  # tables far too coarse
    rows = (f"{132.1 + k / 500},33.6" for k in range(200))
    (sites := tmp_path / "sites.csv").write_text("\n".join(["lon,lat", *rows]))
    options = {"sites": sites, "region": "none"} if places == "sites" else {}
    result = api.run(study, tmp_path / "out", **options)
    manifest = manifest_of(tmp_path / "out")
    assert not is_within(manifest["audit"])
    assert "beyond its accuracy contract" in result.warnings[0]
    assert manifest["warnings"][0] == result.warnings[0]


def test_the_command_line_and_the_report_say_the_audit(tmp_path, capsys):
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()], region=REGION)
    assert cli.main(["run", str(study), "--out", str(tmp_path / "out")]) == 0
    (line,) = [text for text in capsys.readouterr().err.splitlines() if "Audit:" in text]
    assert f"at {manifest_of(tmp_path / 'out')['audit']['places']:,} sampled places" in line
    api.report([tmp_path / "out"], tmp_path / "report")
    assert line in (tmp_path / "report/report.html").read_text(encoding="utf-8")
    json.loads((tmp_path / "out/manifest.json").read_text(), parse_constant=pytest.fail)


def test_errors_on_a_power_law():
    """Where probability goes as the level to the power -3, 1 % in level is 3 % in probability."""
    levels = np.geomspace(1, 100, 21)
    curves = np.tile(0.5 * levels**-3.0, (4, 1))
    found = np.array([10.0, 10.1, -np.inf, np.nan])
    errors = contract.errors_of_levels(found, np.log(levels), True, curves, 5e-4, 1e-5)
    assert errors.level == pytest.approx([0, 0.01, 0.9, np.nan], abs=1e-9, nan_ok=True)
    assert errors.probability[:2] == pytest.approx([0, 1.01**3 - 1], abs=1e-9)


def test_hazard_where_there_is_none_is_an_error():
    found, exact = np.array([0.102, 3e-4, 1e-3, 0]), np.array([0.1, 1e-4, 0, 1e-3])
    errors = contract.errors_of_probabilities(found, exact, 5e-4)
    assert errors.probability == pytest.approx([0.02, 0, 1, 1])


def test_many_faults_at_one_site_need_no_tables(tmp_path):
    faults = [fault(name=f"F{k}", magnitude=6.5, recurrence_years=300_000) for k in range(300)]
    many = write_study(tmp_path / "many.json", faults, sites=[site()], region="none")
    one = write_study(
        tmp_path / "one.json",
        [fault(magnitude=6.5, recurrence_years=1000)],
        sites=[site()],
        region="none",
    )
    for study in (many, one):
        api.run(study, tmp_path / study.stem)
    assert manifest_of(tmp_path / "many")["path"] == "exact"
    found, expected = (
        column_of(tmp_path / k / "curves.csv", "annual_rate") for k in ("many", "one")
    )
    assert found == pytest.approx(expected, rel=0.01, abs=1e-7)
