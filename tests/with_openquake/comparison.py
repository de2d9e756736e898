"""One OpenQuake job through both engines."""

import configparser
import re
from typing import NamedTuple

import numpy as np

import oracle
from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.ground_motion.measures import canonical
from ikata_hazard_plugin.formats.study import read_geopackage
from support import rows_of

LEAST_ANNUAL_RATE, TOLERANCE = 1e-5, 0.05
OUR_NAMES = {
    "rupture_mesh_spacing": "rupture_spacing_km",
    "area_source_discretization": "zone_spacing_km",
}


class Misfit(NamedTuple):
    worst: float  # ours over theirs, less 1
    points: int
    over: int  # how many differ by more than 5 %
    where: str


def entries_of(job):
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#",))
    parser.read(job)
    return {key: value for section in parser.values() for key, value in section.items()}


def our_curves(study, theirs, folder, has_region, **options):
    """In the order of their sites: by measure, (sites, levels)."""
    if has_region:
        rows = "".join(f"{lon},{lat}\n" for lon, lat in zip(theirs.lon, theirs.lat))
        options["sites"] = folder / "sites.csv"
        options["sites"].write_text("lon,lat\n" + rows)
    api.run(study, folder / "out", probabilities="none", by_source=False, **options)
    rows, curves = rows_of(folder / "out/curves.csv"), {}
    for imt, (levels, _) in theirs.by_imt.items():
        columns = [
            [row[key] for key in ("lon", "lat", "level", "probability")]
            for row in rows
            if row["imt"] == canonical(imt)
        ]
        table = np.array(columns, float).reshape(-1, len(levels), 4)
        assert np.allclose(table[0, :, 2], levels, rtol=1e-5) and len(table) == len(theirs.lon)
        apart = np.abs(table[:, 0, :2] - np.column_stack([theirs.lon, theirs.lat])[:, None]).sum(2)
        # Sites may share a position, and then keep their order.
        in_order = np.diagonal(apart).max() < 1e-3
        assert apart.min(axis=1).max() < 1e-3
        curves[imt] = table[slice(None) if in_order else apart.argmin(axis=1), :, 3]
    return curves


def misfit(ours, theirs):
    """Where either engine has an annual rate of at least LEAST_ANNUAL_RATE, or near the top."""
    highest = max(expected.max() for _, expected in theirs.by_imt.values())
    least, found = min(-np.expm1(-LEAST_ANNUAL_RATE * theirs.years), highest / 10), []
    for imt, (levels, expected) in theirs.by_imt.items():
        assert np.isfinite(ours[imt]).all(), imt
        counted = np.maximum(ours[imt], expected) >= max(least, 1e-30)
        for site, k in zip(*np.nonzero(counted)):
            mine, other = ours[imt][site, k], expected[site, k]
            where = f"site {site + 1}, {imt} {levels[k]:.3g}: {mine:.3g} against {other:.3g}"
            found.append((mine / max(other, 1e-30) - 1, where))
    worst, where = max(found, key=lambda pair: abs(pair[0]), default=(0.0, "no hazard"))
    over = sum(1 for ratio, _ in found if abs(ratio) > TOLERANCE)
    return Misfit(float(worst), len(found), over, where)


class Job:
    """Raises api.InputError, here or in `compare`, for what we refuse."""

    def __init__(self, path, folder):
        self.path, self.folder, self.given = path, folder, entries_of(path)
        self.study, self.has_region = folder / "study.gpkg", "region" in self.given
        api.import_study(path, self.study)
        self.layers = read_geopackage(self.study).layers
        # A demo's region has thousands of points, which show no more than a hundred do.
        is_dense = self.has_region and "demos" in path.parts
        self.fewer = {"region_grid_spacing": 25} if is_dense else {}
        self.fewer |= {"tile_spec": "[1, 1]"} if "tile_spec" in self.given else {}

    def finer(self, zone_times, fault_times):
        """Shorter steps, and none of OpenQuake's shortcuts."""
        steps = {
            "pointsource_distance": 2000,
            "ps_grid_spacing": 0,
            "number_of_logic_tree_samples": 0,
        }
        mesh_km = float(self.given.get("rupture_mesh_spacing") or 5)
        has_faults = self.layers["faults"] or self.layers["surfaces"]
        for key, times in {
            "area_source_discretization": zone_times if self.layers["zones"] else 1,
            "rupture_mesh_spacing": fault_times if has_faults else 1,
            "complex_fault_mesh_spacing": fault_times if has_faults else 1,
        }.items():
            steps[key] = round(max(float(self.given.get(key) or mesh_km) / times, 0.1), 3)
        return steps

    def _options(self, steps):
        options = {OUR_NAMES[key]: value for key, value in steps.items() if key in OUR_NAMES}
        if steps and not self.layers["faults"]:
            options["rupture_spacing_km"] = steps["complex_fault_mesh_spacing"]
        return options

    def ruptures(self, steps):
        estimate = api.check(self.study, **self._options(steps), mesh="1km").summary
        return int(re.search(r"range: ([\d,]+)", estimate)[1].replace(",", ""))

    def theirs(self, steps):
        return oracle.cached(self.path, **self.fewer | steps)

    def compare(self, steps):
        """`steps` overrides the job's in both engines."""
        theirs, options = self.theirs(steps), self._options(steps)
        return misfit(
            our_curves(self.study, theirs, self.folder, self.has_region, **options), theirs
        )
