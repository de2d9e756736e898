"""The cases of Hale, Abrahamson & Bozorgnia (2018), as studies run through the public interface."""

import itertools

import numpy as np
import pytest

from ikata_hazard_plugin import api
from support import column_of, fault, manifest_of, rows_of, site, write_study, zone

# PEER's lg M0 = 9.05 + 1.5 M with 30 GPa gives the rates that our 9.1 gives with this.
RIGIDITY_GPA = 30 * 10**0.05


def peer_fault(trace, **values):
    usual = {"rake": 0, "top_km": 0, "bottom_km": 12, "recurrence_years": "", "b_value": 0.9}
    usual |= {"slip_rate_mm_yr": 2, "rigidity_gpa": RIGIDITY_GPA, "min_magnitude": 5}
    usual |= {"scaling_law": "peer2018", "aspect_ratio": 2, "model": "floating", "magnitude": 6}
    return fault(trace, **usual | values)


def fault_1(**values):
    return {"faults": [peer_fault([[-122, 38], [-122, 38.2248]], **values)]}


def on_equator(half_length, **values):
    return peer_fault([[-65, -half_length], [-65, half_length]], **values)


def area(ring, **values):
    usual = {"name": "Area", "annual_rate": 0.0395, "max_magnitude": 6.5, "scaling_law": "point"}
    return zone([*ring, ring[0]], **usual | values)


MEDIAN, BOORE, CY14 = (
    {"truncation": 0},
    {"crustal_models": "boore2014"},
    {"crustal_models": "user.cy14"},
)
FINE, COARSE = {"rupture_spacing_km": 0.05}, {"rupture_spacing_km": 0.4}
DEEP = {"bottom_km": 30}
REVERSE = {"rake": 90, "dip": 45, "dip_direction": "W", "top_km": 1, "trace_is": "top_edge"}
# Each with the floor below which a sliver of rupture positions decides.
CASES = {
    "1.1": (fault_1(model="characteristic", magnitude=6.5) | MEDIAN, 0),
    "1.2": (fault_1() | MEDIAN | FINE, 1e-4),
    "1.3": (fault_1(area_sigma=0.25) | MEDIAN | FINE, 4e-4),
    "1.5": (fault_1(model="gutenberg_richter", magnitude=6.5) | MEDIAN, 3e-5),
    "1.6": (fault_1(model="normal", magnitude=6.2, max_magnitude=6.5) | MEDIAN, 3e-5),
    "1.7": (fault_1(model="youngs_coppersmith", magnitude=6.2) | MEDIAN, 3e-5),
    "1.8a": (fault_1(), 0),
    "1.8c": (fault_1() | {"truncation": 3}, 0),
    "1.10": ({"zone_spacing_km": 1, "magnitude_bin": 0.05}, 0),
    "2.1_not_a_benchmark": ({"zone_spacing_km": 1, "magnitude_bin": 0.05} | COARSE, 0),
    "2.2b": (
        {"faults": [on_equator(0.38221, model="gutenberg_richter", magnitude=7)]} | BOORE | COARSE,
        0,
    ),
    "2.3b": ({"faults": [on_equator(0.38221, magnitude=7, **REVERSE)]} | BOORE | MEDIAN | FINE, 0),
    "2.4a": ({"faults": [on_equator(0.1124, **DEEP)]} | CY14 | MEDIAN | FINE, 0),
    "2.4b": (
        {"faults": [on_equator(0.1124, **DEEP, centre_depths_km="0, 10, 30")]}
        | CY14
        | MEDIAN
        | FINE,
        0,
    ),
    "2.5a": ({"faults": [on_equator(0.1124)]} | CY14 | FINE, 0),
    "2.5b": (
        {"faults": [on_equator(0.1124)], "crustal_models": "user.wide (0.5), user.narrow (0.5)"}
        | FINE,
        0,
    ),
}


def write_cy14(path, sigma):
    """Chiou & Youngs (2014) for M 6, vertical strike-slip and Vs30 760, as a user's table."""
    rows = ["imt,mw,rrup_km,ztor_km,median_g,sigma_ln"]
    for mw, r, z in itertools.product((5.9, 6.1), np.geomspace(1, 401, 200) - 1, range(0, 31, 2)):
        u = -1.5065 + 0.039789 * (z - 2.258769) - 2.1 * np.log(r + 14.202012)
        u += 0.8 * np.log(r**2 + 2500) - 0.00943491 * r
        median_g = np.exp(u + 0.206657 - 0.00794091 * np.log1p(np.exp(u) / 0.102151))
        rows.append(f"PGA,{mw},{r:.6f},{z},{median_g:.8g},{sigma}")
    path.write_text("\n".join(rows))
    return path.name


