import pytest

from ikata_hazard_plugin import api
from support import fault, raster, rows_of, site, write_study

COMMON = {"sites": [site()], "region": "none", "imt": "PGV"}


def test_two_runs_compare_as_curves_and_as_a_ratio_map(tmp_path):
    for name, years in (("a", 1e5), ("b", 4e5)):
        study = write_study(
            tmp_path / f"{name}.json", [fault(recurrence_years=years)], sites=[site()]
        )
        api.run(
            study,
            tmp_path / name,
            region="132.2,33.4,132.4,33.6",
            mesh="1km",
            map_levels="1",
            magnitude_bin=years / 2e6,
        )
    result = api.compare(tmp_path / "a", tmp_path / "b", tmp_path / "out")
    assert result.findings[:2] == (
        "Ratios are a over b.",
        "The studies differ in: Fault 'F', Setting 'magnitude_bin'.",
    )
    assert any(line.endswith("50 years: from 4 to 4.") for line in result.findings)
    assert float(rows_of(tmp_path / "out/curve_ratios.csv")[0]["ratio"]) == pytest.approx(4, 1e-3)
    (path,) = (tmp_path / "out").glob("*PGV*prob*_ratio.tif")
    assert raster(path)[0] == pytest.approx(4, rel=1e-2)
    with pytest.raises(api.InputError, match="replace one of the runs"):
        api.compare(tmp_path / "a", tmp_path / "b", tmp_path / "a")


def test_a_comparison_refuses_damaged_curves(tmp_path):
    study = write_study(tmp_path / "s.json", [fault()], **COMMON)
    for name in "ab":
        api.run(study, tmp_path / name, exact=True)
    whole = (path := tmp_path / "b/curves.csv").read_text()
    for text, words in (
        (whole.replace("statistic", "x"), r"curves\.csv: It has lost the columns statistic\."),
        ("", "lost the columns site, lon"),
        (whole.replace(",50,", ",,", 1), "line 2: years"),
    ):
        path.write_text(text)
        with pytest.raises(api.InputError, match=words):
            api.compare(tmp_path / "a", tmp_path / "b", tmp_path / "out")


def test_a_comparison_names_what_it_leaves_out_for_its_unit(tmp_path):
    settings = {"imt": "PGV, PGA", "crustal_models": "morikawa2013", "probabilities": "2%"}
    settings |= {"region": "132.2,33.4,132.3,33.5", "mesh": "0.05", "exact": "yes"}
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()], **settings)
    for unit in ("g", "gal"):
        api.run(study, tmp_path / unit, acceleration_unit=unit)
    of_maps, of_curves = api.compare(tmp_path / "g", tmp_path / "gal", tmp_path / "out").warnings
    assert "PGA_level_2pct_50y.tif (g)" in of_maps
    assert "PGA (cm/s2), 50 years" in of_curves
