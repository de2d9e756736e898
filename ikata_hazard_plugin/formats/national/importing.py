"""A folder of J-SHIS parameter files as the layers and settings of a study."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.ground_motion import japan
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.sources.national import MAGNITUDE_STEP
from ..gis import Feature
from ..parameters import as_text
from ..study import Study
from . import fallbacks, gaps, grammar, inventory, patterns
from .fields import WITH, timing_text
from .folder import ALIASES, EQTYPES, WEIGHTS, File, sort_files
from .grammar import Activity, Faint, Rows, Shape

SETTINGS = {
    "imt": "PGV, JMA",
    "years": "30, 50",
    "probabilities": "3% in 30, 6% in 30, 2% in 50, 5% in 50, 10% in 50, 39% in 50",
    "levels": "PGV: logscale(1, 1000, 61); JMA: logscale(2.5, 7.8, 50)",
    "bedrock_maps": "yes",
    "max_distance_km": "1000",
    "spectra.crustal_models": "morikawa2013_nied",
    "spectra.interface_models": "morikawa2013_nied",
    "spectra.slab_models": "morikawa2013_nied",
}
_PROCESSES = {"POI": "poisson", "PSI": "poisson", "BPT": "bpt", "BSI": "bpt", "COM": "mixed"}
_TECTONIC_TYPES = {1: "crustal", 2: "interface", 3: "slab"}
_PARTS = {"CRUST": "", "INTER": tr("interplate"), "INTRA": tr("intraplate")}
_OWN_ACTIVITY = ("LND_A98F", "LND_AGR1")  # all other named sources are in PME_MTTL
_POINTS, _DISCS = 1, 2  # of SPTYPE
_SAME_PLANE_KM = 1.0
_PART_OF_ZONE = r"(?:(?<=zone)|(?<=group)|(?<=fault))(?: part)?(?:\s*\(|/).*|（.*"


def _listed(values: Iterable[float]) -> str:
    texts = [f"{value:.10g}" for value in values]
    return texts[0] if len(set(texts)) == 1 else ", ".join(texts)


def _weighted(pairs: Iterable[tuple[Any, float]]) -> str:
    return ", ".join(f"{as_text(value)} ({weight:.6g})" for value, weight in pairs)


def _top_edges(planes: np.ndarray) -> np.ndarray:
    """Unit vectors: (planes, 2, 3)."""
    lon, lat, _, length_km, _, strike, _ = planes.T
    start, turn = sphere.unit_vectors(lon, lat), np.radians(strike)[:, None]
    east, north, _ = sphere.frames_at(start).swapaxes(0, 1)
    angle = length_km[:, None] / sphere.EARTH_RADIUS_KM
    end = np.cos(angle) * start + np.sin(angle) * (np.sin(turn) * east + np.cos(turn) * north)
    return np.stack([start, end], axis=1)


def _with_planes(planes: np.ndarray, values: dict[str, Any]) -> Feature:
    """NIED's planes dip to the right of their strike, and so to the left beyond 90°."""
    top_km, _, width_km, strike, dip = planes.T[2:]
    towards = (strike + np.where(dip > 90, -90, 90)) % 360
    lists = top_km, width_km, np.minimum(dip, 180 - dip), towards
    values = values | dict(zip(("top_km", "width_km", "dip", "dip_direction"), map(_listed, lists)))
    lines = sphere.lon_lat(_top_edges(planes)).round(7).tolist()
    return Feature({"type": "MultiLineString", "coordinates": lines}, values)


def _scale(magnitudes: Iterable[float], where: Path) -> str:
    signs = {magnitude < 0 for magnitude in magnitudes}
    if len(signs) > 1:
        raise InputError(
            tr("One source has both Mw and Mj. Give its magnitudes one sign."), str(where)
        )
    return "Mw" if signs == {True} else "Mj"