def three_sources():
    turns = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    circle = 100 / 111.195 * np.column_stack([np.cos(turns), np.sin(turns)]) + [-65, 0]
    depths = ", ".join(f"{km} ({1 / 6})" for km in range(5, 11))
    common = {"model": "youngs_coppersmith"}
    faults = [
        peer_fault(
            [[-65.38222, 0.44966], [-64.61778, 0.44966]], name="B", magnitude=6.75, **common
        ),
        peer_fault(
            [[-65.22484, -0.22483], [-64.77516, -0.22483]],
            name="C",
            magnitude=6.5,
            slip_rate_mm_yr=1,
            **common,
        ),
    ]
    return {"zones": [area(circle.tolist(), depths_km=depths)], "faults": faults}


def study_of(shared, folder, case):
    """And the expected probabilities."""
    rows = rows_of(shared / f"reference/peer-psha/expected/case_{case}.csv")
    settings = {"crustal_models": "sadigh1997", "vs30": 760, "truncation": 99, "years": 1}
    settings |= {"imt": "PGA", "levels": ", ".join(list(rows[0])[3:]), "probabilities": "none"}
    settings |= {"magnitude_bin": 0.01, "rupture_spacing_km": 0.1, "max_distance_km": 400}
    settings |= CASES[case][0]
    if case == "1.10":
        ring = rows_of(shared / "reference/peer-psha/area1_polygon.csv")
        settings["zones"] = [area([[float(r["lon"]), float(r["lat"])] for r in ring], depths_km=5)]
    elif case.startswith("2.1"):
        settings |= three_sources()
    elif "user." in settings["crustal_models"]:
        sigmas = {"cy14": 0.65, "wide": 0.78, "narrow": 0.52}
        files = (write_cy14(folder / f"{name}.csv", sigma) for name, sigma in sigmas.items())
        settings["model_files"] = ";".join(files)
    sites = [site(float(row["lon"]), float(row["lat"])) for row in rows]
    expected = np.array([list(row.values())[3:] for row in rows], float).ravel()
    return write_study(folder / "study.json", sites=sites, **settings), expected


@pytest.mark.parametrize("case", CASES)
def test_case(shared, tmp_path, case):
    study, expected = study_of(shared, tmp_path, case)
    api.run(study, tmp_path / "exact", exact=True)
    exact = column_of(tmp_path / "exact/curves.csv", "probability")
    assert exact == pytest.approx(expected, rel=0.05, abs=CASES[case][1])
    if CASES[case][0].get("truncation") != 0:
        api.run(study, tmp_path / "fast")
        manifest = manifest_of(tmp_path / "fast")
        path = "exact" if case == "1.8c" else "fast"  # too frequent for tables at its truncation
        assert (manifest["path"], manifest["on_exact_path"]) == (path, [])
        fast = column_of(tmp_path / "fast/curves.csv", "probability")
        assert fast[exact >= 1e-5] == pytest.approx(exact[exact >= 1e-5], rel=0.02)


def test_disaggregation_of_case_2_1(tmp_path):
    """No answer is published. These come from an independent calculation."""
    settings = {"crustal_models": "sadigh1997", "truncation": 99, "magnitude_bin": 0.05}
    settings |= {"zone_spacing_km": 1, "rupture_spacing_km": 0.5}
    study = write_study(tmp_path / "s.json", sites=[site(-65, 0)], **three_sources(), **settings)
    api.disaggregate(study, tmp_path, imt="PGA", years=1, levels="0.05, 0.35", probabilities=0.001)
    table = tmp_path / "contributions.csv"
    totals = {
        "level": (0.1871, 0.05, 0.35),
        "probability": (1e-3, 1.070e-2, 1.207e-4),
        "mw": (6.118, 6.017, 5.980),
        "rrup_km": (22.19, 33.95, 17.71),
        "epsilon": (0.881, -0.521, 1.705),
    }
    for name, expected in totals.items():
        assert column_of(table, name, source="") == pytest.approx(expected, rel=0.02), name
    shares = {"Area": (38.4, 36.5, 59.5), "B": (2.2, 26.5, 0.1), "C": (59.4, 37.0, 40.4)}
    for name, expected in shares.items():
        assert 100 * column_of(table, "share", source=name) == pytest.approx(expected, abs=2)
    azimuths = [column_of(table, "azimuth", source=name) for name in shares]
    assert np.isnan(azimuths[0]).all()
    assert np.cos(np.radians(azimuths[1:])) == pytest.approx(np.array([[1] * 3, [-1] * 3]))
