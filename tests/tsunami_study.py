"""A thrust off an idealised coast, with one site."""

from support import (
    column_of,
    fault,
    site,
    write_study,
)

SEA = {"tsunami.bathymetry": "idealised", "tsunami.cell_arcmin": 4, "tsunami.hours": 1.2}
PLANE = {"dip": 15, "dip_direction": "W", "rake": 90, "top_km": 8, "bottom_km": 34}
PLANE |= {"tectonic_type": "interface", "trace_is": "top_edge", "magnitude": 8.4}
ONE = {"kappa": 1.45, "height_truncation": 99, "wave_maps": "none"}


def thrust(**values):
    usual = PLANE | {"name": "T", "tsunami": "uniform", "recurrence_years": 200}
    return fault([[143.4, 37.4], [143.4, 39.2]], **usual | values)


def study_of(folder, *faults, **more):
    usual = SEA | {"sites": [site(141.9, 38.3, name="A")], "rupture_spacing_km": 10}
    return write_study(
        folder / "s.json", faults or [thrust()] * ("surfaces" not in more), **usual | more
    )


def heights(folder):
    return column_of(folder / "tsunami_scenarios.csv", "height_m")
