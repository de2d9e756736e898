"""The planes and clouds of many sources in flat arrays, evaluated through the models themselves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...geometry import sphere
from ...geometry.sphere import EARTH_RADIUS_KM
from ...geometry.surfaces import squared_km2
from ...occurrence.rules import Poisson
from ...sources.ruptures import Ruptures, Source
from ...sources.scattered import Clouds, nearest_km
from ..request import Request
from .boxes import LADDER_STEP, Ladder, Slot, Spots, roughness, spread
from .layers import FARTHEST_SIGMAS, Kind, Layer, kink

OF_SHAPES = ("mw", "depth_km", "rake", "ztor_km", "dip", "width_km", "mj")
# Above this annual rate of one rupture, the kink at 3 sigma is too much for the ladder.
_FREQUENT_RATE = 5e-4
LEAST_LADDER_RATE = 2e-4  # at which a level may be read from a ladder that has the frequent ones
_NEAREST_SIDES = 0.5  # nearer than this, something could hide between the nodes
_ROUGHEST = 0.004, 0.015  # in sigmas, for a frequent rupture and for a rare one
_MOST_CHANGE = 1.6  # in sigmas across a box
_KINK_RATE = 2.8e-4  # times that change, a rate whose kink costs 0.5 % of the contract's floor
_VALUES_AT_ONCE = 60_000
_NO_MOTION = -1e3


def local_km(frames: np.ndarray, points: np.ndarray) -> np.ndarray:
    """x and y of each row of points in its own frame. Good to a metre at 2,500 km."""
    east, north, up = (frames @ points.swapaxes(1, 2)).swapaxes(0, 1)
    t = 1 - up
    scale = EARTH_RADIUS_KM * (1 + t * (1 / 3 + t * (2 / 15 + t * (2 / 35 + t * 8 / 315))))
    return np.array([east * scale, north * scale], np.float32)


class Faults:
    def __init__(
        self, sources: Sequence[Source], layer: Layer, request: Request, windows: Sequence[float]
    ) -> None:
        def joined(values: Iterator[np.ndarray], dtype: type = np.float32) -> np.ndarray:
            return np.concatenate(list(values)).astype(dtype)

        self._sources, self._layer, each = sources, layer, [s.ruptures for s in sources]
        self._kinds = list(dict.fromkeys(map(Kind.of, sources)))
        counts = np.array([len(r) for r in each])
        self._first, self._owner = np.cumsum(counts) - counts, spread(counts, counts)[0]
        self._kind = np.array([self._kinds.index(Kind.of(s)) for s in sources])[self._owner]
        self._frames = np.array([r.anchor_frames[0] for r in each])
        needs = {name for kind in self._kinds for name in layer.model.needs(kind.plate)}
        names = {*OF_SHAPES[:3], *needs} - {"rhypo"}
        self._values = {name: joined(getattr(r, name) for r in each) for name in names}
        self._hypocentre_km = joined(r.hypocentre_km for r in each)
        self._limit_km = joined(request.limits_km(s, s.ruptures.mw) for s in sources)
        self._clouds = {
            first + k: points.astype(np.float32)
            for first, r in zip(self._first.tolist(), each)
            if isinstance(r, Clouds)
            for k, points in enumerate(r.points_km)
        }
        flat = [r.nearest_of("rhypo" if isinstance(r, Clouds) else "rrup") for r in each]
        self._planes = joined(s.plane_coefficients()[s.patch_plane] for s in flat).T.copy()
        self._bounds = joined(s.patch_bounds_km for s in flat).T.copy()
        self._patches = joined((np.diff(s.first_patch) for s in flat), int)
        self._first_patch = np.cumsum(self._patches) - self._patches
        self._is_cloud = np.isin(np.arange(counts.sum()), list(self._clouds))

        is_poisson = np.array([isinstance(s.occurrence, Poisson) for s in sources])[self._owner]
        self._rate = joined(_highest_rates(s, windows) for s in sources)
        starts = is_poisson | np.isin(np.arange(counts.sum()), self._first)
        self._body_first = np.flatnonzero(starts)
        self._body_count = np.diff(self._body_first, append=counts.sum())
        self._is_poisson, self._weight = is_poisson, joined(r.weight for r in each)
        rates = np.maximum.reduceat(self._rate, self._body_first)
        self._is_frequent, self._is_idle = (
            rates * kink(layer.truncation) > _FREQUENT_RATE,
            rates == 0,
        )
        centres = [
            sphere.from_local_km(r.anchor_frames[0], *r.hypocentre_km[:, :2].T) for r in each
        ]
        sizes_km = joined(map(_sizes_km, each)) + 1.05 * self._limit_km
        self._centres = np.vstack(centres)[self._body_first]
        apart_km = sphere.distance_km(np.vstack(centres), self._centres.repeat(self._body_count, 0))
        self._reach_km = np.maximum.reduceat(sizes_km + apart_km, self._body_first)

    def __len__(self) -> int:
        return len(self._body_first)

    def _distances_km(self, rupture: np.ndarray, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        def to(patch: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return squared_km2(self._planes[:, patch, None], self._bounds[:, patch, None], x, y)

        first, patches = self._first_patch[rupture], self._patches[rupture]
        squared = to(first, x_km, y_km)
        for k in range(1, patches.max()):
            some = np.flatnonzero(patches > k)
            squared[some] = np.minimum(squared[some], to(first[some] + k, x_km[some], y_km[some]))
        distance_km = np.sqrt(np.maximum(squared, 0))
        for index in np.unique(rupture[self._is_cloud[rupture]]).tolist():
            some = rupture == index
            found = nearest_km(self._clouds[index], x_km[some].ravel(), y_km[some].ravel())
            distance_km[some] = found.reshape(-1, x_km.shape[1])
        return distance_km

    def _motion(self, spots: Spots, box: np.ndarray, rupture: np.ndarray) -> np.ndarray:
        """Mean, sigma and distance: (pairs, nodes) each."""
        layer, found = self._layer, np.empty((3, len(box), spots.points.shape[1]), np.float32)
        points = spots.points[box] if len(spots.points) > 1 else spots.points
        x_km, y_km = local_km(self._frames[self._owner[rupture]], points)
        found[2] = self._distances_km(rupture, x_km, y_km)
        for index in np.unique(self._kind[rupture]):
            kind, some = self._kinds[index], np.flatnonzero(self._kind[rupture] == index)
            values = {name: each[rupture[some], None] for name, each in self._values.items()}
            if "rhypo" in layer.model.needs(kind.plate):
                x, y, z = self._hypocentre_km[rupture[some]].T[..., None]
                flat_km2 = (x_km[some] - x) ** 2 + (y_km[some] - y) ** 2
                values["rhypo"] = np.sqrt(flat_km2 * (1 - z / EARTH_RADIUS_KM) + z * z)
            prediction = layer.predict(kind, found[2, some], **values)
            if (below_km := layer.below_km(kind, values["depth_km"])).any():
                prediction[0] += below_km * layer.slopes(kind, spots)[box[some]]
            found[:2, some] = prediction
        found[0][found[2] > self._limit_km[rupture, None]] = _NO_MOTION
        return found

    def _reaches(self, motion: np.ndarray, lowest: float) -> np.ndarray:
        sigmas = min(self._layer.truncation, FARTHEST_SIGMAS) + 0.3
        return (motion[0] + sigmas * motion[1]).max(axis=1) > lowest

    def _are_smooth(
        self, spots: Spots, rupture: np.ndarray, motion: np.ndarray, lowest: float
    ) -> np.ndarray:
        mean, sigma, distance_km = motion
        tail = (mean + 2.5 * sigma) / sigma.min(axis=1, keepdims=True)
        rate = np.maximum(self._rate[rupture] * kink(self._layer.truncation), 1e-12)
        # Frequent ones are read from the boxes only where the total is that many times higher.
        slack = 20 * kink(self._layer.truncation)
        rate = np.where(rate > _FREQUENT_RATE, np.maximum(rate / slack, _FREQUENT_RATE / 2), rate)
        is_smooth = roughness(tail) <= np.clip(8e-8 / rate, *_ROUGHEST)
        is_smooth &= np.ptp(tail, axis=1) <= np.minimum(_KINK_RATE / rate, _MOST_CHANGE)
        is_smooth |= ~self._reaches(motion, lowest) | (rate < 1e-9)
        nearest = distance_km.min(axis=1)
        # Between the nodes it can come a little nearer, and so within the cut-off.
        is_smooth &= (mean.max(axis=1) > _NO_MOTION) | (
            nearest > self._limit_km[rupture] + spots.side_km**2 / (20 * nearest + 1)
        )
        return is_smooth & (nearest >= _NEAREST_SIDES * spots.side_km)

    def _near(self, spots: Spots, box: np.ndarray, body: np.ndarray) -> np.ndarray:
        """Which pairs may be within the cut-off at all."""
        cosine = np.einsum(
            "pk,pk->p", self._centres[body], spots.points[box, spots.points.shape[1] // 2]
        )
        return (
            EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1)) < self._reach_km[body] + spots.radius_km
        )

    def settle(
        self,
        spots: Spots,
        box: np.ndarray,
        body: np.ndarray,
        ladder: Ladder,
        slots: Sequence[Slot],
        field: np.ndarray,
    ) -> np.ndarray:
        is_rough, nodes = np.zeros(len(box), bool), spots.points.shape[1]
        is_wanted = ~self._is_idle[body] & self._near(spots, box, body)
        is_wanted &= ~self._is_frequent[body] | any(slot.with_frequent for slot in slots)
        # By body, so that each rule is applied to many boxes at once.
        wanted = np.flatnonzero(is_wanted)[np.argsort(body[is_wanted], kind="stable")]
        work = np.cumsum(self._body_count[body[wanted]]) * nodes // _VALUES_AT_ONCE
        for pairs in np.split(wanted, np.flatnonzero(np.diff(work)) + 1) if len(wanted) else ():
            pair, rupture = spread(self._body_first[body[pairs]], self._body_count[body[pairs]])
            pair = pairs[pair]
            motion = self._motion(spots, box[pair], rupture)
            if spots.side_km:
                is_rough[pair[~self._are_smooth(spots, rupture, motion, ladder.lowest)]] = True
            kept = np.flatnonzero(~is_rough[pair] & self._reaches(motion, ladder.lowest))
            pair = pair[kept]
            self._add(box[pair], body[pair], rupture[kept], motion[:2, kept], ladder, slots, field)
        return is_rough

    def _add(
        self,
        box: np.ndarray,
        body: np.ndarray,
        rupture: np.ndarray,
        motion: np.ndarray,
        ladder: Ladder,
        slots: Sequence[Slot],
        field: np.ndarray,
    ) -> None:
        def curves(some: np.ndarray, weight: np.ndarray, row: np.ndarray, rows: int) -> np.ndarray:
            found = np.zeros((rows, field.shape[1], ladder.levels), np.float32)
            mean = (motion[0, some] - np.float32(ladder.lowest)) / np.float32(LADDER_STEP)
            sigma = motion[1, some] / np.float32(LADDER_STEP)
            kernels.add_curves(mean, sigma, weight, row, self._layer.truncation, found)
            return found

        def add(boxes: np.ndarray, rates: dict[float, np.ndarray], is_frequent: bool) -> None:
            for k, slot in enumerate(slots):
                if slot.with_frequent or not is_frequent:
                    kernels.add_rows(
                        rates[slot.years].astype(np.float32, copy=False), boxes, k, field
                    )

        kernels, windows = self._layer.kernels, {slot.years for slot in slots}
        is_poisson = self._is_poisson[rupture]
        for is_frequent in (False, True):
            if len(some := np.flatnonzero(is_poisson & (self._is_frequent[body] == is_frequent))):
                boxes, row = np.unique(box[some], return_inverse=True)
                summed = curves(some, self._rate[rupture[some]], row, len(boxes))
                add(boxes, dict.fromkeys(windows, summed), is_frequent)
        others = np.flatnonzero(~is_poisson)
        for some in np.split(others, np.flatnonzero(np.diff(body[others])) + 1) * bool(len(others)):
            owner, (boxes, row) = self._owner[rupture[some[0]]], np.unique(box[some], False, True)
            source, weight = self._sources[owner], self._weight[rupture[some]]
            if source.is_linked:
                shapes, row = (
                    len(source.ruptures),
                    row + (rupture[some] - self._first[owner]) * len(boxes),
                )
                given = curves(some, np.ones_like(weight), row, shapes * len(boxes))
                given = given.reshape(shapes, len(boxes), *given.shape[1:])
            else:
                given = curves(some, weight, row, len(boxes))
            rates = {years: source.occurrence.exceedance_rate(given, years) for years in windows}
            add(boxes, rates, self._is_frequent[body[some[0]]])

    def frequent_near(self, spots: Spots, lowest: float) -> np.ndarray:
        """The frequent bodies that may reach a level somewhere in one box."""
        body = np.flatnonzero(self._is_frequent)
        body = body[self._near(spots, 0 * body, body)]
        if not len(body):
            return body
        which, rupture = spread(self._body_first[body], self._body_count[body])
        motion = self._motion(spots, 0 * rupture, rupture)
        nearest = motion[2].min(axis=1)
        is_near = self._reaches(motion, lowest) | (nearest < spots.side_km)
        is_near |= np.abs(nearest - self._limit_km[rupture]) < spots.side_km
        return body[np.unique(which[is_near])]

    def rates_at(
        self, spots: Spots, body: np.ndarray, thresholds: np.ndarray, windows: Sequence[float]
    ) -> Iterator[tuple[int, list[np.ndarray]]]:
        """At the places of one box, whose levels are (levels, places). By source and window."""
        body = body[self._near(spots, 0 * body, body) & ~self._is_idle[body]]
        if not len(body):
            return
        _, rupture = spread(self._body_first[body], self._body_count[body])
        mean, sigma, _ = motion = self._motion(spots, 0 * rupture, rupture)
        kept = np.flatnonzero(self._reaches(motion, thresholds.min()))
        rupture, truncation = rupture[kept], self._layer.truncation
        chances = self._layer.kernels.chances(mean[kept], sigma[kept], thresholds, truncation)
        owners, first = np.unique(self._owner[rupture], return_index=True)
        for owner, start, stop in zip(owners.tolist(), first, [*first[1:], len(rupture)]):
            source, own = self._sources[owner], rupture[start:stop]
            if source.is_linked:
                given = np.zeros((len(source.ruptures), *thresholds.shape), np.float32)
                given[own - self._first[owner]] = chances[start:stop]
            else:
                given = np.einsum("r,r...->...", self._weight[own], chances[start:stop])
            yield owner, [source.occurrence.exceedance_rate(given, years) for years in windows]


def _highest_rates(source: Source, windows: Sequence[float]) -> np.ndarray:
    """Of each shape, where it seldom exceeds."""
    rule = source.occurrence
    if isinstance(rule, Poisson):
        return rule.annual_rate * source.ruptures.weight
    if source.is_linked:
        return np.max([rule.run_probabilities(years) / years for years in windows], axis=0)
    return max(rule.at_least(years).sum() / years for years in windows) * source.ruptures.weight


def _sizes_km(ruptures: Ruptures) -> np.ndarray:
    """How far each shape reaches from its hypocentre, seen from above."""
    first = ruptures.surfaces.first_patch
    centres_km = ruptures.hypocentre_km.repeat(np.diff(first), axis=0)[:, None, :2]
    offsets_km = np.linalg.norm(ruptures.surfaces.corners_km()[..., :2] - centres_km, axis=2)
    return np.maximum.reduceat(offsets_km.max(axis=1), first[:-1])
