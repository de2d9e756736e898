"""Measures the fast path against the exact one, for the tests and for `make verify`."""

from typing import NamedTuple

import numpy as np

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.hazard.parameters import SECTION
from ikata_hazard_plugin.analyses.hazard.plan import Recipe, make_plan
from ikata_hazard_plugin.engine.geometry import sphere
from ikata_hazard_plugin.engine.geometry.mesh import MESH_250M, TILE_CELLS
from ikata_hazard_plugin.engine.ground_motion.model import Ground
from ikata_hazard_plugin.engine.hazard import curves
from ikata_hazard_plugin.engine.hazard.places import cell_batch, site_batches
from ikata_hazard_plugin.engine.hazard.request import Product
from ikata_hazard_plugin.engine.hazard.routing import Means
from ikata_hazard_plugin.engine.hazard.total import HazardSum
from ikata_hazard_plugin.engine.hazard.whole import hazard_of
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.sources.fault import Fault
from ikata_hazard_plugin.engine.sources.linked import Linked
from ikata_hazard_plugin.engine.sources.ruptures import Discretisation
from ikata_hazard_plugin.formats.inputs import open_input
from support import manifest_of, raster, rows_of

YEARS = 50.0


class Misfit(NamedTuple):
    probability: float  # the largest, where the annual rate is at least 1e-5
    level: float
    compared: int

    @classmethod
    def of(cls, of_probability, of_level):
        """A NaN stays, which the built-in max would pass over."""
        return cls(np.max(of_probability), np.max(of_level), len(of_probability))

    @property
    def holds(self):
        return self.probability < 0.02 and self.level < 0.01


