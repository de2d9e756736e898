"""NIED's 2017 model, against a separate calculation and against J-SHIS's published values."""

import numpy as np
import pytest

from contract import misfit_of_national
from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats import mesh_codes
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.national.records import NationalReader, Switches
from support import column_of, manifest_of, raster, rows_of, value_at


@pytest.fixture(scope="module")
def jshis(shared):
    return shared / "data/jshis"


@pytest.fixture(scope="module")
def sources(jshis):
    reader = NationalReader(open_input(str(jshis / "model_2017")).layers, Switches())
    entries, problems = reader.read_all(Progress())
    assert problems == []
    return [(e.feature.values.get("code"), s) for e in entries if e.spec for s in e.spec.own]


def run_at(jshis, folder, rows, heading="name,lon,lat", **options):
    (folder / "sites.csv").write_text("\n".join([heading, *dict.fromkeys(map(",".join, rows))]))
    api.run(jshis / "model_2017", folder / "out", sites=folder / "sites.csv", **options)
    return folder / "out"


def family(source):
    code = source.setting.earthquake_code
    if source.name.endswith("faint traces"):
        return "eqthr"
    return {
        "LND_A98F": "major_faults",
        "LND_AGR1": "other_faults",
        "PLE_ANNKI": "nankai",
        **dict.fromkeys(("LND_CGR5", "LND_CIZU", "LND_CJPS", "PSE_CURA"), "crustal_background"),
        **dict.fromkeys(("PSE_CPCF", "PSE_COUT"), "pacific_background"),
        **dict.fromkeys(("PSE_CPHL", "LND_CYNG"), "philippine_background"),
    }.get(code, "other_subduction")


def test_every_rupture_is_there(sources):
    assert sum(len(source.ruptures) for _, source in sources) == 942_067 - 1  # G030087 prints 0


def test_the_independent_check(jshis, sources, tmp_path):
    check = rows_of(jshis / "independent_check.csv")
    places = [(row["site"], row["lon"], row["lat"]) for row in check]
    out = run_at(jshis, tmp_path, places, imt="PGV", levels="10,20,50,100", by_source=True)
    families, survival = {s.name: family(s) for _, s in sources} | {"": "total"}, {}
    for row in rows_of(out / "curves_by_source.csv"):
        key = row["site"], row["years"], row["level"], families[row["source"]]
        survival[key] = survival.get(key, 1) * (1 - float(row["probability"]))
    totals = column_of(out / "curves.csv", "probability")
    assert len(totals) == len(check) == 96
    for row, found in zip(check, totals):
        if (total := float(row["total"])) >= 1e-4:
            assert found == pytest.approx(total, rel=0.03), row
            for name in set(families.values()):
                own = 1 - survival.get((row["site"], row["years"], row["pgv_cm_s"], name), 1)
                assert own == pytest.approx(float(row[name]), rel=0.03, abs=0.01 * total), row


def test_published_curves_of_2024(jshis, tmp_path):
    curves = jshis / "published_values/hazard_curves_y2024.csv"
    cells = [(row["site"], row["mesh_1km"]) for row in rows_of(curves)]
    chances = (39, 10, 6, 3, 2)
    options = {"imt": "PGV", "probabilities": [f"{p}%" for p in chances]}
    out = run_at(jshis, tmp_path, cells, "name,mesh_code", **options)
    tight = dict.fromkeys(("Tokyo", "Nagoya", "Kochi"), (0.92, 1.08)) | {"Fukuoka": (0.95, 2)}
    for site, years in {(row["site"], row["years"]) for row in rows_of(curves)}:
        level, chance = (
            column_of(curves, k, site=site, years=years) for k in ("pgv_cm_s", "probability")
        )
        low, high = tight.get(site, (0.8, 1.2))
        for percent in chances:
            theirs = np.interp(-np.log(percent / 100), -np.log(chance + 1e-30), level)
            (ours,) = column_of(
                out / "site_values.csv", f"PGV_level_{percent}pct_{years}y", site=site
            )
            assert low < ours / theirs < high, (site, percent)


