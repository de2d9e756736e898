"""Each site's verdict with its reason, and the faults that it rests on."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.messages import tr
from ...engine.progress import Progress
from ...engine.siting import criteria
from ...engine.siting.survey import MappedFault, survey
from ...formats import vectors
from ...formats.site_areas import SitesAndAreas
from .. import omissions
from ..analysis import MapLayer
from ..outputs import Job
from ..wording import listed

TABLE, FAULTS_TABLE = "siting.csv", "site_faults.csv"
VERDICT_LAYER, LINES_LAYER = "verdicts.geojson", "shortest_lines.geojson"
_COLOURS = dict(zip(criteria.TITLES, ("#c1121f", "#2a9d8f", "#f77f00", "#1d4ed8")))
_RANKS = {"primary": tr("primary"), "secondary": tr("secondary"), "": tr("unclassified")}
_MOST_FINDINGS = 20


class Verdict(NamedTuple):
    site: str
    lon: float
    lat: float
    nearest_fault: str
    distance_km: float
    case: int
    verdict: str
    reason: str
    left_out: str


class Listing(NamedTuple):
    site: str
    fault: str
    rank: str
    capable: str
    distance_km: float
    plane_distance_km: float | None
    case: int
    governs: str


class Assessment:
    def __init__(
        self,
        faults: Sequence[MappedFault],
        untraced: Sequence[omissions.Omission],
        places: SitesAndAreas,
        settings: dict[str, Any],
        progress: Progress,
    ) -> None:
        self._faults, self._places, self._settings = faults, places, settings
        sites, points = places.sites, len(places.sites) - len(places.rings)
        range_km = max(settings["range_km"], settings["vicinity_km"])
        progress.begin(tr("Measuring distances"), len(sites))
        where = sites.lon[:points], sites.lat[:points], places.rings
        self._pairs = pairs = survey(faults, *where, range_km, progress)
        discounted = [
            omissions.Omission(fault.name, fault.strands, omissions.NOT_CAPABLE)
            for fault in faults
            if not fault.is_capable
        ]
        self._omitted = omissions.in_range([*discounted, *untraced], *where, range_km, progress)
        self._capable = np.array([fault.is_capable for fault in faults])[pairs.fault]
        secondary = np.array([fault.rank == "secondary" for fault in faults])[pairs.fault]
        self._existing = np.array([(s or settings["status"]) == "existing" for s in sites.status])
        radius_km = math.sqrt(settings["site_area_km2"] / math.pi) * (pairs.site < points)
        self._case = criteria.cases(pairs.distance_km, radius_km, settings["vicinity_km"])
        existing = self._existing[pairs.site]
        self._meets = self._capable & criteria.meets_criterion(
            self._case, secondary, existing, settings["guide"]
        )
        self._first = np.searchsorted(pairs.site, np.arange(len(sites) + 1))
        progress.check()
        self._nearest = self._first_of_least(~self._capable)
        self._governing = self._first_of_least(2 * ~self._meets + ~self._capable)

    def _first_of_least(self, rank: np.ndarray) -> np.ndarray:
        """For each site, the row of the nearest among its faults of the least rank."""
        keys = rank.astype(np.int64) * len(rank) + np.arange(len(rank))
        return np.minimum.reduceat(keys, self._first[:-1]) % len(rank)

    def verdicts(self) -> Iterator[Verdict]:
        sites, pairs = self._places.sites, self._pairs
        for site in self._places.input_order.tolist():
            nearest, governing = self._nearest[site], self._governing[site]
            verdict = criteria.VERDICTS[int(self._existing[site])][int(self._meets[governing])]
            yield Verdict(
                sites.names[site],
                float(sites.lon[site]),
                float(sites.lat[site]),
                self._faults[pairs.fault[nearest]].name,
                round(float(pairs.distance_km[nearest]), 5),
                int(self._case[governing]),
                verdict,
                self._reason(site, verdict, omissions.described(self._omitted[site])),
                omissions.as_column(self._omitted[site]),
            )

    def _reason(self, site: int, verdict: str, left_out: str) -> str:
        pairs, row, nearest = self._pairs, self._governing[site], self._nearest[site]
        fault, case = self._faults[pairs.fault[row]], int(self._case[row])
        if case == criteria.IN_AREA:
            text = tr("{fault} ({rank}) is in the site area, at {km:.3f} km")
        elif case == criteria.IN_VICINITY:
            text = tr("{fault} ({rank}) is in the site vicinity, at {km:.3f} km")
        else:
            text = tr("No capable fault is in the site vicinity; {fault} is at {km:.3f} km")
        text = text.format(fault=fault.name, rank=_RANKS[fault.rank], km=pairs.distance_km[row])
        parts = [omissions.sentence(text, left_out)]
        if row != nearest:
            name = self._faults[pairs.fault[nearest]].name
            parts.append(tr("It governs, as the nearer {fault} is secondary.", fault=name))
        parts.append(criteria.condition(verdict, case, fault.rank, self._settings["guide"]))
        return " ".join(parts)

    def listings(self, progress: Progress) -> Iterator[tuple[Listing, list[list[float]]]]:
        """With the two ends of the shortest line."""
        pairs, names = self._pairs, self._places.sites.names
        ends = pairs.ends.round(7)
        ends[:, 1, 0] += 360 * np.round((ends[:, 0, 0] - ends[:, 1, 0]) / 360)
        for site in self._places.input_order.tolist():
            progress.advance(int(self._first[site + 1] - self._first[site]))
            for row in range(self._first[site], self._first[site + 1]):
                fault, plane_km = self._faults[pairs.fault[row]], float(pairs.plane_km[row])
                listing = Listing(
                    names[site],
                    fault.name,
                    fault.rank,
                    "yes" if fault.is_capable else "no",
                    round(float(pairs.distance_km[row]), 5),
                    None if math.isnan(plane_km) else round(plane_km, 2),
                    int(self._case[row]),
                    "yes" if row == self._governing[site] else "no",
                )
                yield listing, ends[row].tolist()

    def write(self, job: Job, folder: Path, progress: Progress) -> None:
        progress.begin(tr("Writing the verdicts"), len(self._first) + 2 * len(self._case))
        verdicts = progress.counted(self.verdicts())
        vectors.write_table(folder / TABLE, ",".join(Verdict._fields), verdicts, progress)
        rows = (listing for listing, _ in self.listings(progress))
        vectors.write_table(folder / FAULTS_TABLE, ",".join(Listing._fields), rows, progress)

        points = (({"type": "Point", "coordinates": v[1:3]}, v._asdict()) for v in verdicts)
        vectors.write_geojson(folder / VERDICT_LAYER, points, progress)
        classes = [(name, _COLOURS[name], title) for name, title in criteria.TITLES.items()]
        vectors.write_style(folder / VERDICT_LAYER, "marker", "verdict", classes)
        lines = (
            ({"type": "LineString", "coordinates": ends}, row._asdict())
            for row, ends in self.listings(progress)
        )
        vectors.write_geojson(folder / LINES_LAYER, lines, progress)
        classes = [
            ("yes", "#000000", tr("To the governing fault")),
            ("no", "#8d99ae", tr("To others")),
        ]
        vectors.write_style(folder / LINES_LAYER, "line", "governs", classes)
        job.layers += [
            MapLayer(folder / VERDICT_LAYER, tr("Verdicts")),
            MapLayer(folder / LINES_LAYER, tr("Shortest lines")),
        ]
        job.findings += self._findings(verdicts)

    def _findings(self, verdicts: Sequence[Verdict]) -> Iterator[str]:
        by_site = zip(self._places.input_order.tolist(), verdicts)
        if len(verdicts) <= _MOST_FINDINGS:
            for site, each in by_site:
                about = each._asdict() | {"verdict": criteria.TITLES[each.verdict]}
                text = tr("{site}: {verdict}, case {case}", **about)
                text = omissions.sentence(text, omissions.described(self._omitted[site]))
                yield f"{text} {self._reason(site, each.verdict, '')}"
            return
        left_out = defaultdict[str, list[str]](list)
        for site, each in by_site:
            left_out[each.verdict] += [omitted.name for omitted in self._omitted[site]]
        for name, count in Counter(each.verdict for each in verdicts).items():
            text, names = f"{criteria.TITLES[name]}: {count:,}", left_out[name]
            yield omissions.sentence(text, listed(names, len(names))) if names else text