def _telling_cells(batch, rates, specs, count, rng):
    """On and beside traces, on the tile's edges, where the map is roughest, and anywhere."""
    lon, lat = batch.tile.mesh.centre(
        batch.tile.column + batch.column - 0.5, batch.tile.row + batch.row - 0.5
    )
    on_edge = np.isin(batch.column // 1, (0, TILE_CELLS - 1)) | np.isin(
        batch.row // 1, (0, TILE_CELLS - 1)
    )
    chosen = [
        rng.integers(len(batch), size=count),
        rng.permutation(np.flatnonzero(on_edge))[: count // 2],
    ]
    each = (spec.chain.segments if isinstance(spec, Linked) else [spec] for spec in specs)
    planes = (spec.plane for some in each for spec in some if isinstance(spec, Fault))
    traces = [plane.trace for plane in planes if hasattr(plane, "trace")]
    near = (trace for spec in specs for trace in getattr(spec, "traces", ()))
    traces += [t for t in near if (np.abs(t - (lon.mean(), lat.mean())) < 0.4).all(axis=1).any()]
    for _ in range(count if traces else 0):
        trace = traces[rng.integers(len(traces))]
        k = rng.integers(len(trace) - 1)
        x, y = trace[k] + rng.uniform(-0.1, 1.1) * (trace[k + 1] - trace[k])
        x, y = np.array([x, y]) + rng.normal(size=2) * rng.choice([0, 0.003, 0.02])
        chosen.append([np.hypot(lon - x, lat - y).argmin()])
    logs = np.log(np.maximum(rates.sum(axis=1), 1e-5))
    chosen.append(
        np.abs(logs[1::2][: len(logs) // 2] - logs[:-1:2]).max(axis=1).argsort()[-count // 4 :] * 2
    )
    cells = np.unique(np.concatenate(chosen))
    return cells, lon[cells], lat[cells]


def misfit_of_study(path, bounds, count, varied_ground):
    model = make_plan(Recipe(SECTION), open_input(str(path)), {}, bool, Progress()).model
    vs30_m_s = model.uniform_ground.vs30_m_s[0]
    options = {"steps": model.steps, "vs30_m_s": vs30_m_s}
    return misfit(model.specs, model.request, bounds, count, varied_ground, **options)


def misfit(
    specs,
    wanted,
    bounds,
    count=60,
    varied_ground=False,
    mesh=MESH_250M,
    kernels="auto",
    steps=None,
    vs30_m_s=400.0,
):
    rng = np.random.default_rng(0)
    sources = [source for spec in specs for source in spec.sources(steps or Discretisation())]
    uniform = None if varied_ground else Ground(np.array([vs30_m_s]))
    fast = HazardSum(sources, wanted, Means(uniform=uniform, kernels=kernels), Progress())
    exact = HazardSum(sources, wanted, Means(exact=True), Progress())
    products = [
        Product(k, YEARS, p) for k in range(len(wanted.measures)) for p in (0.1, 0.02, 5e-4)
    ]
    of_probability, of_level = [], []
    for part in mesh.covering(*bounds).tiles():
        varied = np.exp(rng.uniform(np.log(120), np.log(1400), part.size))
        batch = cell_batch(part, Ground(varied if varied_ground else np.full(part.size, vs30_m_s)))
        rates, maps = fast.rates(batch, YEARS), fast.maps(batch, YEARS, products)
        cells, lon, lat = _telling_cells(batch, rates, specs, count, rng)
        true = wanted.zero_rates(len(cells))
        for sites in site_batches(lon, lat, batch.ground[cells]):
            true[sites.index] = exact.rates(sites, YEARS)

        mean, true_mean = (curves.mean_rates(wanted, r, YEARS) for r in (rates[cells], true))
        found, expected = (
            curves.probabilities(r[true_mean >= 1e-5], YEARS) for r in (mean, true_mean)
        )
        of_probability += list(np.abs(found / expected - 1))
        found, expected = maps[cells], curves.map_values(wanted, true, products)
        on_curve = np.isfinite(found) & np.isfinite(expected)
        assert (np.isfinite(found) == np.isfinite(expected)).all()
        of_level += list(np.abs(found[on_curve] / expected[on_curve] - 1))
    assert not fast.exact_names
    assert fast.backend.name == ("numba" if kernels == "auto" else kernels), fast.backend.failure
    return Misfit.of(of_probability, of_level)


def misfit_of_national(folder, places, count, varied_ground, **options):
    """On the tile about each place: the maps as a run makes them, and the curves."""
    texts = {"region": "503212", "bedrock_maps": "no"} | options
    model = make_plan(Recipe(SECTION), open_input(str(folder)), texts, bool, Progress()).model
    wanted, sources, rng = (
        model.request,
        model.sources_of(model.specs, Progress()),
        np.random.default_rng(0),
    )
    fast = hazard_of(
        sources,
        wanted,
        model.means(None if varied_ground else model.uniform_ground, np.inf),
        Progress(),
    )
    exact = HazardSum(sources, wanted, Means(exact=True), Progress())
    of_probability, of_level = [], []
    for number, (lon, lat) in enumerate(places):
        years = model.settings["years"][number % 2]
        products = [map_.product for map_ in model.maps if map_.product.years == years]
        part = model.settings["mesh"].covering(lon, lat, lon, lat).whole_tile()
        varied = np.exp(rng.uniform(np.log(130), np.log(800), part.size))
        batch = cell_batch(part, Ground(varied if varied_ground else np.full(part.size, 400.0)))
        rates, maps = fast.rates(batch, years), fast.maps(batch, years, products)
        cells = _telling_cells(batch, rates, model.specs, count, rng)[0]
        # And the cells nearest to the points of the crustal grid, where the map has its peaks.
        tenths = 10 * sphere.lon_lat(batch.points.T)
        peaks = np.abs(tenths - tenths.round()).sum(axis=1).argsort()[:400]
        cells = np.union1d(cells, rng.choice(peaks, count // 2))
        true = exact.rates(batch[cells], years)
        mean, true_mean = (curves.mean_rates(wanted, r, years) for r in (rates[cells], true))
        found, expected = (
            curves.probabilities(r[true_mean >= 1e-5], years) for r in (mean, true_mean)
        )
        of_probability += list(np.abs(found / expected - 1))
        for product, found, expected in zip(
            products, maps[cells].T, curves.map_values(wanted, true, products).T
        ):
            counts = np.isfinite(found) & np.isfinite(expected)
            assert (np.isfinite(found) == np.isfinite(expected)).all()
            counts &= expected >= 1e-5 * years * (not product.probability)
            errors = of_level if product.probability else of_probability
            errors += list(np.abs(found[counts] / expected[counts] - 1))
    assert not fast.exact_names
    assert fast.backend.name == options.get("kernels", "numba"), fast.backend.failure
    return Misfit.of(of_probability, of_level)


def _sampled(values, count, rng):
    """Flat indices of a stack of maps: where any bends most, near its least, and anywhere."""
    chosen = [rng.integers(values[0].size, size=count // 2)]
    each = max(count // (4 * len(values)), 1)
    for logs in np.log(np.maximum(np.nan_to_num(values), 1e-30)):
        bend = np.abs(np.diff(logs, 2, axis=0, prepend=logs[:1], append=logs[-1:]))
        chosen.append(rng.choice(bend.ravel().argsort()[-20 * each :], each))
        chosen.append(
            rng.choice(np.where(logs > -60, logs, 0).ravel().argsort()[: 50 * each], each)
        )
    return np.unique(np.concatenate(chosen))


def _numbers(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def _probability_errors(found, expected, years):
    counts = expected >= -np.expm1(-1e-5 * years)
    # Hazard where there is none is as wrong.
    invented = ~counts & (found > -1.02 * np.expm1(-1e-5 * years))
    return list(np.abs(found[counts] / expected[counts] - 1)) + [np.inf] * int(invented.sum())


def _stored_maps(folder, plan):
    """Levels off the curve are at its ends."""
    for map_ in plan.model.maps:
        values, transform = raster(folder / f"{map_.name}.tif")
        if (flags := folder / f"{map_.name}_off_curve.tif").exists():
            flag, levels = raster(flags)[0], map_.scale.levels
            values = np.select([flag == 1, flag == 2], [levels[0], levels[-1]], values)
        yield values, transform


def misfit_of_run(study, folder, count=400, **options):
    """What a run stores, against the exact path at some of its cells and at all its sites."""
    api.run(study, folder / "fast", **options)
    plan = make_plan(Recipe(SECTION), open_input(str(study)), {}, bool, Progress())
    stored, transforms = zip(*_stored_maps(folder / "fast", plan))
    stored, (west, width, _, north, _, height) = np.array(stored), transforms[0]
    cells = _sampled(stored, count, np.random.default_rng(0))
    row, column = np.unravel_index(cells, stored[0].shape)
    lon, lat = west + (column + 0.5) * width, north + (row + 0.5) * height
    true = np.full((len(stored), len(cells)), np.nan)
    order = plan.order(Means(exact=True))
    exact = order.calculators(Progress())
    for batch in site_batches(lon, lat, plan.model.ground_at(lon, lat)):
        true[:, batch.index] = order.values(exact, batch)

    of_probability, of_level = [], []
    for map_, found, expected in zip(plan.model.maps, stored[:, row, column], true):
        if map_.is_level:
            of_level += list(np.abs(found / np.clip(expected, *_ends(map_)) - 1))
        else:
            of_probability += _probability_errors(found, expected, map_.product.years)
    # With no source in range of any site, a run of the sites alone is refused.
    if len(plan.sites) and _numbers(rows_of(folder / "fast/curves.csv"), "probability").any():
        api.run(study, folder / "exact", exact=True, region="none")
        found, expected = (rows_of(folder / name / "curves.csv") for name in ("fast", "exact"))
        of_probability += _probability_errors(
            *(_numbers(rows, "probability") for rows in (found, expected)),
            _numbers(expected, "years"),
        )
    return Misfit.of(of_probability or [0.0], of_level or [0.0]), manifest_of(folder / "fast")


def _ends(map_):
    return map_.scale.levels[0], map_.scale.levels[-1]