class _Import:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files, notes = sort_files(folder)
        paths = [file.path.resolve() for each in self._files.values() for file in each]
        self.study = Study(settings=dict(SETTINGS), files=paths, notes=notes)
        self._formulas = defaultdict(list)
        for code, types in grammar.attenuation(Rows(self._files["attenuation"][0].path)):
            self._formulas[code].append(types)
        self._expected = inventory.expected(self._files, len(self._formulas))
        own = self._files["weights"]
        self._weights = patterns.read_weights(own[0].path) if own else {}
        self._gaps: dict[str, str] = {}  # why each is one, by name
        self._unread: set[str] = set()  # codes whose rows of activity a gap already stands for
        self._counts = Counter[str]()
        self._activities: dict[str, Activity] = {}
        self._groups: dict[str, str] = {}  # the code of the file that each row of activity is in
        self._sources: dict[str, Feature] = {}
        self._planes: dict[str, np.ndarray] = {}
        self._first_large: dict[tuple[str, str, int], float] = {}

    @contextmanager
    def _whole_or_gap(self, name: str, code: str) -> Iterator[None]:
        """What cannot be read to its end adds nothing, and becomes a gap of that name."""
        clouds = self.study.layers["national_clouds"]
        before = dict(self._activities), dict(self._sources), dict(self._planes), list(clouds)
        try:
            yield
        except InputError as error:
            self._activities, self._sources, self._planes, clouds[:] = before
            reason = str(error).replace(f"{self._folder}{os.sep}", "")
            self._gaps[name] = reason.removeprefix(f"{name}: ")
            self._unread.add(ALIASES.get(code, code))

    def _activity(self, file: File) -> None:
        rows = Rows(file.path)
        for row in grammar.activities(rows):
            if self._activities.setdefault(row.code, row) is not row:
                rows.refuse(tr("'{name}' is there twice. Keep one.", name=row.code))
            self._groups[row.code] = file.code

    def _formula(self, file: File) -> tuple[int, ...]:
        code = ALIASES.get(file.code, file.code)
        rows = self._formulas.get(code, [])
        if len(rows) > 1:
            rows = [row for row in rows if row[0] == EQTYPES.get(file.part, 1)]
        if len(rows) != 1:
            message = tr("ATTENUATION_FORMULA needs one row for {code}. Use files of one edition.")
            raise InputError(message.format(code=code), str(file.path))
        return rows[0]

    def _about(self, file: File, zone: int = 0) -> dict[str, Any]:
        kind, _, conversion, correction = self._formula(file)
        south_west = japan.KYUSHU if zone == fallbacks.KYUSHU_ZONE else japan.SHIKOKU
        return {
            "earthquake_code": ALIASES.get(file.code, file.code),
            "tectonic_type": _TECTONIC_TYPES[kind],
            "mj_conversion": "equal" if conversion == 1 else "takemura1990",
            "anomaly": ("", japan.PACIFIC, south_west)[correction],
        }

    def _without_activity(self, code: str, file: File) -> None:
        group = file.code if file.code in _OWN_ACTIVITY else "PME_MTTL"
        if all(each.code != group for each in self._files["activity"]):
            self._gaps[f"ACT_{group}"] = tr("This file of activity is missing. Download it again.")
        elif group not in self._unread and code not in inventory.UNEVALUATED:
            message = tr(
                "{file} has its shape, but no file its activity. Use files of one edition."
            )
            self._gaps[code] = message.format(file=file.path.name)

    def _timing_of(self, code: str, name: str, file: File) -> dict[str, Any]:
        if code not in self._activities and code not in self._sources:
            self._without_activity(code, file)
        return self._timing(code, name)

    def _timing(self, code: str, name: str) -> dict[str, Any]:
        row = self._activities.pop(code, None)
        values: dict[str, Any] = {
            "code": code,
            "name": row.name if row and row.name else name or code,
        }
        if row is None or row.process == "XXX":
            return values | {"include": "no", "note": tr("NIED gives it no probability.")}
        values |= {"process": _PROCESSES.get(row.process, "linked"), "epoch": row.epoch}
        values |= {k: getattr(row, k) for k in ("interval_years", "elapsed_years", "aperiodicity")}
        if row.process == "POI" and row.printed == (0, 0):
            return values | {"include": "no", "note": tr("NIED prints its probability as 0.")}
        if row.process != "POI":
            windows = (f"{t}: {p:g}" for t, p in zip((30, 50), row.printed) if p is not None)
            values |= {"printed": "; ".join(windows), "_process": row.process}
        return values

    def _add(self, code: str, feature: Feature, file: File) -> None:
        if self._sources.setdefault(code, feature) is not feature:
            raise InputError(tr("'{name}' is there twice. Keep one.", name=code), str(file.path))

    def _rectangles(self, file: File) -> None:
        for shape in grammar.rectangles(Rows(file.path)):
            ((magnitude, _),) = shape.magnitudes
            values = self._timing_of(shape.code, shape.name, file)
            values |= {
                "magnitudes": abs(magnitude),
                "magnitude_type": _scale([magnitude], file.path),
            }
            if file.code == "LND_A98F":
                values["reported_as"] = re.sub(_PART_OF_ZONE, "", values["name"])
            self._planes[shape.code] = shape.rows
            self._add(shape.code, _with_planes(shape.rows, self._about(file) | values), file)

    def _add_clouds(
        self, file: File, owner: str, shapes: list[Shape], weighted: Iterable[Any], note: str
    ) -> None:
        for shape in shapes:
            values = {"name": shape.name, "code": shape.code, "source": owner}
            values |= {
                "magnitude": as_text(abs(shape.magnitudes[0][0])),
                "depth_km": as_text(shape.depth_km),
            }
            geometry = {"type": "MultiPoint", "coordinates": shape.rows.tolist()}
            self.study.layers["national_clouds"].append(Feature(geometry, values))
        magnitudes = [shape.magnitudes[0][0] for shape in shapes]
        about = self._about(file) | {"magnitude_type": _scale(magnitudes, file.path)}
        if note:
            about |= {"patterns": _weighted(weighted), "note": note}
        self._add(owner, Feature(None, about | self._timing_of(owner, shapes[0].name, file)), file)

    def _clouds(self, file: File) -> None:
        owners: dict[str, list[Shape]] = defaultdict(list)
        for shape in grammar.clouds(Rows(file.path)):
            owners[shape.code if shape.code in self._activities else file.code[4:]].append(shape)
        for owner, shapes in owners.items():
            self._add_clouds(file, owner, *patterns.of_clouds(shapes, self._weights))

    def _pattern_sets(self) -> None:
        """One pattern cannot be left out alone, as the weights would no longer add up."""
        sets = defaultdict(list)
        for file in self._files["patterns"]:
            sets[file.code].append(file)
        for code, files in sets.items():
            with self._whole_or_gap(code, code):
                expected = self._expected.pop(f"SHP_TYPE2_{code}", 0)
                found = patterns.read_set(files, self._weights, expected)
                self._add_clouds(files[0], code[4:], *found, patterns.NOTE)

    def _domains(self, file: File) -> None:
        shapes, timing = (
            list(grammar.domains(Rows(file.path), False)),
            self._timing_of(file.code[4:], "", file),
        )
        if len(shapes) > 1 and timing.get("process", "poisson") != "poisson":
            message = tr("Several domains need a Poisson process. Merge them.")
            raise InputError(message, str(file.path))
        for shape in shapes:
            share, values = sum(w for _, w in shape.magnitudes), self._about(file) | timing
            values |= {"planes": "any", "magnitude_type": _scale(dict(shape.magnitudes), file.path)}
            values["magnitudes"] = _weighted((abs(m), w / share) for m, w in shape.magnitudes)
            if len(shapes) > 1:
                values |= {key: f"{timing[key]} {shape.name}" for key in ("code", "name")}
                values["reported_as"] = timing["name"]
                values["interval_years"] = timing.get("interval_years", np.nan) / share
            self._add(values["code"], _with_planes(shape.rows, values), file)

    def _background(self, file: File, zone: int) -> dict[str, Any]:
        group = ", ".join(
            filter(None, (fallbacks.TITLES.get(file.code, file.code), _PARTS[file.part]))
        )
        name = tr("{name}, zone {number}", name=group, number=zone)
        return self._about(file, zone) | {"name": name, "reported_as": group}

    def _large(self, file: File) -> None:
        shapes = list(grammar.domains(Rows(file.path), True))
        least = min(abs(magnitude) for shape in shapes for magnitude, _ in shape.magnitudes)
        self._first_large[file.code, file.part, int(file.zone)] = least
        for shape in shapes:
            values = self._background(file, int(file.zone)) | {"process": "rates", "planes": "any"}
            values["name"] += f", M {abs(shape.magnitudes[0][0]):g}+"
            values["magnitude_rates"] = _weighted((abs(m), rate) for m, rate in shape.magnitudes)
            values["magnitude_type"] = _scale(dict(shape.magnitudes), file.path)
            values["code"] = f"{file.code[4:]}_{file.part}_{file.zone}_{shape.name}"
            self._add(values["code"], _with_planes(shape.rows, values), file)

    def _grids(self, file: File) -> None:
        self.study.layers["national_grids"] += list(self._zones_of_grid(file))

    def _zones_of_grid(self, file: File) -> Iterator[Feature]:
        cells, shape = grammar.grid(Rows(file.path)), self._formula(file)[1]
        if shape not in (_POINTS, _DISCS):
            message = tr(
                "ATTENUATION_FORMULA gives it SPTYPE {number}, which is unknown for a grid."
            )
            raise InputError(message.format(number=shape), str(file.path))
        self._counts[f"ACT_{file.code}_{file.part}"] = len(cells)
        if not len(cells := cells[cells[:, 2] > 0]):
            raise InputError(tr("No cell has a rate above 0. Download it again."), str(file.path))
        for zone, b_value, low in np.unique(cells[:, [5, 3, 4]], axis=0).tolist():
            own = cells[(cells[:, [5, 3, 4]] == (zone, b_value, low)).all(axis=1)]
            high, note = fallbacks.largest_magnitude(file.code, file.part, int(zone))
            if first := self._first_large.get((file.code, file.part, int(zone))):
                high, note = round(first - MAGNITUDE_STEP, 6), fallbacks.DERIVED
            values = self._background(file, int(zone)) | {"magnitude_type": "Mj", "note": note}
            values |= {"max_magnitude": high, "min_magnitude": low, "b_value": b_value}
            values["rupture"] = "point" if shape == _POINTS else "disc"
            values |= {
                k: _listed(own[:, c]) for k, c in (("annual_rates", 2), ("strike", 7), ("dip", 8))
            }
            yield Feature({"type": "MultiPoint", "coordinates": own[:, [0, 1, 6]].tolist()}, values)

    def _faint_events(self, file: File) -> None:
        self._formula(file)  # or the first events would be kept, and the file refused
        for faint in list(grammar.faint_events(Rows(file.path))):
            self._faint(file, faint)

    def _faint(self, file: File, faint: Faint) -> None:
        """With their fault, so that they follow its edits; apart, if they differ from it."""
        self._counts[f"{file.case}_{file.code}_EQTHR"] += 1
        code, planes = faint.shape.code, faint.shape.rows
        values: dict[str, Any] = {"faint_magnitudes": f"{faint.low:g}, {faint.high:g}"}
        values["faint_b_value"] = faint.b_value
        own = self._sources[code].values if np.array_equal(self._planes.get(code), planes) else {}  # type: ignore[arg-type]
        if own.get("interval_years") and "include" not in own and "faint_share" not in own:
            own |= values | {"faint_share": own["interval_years"] / faint.interval_years}
            return
        values |= {"name": faint.shape.name, "code": f"{code}_EQTHR", "process": "none"}
        values |= {"interval_years": faint.interval_years, "faint_share": 1}
        values["reported_as"] = self._sources.get(code, Feature(None)).values.get("reported_as")
        self._add(values["code"], _with_planes(planes, self._about(file) | values), file)

    def _lies_on(self, segment: str, linked: str) -> bool:
        def along(code: str) -> np.ndarray:
            edges, share = _top_edges(self._planes[code]), np.linspace(0, 1, 61)[:, None, None]
            return sphere.normalised(edges[:, 0] * (1 - share) + edges[:, 1] * share).reshape(-1, 3)

        least = np.cos(_SAME_PLANE_KM / sphere.EARTH_RADIUS_KM)
        return bool(np.mean((along(segment) @ along(linked).T).max(axis=1) > least) > 0.7)

    def _link(self) -> None:
        """The files name the segments of a linked rupture only in words, so its planes tell."""
        processes = {code: f.values.pop("_process", "") for code, f in self._sources.items()}
        segments = [c for c, p in processes.items() if p in ("BSI", "PSI") and c in self._planes]
        for code in (code for code, process in processes.items() if process == "SIM"):
            values = self._sources[code].values
            if code in self._planes:
                values["segments"] = [each for each in segments if self._lies_on(each, code)]
            elif code == "ATNI1" and {"ATKCH", "ANMRO"} <= processes.keys():
                # Unlike a fault's segments, these two count the linked event as their own.
                each = (self._sources[c].values["printed"] for c in (code, "ATKCH", "ANMRO"))
                both, first, second = (float(re.split("[:;]", text)[1]) for text in each)
                values |= {"process": "joined", "segments": ["ATKCH", "ANMRO"], "printed": None}
                values["link_probability"] = round(both / (first * second or 1), 4)
        linked = [f.values for f in self._sources.values() if f.values.get("process") == "linked"]
        for code, feature in self._sources.items():
            sharing = " ".join(v["code"] for v in linked if code in v.get("segments", ()))
            if feature.values.get("printed"):
                feature.values["printed_for"] = timing_text(feature.values) + (
                    sharing and WITH + sharing
                )

    def _find_missing_files(self) -> None:
        for code, name, reason in inventory.without_files(self._files, self._formulas):
            self._gaps[name] = reason
            self._unread.add(code)
        self._counts.update(f"SHP_TYPE4_{file.code}_{file.part}" for file in self._files["large"])
        self._gaps |= dict(inventory.shortfalls(self._expected, self._counts, self._gaps))

    def _without_shapes(self) -> Iterator[Feature]:
        """The rows of activity that are left over."""
        for code in list(self._activities):
            values = self._timing(code, "")
            owners = {self._groups[code], *(each for each in self._unread if each[4:] == code)}
            if "include" not in values and self._unread.isdisjoint(owners):
                message = tr(
                    "{name} has an activity, but no file its shape. Use files of one edition."
                )
                self._gaps[code] = message.format(name=values["name"])
            values.pop("_process", "")
            yield Feature(None, values | {"include": "no", "note": tr("No file has its shape.")})

    def _read_sources(self) -> None:
        for file in self._files["unknown"]:
            self._gaps[file.path.name] = tr(
                "It may hold sources, but its name or kind is not known here. If it was renamed, "
                "restore its name."
            )
            if file.code:
                self._unread.add(file.code)
        readers = {
            "activity": self._activity,
            "rectangles": self._rectangles,
            "clouds": self._clouds,
            "domains": self._domains,
            "large": self._large,
            "faint": self._faint_events,
            "grid": self._grids,
        }
        for kind, reader in readers.items():
            for file in self._files[kind]:
                with self._whole_or_gap(file.path.name, "" if kind == "faint" else file.code):
                    reader(file)
            if kind == "clouds":
                self._pattern_sets()
        self._link()
        self._find_missing_files()
        rows = [*self._sources.values(), *self._without_shapes()]
        self.study.layers[gaps.LAYER] = rows + [gaps.as_row(*gap) for gap in self._gaps.items()]

    def _weighting_notes(self) -> Iterator[Problem]:
        layers = self.study.layers
        used = {f.values["code"] for f in layers["national_clouds"]}
        used |= {file.pattern for file in self._files["patterns"]}
        idle = [code for code, weight in self._weights.items() if weight and code not in used]
        if idle and not self._gaps:
            message = tr("No file has the patterns {names}. Correct their codes.")
            raise InputError(message.format(names=", ".join(idle)), WEIGHTS)
        sources = (f.values for f in layers[gaps.LAYER])
        names = [each["name"] for each in sources if each.get("note") == fallbacks.WEIGHTS_NOTE]
        if names and self._files["attenuation"][0].edition != "2017":
            message = tr(
                "The patterns of {names} are weighted by Gutenberg-Richter. Give NIED's weights "
                "in {file}."
            )
            yield warning(message.format(names="; ".join(names), file=WEIGHTS))

    def read(self) -> Study:
        study, files = self.study, self._files
        self._read_sources()
        for file in files["outline"]:
            title = fallbacks.TITLES.get(file.code, file.code)
            values = {"name": tr("{name}, zone {number}", name=title, number=int(file.zone))}
            rings = [[grammar.outline(Rows(file.path)).tolist()]]
            zone = Feature({"type": "MultiPolygon", "coordinates": rings}, values)
            study.layers["national_zones"].append(zone)
        for features in study.layers.values():
            for number, feature in enumerate(features, 1):
                feature.id = number
        study.notes += [*self._weighting_notes(), *inventory.mixed_cases(files)]
        study.notes += inventory.stale_probabilities(study.layers)
        is_maximum = any(file.case == "MAX" for file in files["activity"])
        study.settings["national_model"] = (
            f"Y{files['attenuation'][0].edition}-{'MAX' if is_maximum else 'AVR'}"
        )
        return study


def read_folder(folder: Path) -> Study:
    return _Import(folder).read()