def test_published_bedrock_map_values(jshis, tmp_path):
    published = rows_of(jshis / "published_values/bedrock_pgv_map_values.csv")
    out = run_at(jshis, tmp_path, [[row["mesh_250m"][:8]] for row in published], "mesh_code")
    loose = {"5238553133": (0.75, 1.25), "5338715441": (0.75, 1.25), "4930026242": (0.95, 2)}
    for theirs, ours in zip(published, rows_of(out / "site_values.csv")):
        low, high = loose.get(theirs["mesh_250m"], (0.95, 1.05))
        for percent in (2, 5, 10, 39):
            ratio = float(ours[f"PGV_level_{percent}pct_50y"]) / float(
                theirs[f"T50_P{percent:02}_BV"]
            )
            assert low < ratio < high, theirs


def test_published_intensity_probabilities(jshis, tmp_path):
    published = rows_of(jshis / "published_values/intensity_probabilities_y2022.csv")
    tiles, cells = (
        jshis / "amplification/intensity_sites_v3.csv",
        [[r["mesh_250m"]] for r in published],
    )
    options = {"imt": "JMA", "years": 30, "probabilities": "none", "curves": False}
    out = run_at(jshis, tmp_path, cells, "mesh_code", vs30=tiles, **options)
    ours = {row["site"]: row for row in rows_of(out / "site_values.csv")}
    for name, key in (("5-lower", "I45"), ("5-upper", "I50"), ("6-lower", "I55")):
        ratios = [
            float(ours[row["mesh_250m"]][f"JMA_probability_{name}_30y"])
            / float(row[f"T30_{key}_PS"])
            for row in published
        ]
        assert np.median(ratios) == pytest.approx(1, abs=0.1)


def test_probabilities_computed_anew_are_the_printed_ones_with_known_exceptions(sources):
    rules = {code: s.occurrence for code, s in sources if getattr(s.occurrence, "printed", None)}
    off = {
        code[:5]
        for code, rule in rules.items()
        for years, printed in rule.printed
        if rule.computed(years) != pytest.approx(printed, rel=0.02, abs=3e-5)
    }
    assert len(rules) > 180
    # Unzen, Shinji, Yamasaki, Iwakuni; Sagami, Shikotan and Etorofu.
    assert off <= {
        "F0129",
        "F0170",
        "F0171",
        "F0177",
        "F0184",
        "F0185",
        "F0186",
        "ASGMI",
        "ASKTN",
        "AETRF",
    }


def test_a_map_on_real_amplification_in_every_layout(jshis, tmp_path):
    out, ikata = tmp_path / "out", mesh_codes.centre_of("5032128443")
    options = {"vs30": jshis / "amplification", "region": "503212", "by_category": True}
    assert "maximum case" in api.run(jshis / "model_2017", out, **options).findings[0]
    assert "NIED J-SHIS" in manifest_of(out)["credits"][-1]
    surface, bedrock = (
        value_at(out / f"PGV{k}_level_2pct_50y.tif", *ikata) for k in ("", "_bedrock")
    )
    assert surface / bedrock == pytest.approx(0.5689, rel=1e-4)
    total, *parts = (raster(p)[0] for p in sorted(out.glob("JMA_probability_5-upper_30y*.tif")))
    assert len(parts) == 3
    assert 0.1 < np.isnan(total).mean() < 0.9
    assert 1 - np.prod(1 - np.array(parts), axis=0) == pytest.approx(total, rel=2e-3, nan_ok=True)


def test_the_fast_path_keeps_its_contract_beside_the_median_tectonic_line(jshis):
    found = misfit_of_national(jshis / "model_2017", [(132.3, 33.5)], 2, varied_ground=True)
    assert found.compared > 200
    assert found.holds, found


def test_mesh_codes(shared):
    for row in rows_of(shared / "reference/mesh_check_points.csv"):
        assert mesh_codes.code_at(float(row["lon"]), float(row["lat"])) == row["mesh_250m_exact"]
        centre = float(row["centre_lon"]), float(row["centre_lat"])
        assert mesh_codes.centre_of(row["mesh_250m"]) == pytest.approx(centre, abs=1e-7)
