"""The tsunami of 2011 against ten buoys. Run it for the table and picture of the docs."""

import tempfile
from pathlib import Path

import numpy as np

from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats.slip_models import read_slip
from support import REPOSITORY, SHARED, column_of, fault, rows_of, site, write_study

GPS_CLOCK_S = 24  # those files count from 05:46:00, and the earthquake from 05:46:24
# The first was inverted from tsunami records, so it tests the code and predicts nothing. The
# second comes from seismic waves.
SATAKE, UCSB = "slip_satake2013.csv", "slip_ucsb_native.txt"
# The peaks of GeoClaw 5.9.2 from UCSB's slip, as instant and vertical uplift on a grid of 1′.
GEOCLAW_M = {"801": 15.21, "802": 6.55, "803": 10.73, "804": 3.72}


def aida(observed, computed):
    """Aida's (1978) K and kappa."""
    ln = np.log(observed / computed)
    return np.exp(ln.mean()), np.exp(ln.std())


def observed(data, name):
    is_dart = len(name) == 5
    rows = np.loadtxt(data / (f"dart_{name}_detided.txt" if is_dart else f"gps_buoy_{name}.txt"))
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    seconds, metres = rows[np.isfinite(rows[:, 1]) & (rows[:, 0] > 1200 * is_dart)].T
    return seconds - GPS_CLOCK_S * (not is_dart), metres


def peak_and_arrival(seconds, metres):
    return metres.max(), seconds[np.argmax(metres >= metres.max() / 2)]


def simulated(shared, folder, cell_arcmin, slip=SATAKE, only=None, **options):
    """By buoy: seconds and metres, observed and computed."""
    data = shared / "data/tohoku2011"
    source = fault(
        [[142.9, 35.6], [144.55, 39.67]],
        dip=10,
        dip_direction="W",
        rake=90,
        top_km=7.5,
        bottom_km=42,
    )
    source["properties"] |= {"trace_is": "top_edge", "magnitude": 9.1, "tsunami": "imported"}
    source["properties"]["slip_file"] = str(data / slip)
    buoys = [row for row in rows_of(data / "stations.csv") if not only or row["name"] in only]
    sites = [
        site(float(row["longitude"]), float(row["latitude"]), name=row["name"]) for row in buoys
    ]
    grids = ("tohoku_etopo1_1min", "japan_pacific_gebco2023_8min")
    api.tsunami(
        write_study(folder / "s.json", [source], sites=sites),
        folder / "out",
        bathymetry=";".join(str(shared / f"data/bathymetry/{name}.tif") for name in grids),
        cell_arcmin=cell_arcmin,
        **{"domain": "138, 27, 159, 47", "hours": 2} | options,
    )
    table = folder / "out/gauges.csv"
    return {
        row["name"]: (
            observed(data, row["name"]),
            [column_of(table, key, site=row["name"]) for key in ("time_s", "level_m")],
        )
        for row in buoys
    }


def peaks_as_in_geoclaw(shared, folder):
    """Ours from the same uplift. The peaks come early and close by, so a small run holds them."""
    subfaults, slip_m, _ = read_slip(shared / "data/tohoku2011" / UCSB)
    header = "lon,lat,depth_km,strike,dip,rake,length_km,width_km,slip_m"
    table = np.column_stack([*subfaults[:8], slip_m])
    np.savetxt(instant := folder / "instant.csv", table, "%.6f", ",", header=header, comments="")
    options = {"corrections": "none", "domain": "140, 34.5, 146, 42", "hours": 0.75}
    found = simulated(shared, folder, 1, instant, GEOCLAW_M, waves="nonlinear", **options)
    return {name: ours[1].max() for name, (_, ours) in found.items()}


def draw(found, path):
    from matplotlib.figure import Figure

    figure = Figure((11, 5), dpi=100, constrained_layout=True)
    for axes, (name, (theirs, ours)) in zip(figure.subplots(2, 5).flat, found.items()):
        axes.plot(theirs[0] / 60, theirs[1], c="black", lw=1, label="Observed")
        axes.plot(ours[0] / 60, ours[1], c="#d55e00", lw=1, label="Computed")
        axes.set(title=("DART " if len(name) == 5 else "GPS ") + name, xlim=(0, 120))
    figure.supxlabel("Minutes after the earthquake")
    figure.supylabel("Water level (m)")
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path)


def misfits(found):
    """By buoy: the observed peak, the computed one, and the minutes by which that arrives later."""
    values = np.array([[peak_and_arrival(*each) for each in pair] for pair in found.values()])
    return np.column_stack([values[:, :, 0], (values[:, 1, 1] - values[:, 0, 1]) / 60])


VARIANTS = {
    "Satake, the defaults": {},
    "Satake, nonlinear": {"waves": "nonlinear"},
    "Satake, no horizontal correction": {"corrections": "kajiura"},
    "UCSB, the defaults": {"slip": UCSB},
    "UCSB, nonlinear, no horizontal correction": {
        "slip": UCSB,
        "waves": "nonlinear",
        "corrections": "kajiura",
    },
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        runs = {k: simulated(SHARED, Path(scratch), 1, **each) for k, each in VARIANTS.items()}
        like_geoclaw = peaks_as_in_geoclaw(SHARED, Path(scratch))
    draw(usual := runs["Satake, the defaults"], REPOSITORY / "docs/images/tohoku2011.png")
    print("| Buoy | Observed (m) | Computed (m) | Misfit | Later by (min) |\n|---|--:|--:|--:|--:|")
    for name, (peak, ours, late) in zip(usual, misfits(usual)):
        misfit = 100 * (ours / peak - 1)
        print(f"| {name} | {peak:.2f} | {ours:.2f} | {misfit:+.0f} % | {late:+.1f} |")
    print("\n| Run | K | κ | Peaks within 30 % | Arrivals within 3 min |\n|---|--:|--:|--:|--:|")
    for name, found in runs.items():
        peak, ours, late = misfits(found).T
        counts = f"{np.sum(abs(ours / peak - 1) <= 0.3)} | {np.sum(abs(late) <= 3)}"
        print("| {} | {:.2f} | {:.2f} | {} |".format(name, *aida(peak, ours), counts))
    print("\n| Buoy | GeoClaw (m) | Here (m) |\n|---|--:|--:|")
    for name, peak in like_geoclaw.items():
        print(f"| {name} | {GEOCLAW_M[name]:.2f} | {peak:.2f} |")
