"""The user's own models, the trellis, and the list of models."""

import numpy as np
import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.cli import main
from ikata_hazard_plugin.engine.ground_motion import openquake
from support import REPOSITORY, column_of, fault, site, write_study

NODA = (REPOSITORY / "ikata_hazard_plugin/engine/ground_motion/noda2002.csv").read_text()
TABLE = "imt,mw,rrup_km,median_cm_s,sigma_ln\n" + "".join(
    f"PGV,{mw},{km},{10 ** (0.5 * mw - 1) / (1 + km)},0.5\n" for mw in (5, 8) for km in (0, 300)
)
REGRESSION = "period_s,a,b,c,sigma_ln\n0.02,0.55,0.003,0.1,0.5\n1,0.8,0.002,2,0.6\n"


def shaking(tmp_path, text, name="user.own", **options):
    (tmp_path / "Own.csv").write_text(text)
    plane = fault(magnitude=7, magnitude_type=options.pop("scale", "Mw"))
    settings = {"crustal_models": name, "model_files": "Own.csv"}
    study = write_study(tmp_path / "s.json", [plane], sites=[site(132.3, 33.2)], **settings)
    result = api.scenario(study, tmp_path / "out", percentiles=50, **options)
    table = tmp_path / "out/scenario.csv"
    return result, *(column_of(table, key) for key in ("value", "rrup_km", "xeq_km"))


def test_a_table_is_read_in_the_logarithms(tmp_path):
    _, pgv, rrup_km, _ = shaking(tmp_path, TABLE, imt="PGV")
    assert pgv == pytest.approx(10**2.5 / (1 + rrup_km), rel=1e-5)


def test_coefficients_for_the_regression(tmp_path):
    options = {"imt": "SA(1.0)", "scale": "Mj", "acceleration_unit": "cm/s2"}
    _, sa, _, xeq_km = shaking(tmp_path, REGRESSION, **options)
    assert np.log10(sa) == pytest.approx(0.8 * 7 - (0.002 * xeq_km + np.log10(xeq_km) + 2))


def test_an_own_copy_of_nodas_table_replaces_the_recalled_one(tmp_path):
    text = NODA.rstrip() + "\nsite_ratio,,," + ",".join(["1.5"] * 8)
    own, sa, *_ = shaking(tmp_path, text, "user.own_inland", imt="PGA, SA(0.5)")
    ours, bedrock, *_ = shaking(tmp_path, text, "noda2002_inland", imt="PGA, SA(0.5)")
    assert sa == pytest.approx(1.5 * bedrock, rel=1e-5)
    said = ["unverified" in " ".join(result.warnings) for result in (own, ours)]
    assert said == [False, True]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("median_cm_s", "median"), "column median is unknown"),
        (TABLE.replace("median_cm_s", "median_cm_s2"), "line 2: median_cm_s2 is the wrong unit"),
        (TABLE.replace("sigma_ln", "sigma (log10)"), "log10. is not in ln"),
        (TABLE[: TABLE.rindex("PGV")], "PGV has 0 rows for mw 8, rrup 300"),
        (TABLE.replace(",8,", ",6,"), "covers mw 5 to 6, and 7 is needed"),
        (TABLE.replace(",300,", ",100,"), "covers rrup 0 to 100"),
        (REGRESSION.replace("0.8", "x"), "line 3: a: 'x' is not a number"),
        ("lon,lat\n1,2", "no ground-motion model"),
    ],
)
def test_a_bad_model_file(tmp_path, text, words):
    with pytest.raises(api.InputError, match=words):
        shaking(tmp_path, text, imt="PGV")


@pytest.mark.skipif(openquake.is_installed(), reason="it is about a machine without OpenQuake")
def test_a_model_of_openquakes_says_what_it_needs(tmp_path):
    with pytest.raises(api.InputError, match="needs the openquake package"):
        shaking(tmp_path, TABLE, "oq.ChiouYoungs2014", imt="PGA")


def test_the_trellis_by_hand(tmp_path):
    """Si & Midorikawa give 45.899 cm/s for M 7 at 10 km, 10 km deep."""
    (tmp_path / "own.csv").write_text(TABLE)
    options = {"models": "si1999_nied, user.own, zhao2016", "model_files": tmp_path / "own.csv"}
    result = api.trellis(tmp_path / "out", imt="PGV", distance_km=10, **options)
    table = tmp_path / "out/trellis.csv"
    found = column_of(table, "median", against="magnitude", mw="7")
    assert found[:2] == pytest.approx([45.899, 10**2.5 / 11], rel=1e-4) and np.isnan(found[2])
    assert np.isnan(column_of(table, "median", model="user.own", mw="8.1")).tolist() == [True]
    assert np.isfinite(column_of(table, "median", model="zhao2016", imt="SA(5.0)")).all()
    assert any(text.startswith("zhao2016: No line for PGV") for text in result.warnings)
    with pytest.raises(api.InputError, match="No site is that near"):
        api.trellis(tmp_path / "out", tectonic_type="slab", depth_km=80)


def test_the_list_of_models_holds_the_users_own(tmp_path, capsys):
    (tmp_path / "goda2009.csv").write_text(TABLE)
    assert main(["models", "--model-files", str(tmp_path / "goda2009.csv")]) == 0
    lines = dict(line.partition(": ")[::2] for line in capsys.readouterr().out.splitlines())
    assert "unverified" in lines["noda2002"] and "goda2009.csv" in lines["user.goda2009"]


def test_model_files_may_be_a_list(tmp_path):
    (other := tmp_path / "other.csv").write_text(REGRESSION)
    _, pgv, _, _ = shaking(tmp_path, TABLE, imt="PGV", model_files=[other, tmp_path / "Own.csv"])
    assert pgv > 0
