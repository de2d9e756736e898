"""A folder of J-SHIS parameter files as the layers and settings of a study."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.ground_motion import japan
from ...engine.messages import tr
from ...engine.problems import InputError, warning
from ...engine.sources.national import MAGNITUDE_STEP, alternative_weights
from ..gis import Feature
from ..parameters import as_text
from ..study import Study
from . import fallbacks, grammar, inventory
from .fields import WITH, timing_text
from .folder import File, sort_files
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
_ALIASES = {"PLE_ATKNM": "PLE_ATNI1"}  # the name of its file, and of its attenuation
_PARTS = {"CRUST": "", "INTER": tr("interplate"), "INTRA": tr("intraplate")}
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
        self._files, notes = sort_files(folder)
        paths = [file.path.resolve() for each in self._files.values() for file in each]
        self.study = Study(settings=dict(SETTINGS), files=paths, notes=notes)
        self._formulas = defaultdict(list)
        for code, types in grammar.attenuation(Rows(self._files["attenuation"][0].path)):
            self._formulas[code].append(types)
        self._seen: set[str] = set()
        self._counts = Counter[str]()
        self._activities: dict[str, Activity] = {}
        for file in self._files["activity"]:
            rows = Rows(file.path)
            for row in grammar.activities(rows):
                if self._activities.setdefault(row.code, row) is not row:
                    rows.refuse(tr("'{name}' is there twice. Keep one.", name=row.code))
        self._sources: dict[str, Feature] = {}
        self._planes: dict[str, np.ndarray] = {}
        self._first_large: dict[tuple[str, str, int], float] = {}

    def _formula(self, file: File) -> tuple[int, ...]:
        code = _ALIASES.get(file.code, file.code)
        rows = self._formulas.get(code, [])
        if len(rows) > 1:
            rows = [row for row in rows if row[0] == {"INTER": 2, "INTRA": 3}.get(file.part, 1)]
        if len(rows) != 1:
            message = tr("ATTENUATION_FORMULA needs one row for {code}. Use files of one edition.")
            raise InputError(message.format(code=code), str(file.path))
        self._seen.add(code)
        return rows[0]

    def _about(self, file: File, zone: int = 0) -> dict[str, Any]:
        kind, _, conversion, correction = self._formula(file)
        south_west = japan.KYUSHU if zone == fallbacks.KYUSHU_ZONE else japan.SHIKOKU
        return {
            "earthquake_code": _ALIASES.get(file.code, file.code),
            "tectonic_type": _TECTONIC_TYPES[kind],
            "mj_conversion": "equal" if conversion == 1 else "takemura1990",
            "anomaly": ("", japan.PACIFIC, south_west)[correction],
        }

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
            ((magnitude, _),), values = shape.magnitudes, self._timing(shape.code, shape.name)
            values |= {
                "magnitudes": abs(magnitude),
                "magnitude_type": _scale([magnitude], file.path),
            }
            if file.code == "LND_A98F":
                values["reported_as"] = re.sub(_PART_OF_ZONE, "", values["name"])
            self._planes[shape.code] = shape.rows
            self._add(shape.code, _with_planes(shape.rows, self._about(file) | values), file)

    def _clouds(self, file: File) -> None:
        owners: dict[str, list[Shape]] = defaultdict(list)
        for shape in grammar.clouds(Rows(file.path)):
            owner = shape.code if shape.code in self._activities else file.code[4:]
            owners[owner].append(shape)
            values = {"name": shape.name, "code": shape.code, "source": owner}
            values |= {
                "magnitude": as_text(abs(shape.magnitudes[0][0])),
                "depth_km": as_text(shape.depth_km),
            }
            geometry = {"type": "MultiPoint", "coordinates": shape.rows.tolist()}
            self.study.layers["national_clouds"].append(Feature(geometry, values))
        for owner, shapes in owners.items():
            magnitudes, codes = [s.magnitudes[0][0] for s in shapes], [s.code for s in shapes]
            about = self._about(file) | {"magnitude_type": _scale(magnitudes, file.path)}
            if {*codes} == {c for pattern in fallbacks.NANKAI_PATTERNS for c in pattern.split("+")}:
                about["patterns"] = _weighted(sorted(fallbacks.NANKAI_PATTERNS.items()))
                about["note"] = fallbacks.NANKAI_NOTE
            elif len(shapes) > 1:
                weights = alternative_weights(list(map(abs, magnitudes)), None)
                about |= {
                    "patterns": _weighted(zip(codes, weights)),
                    "note": fallbacks.WEIGHTS_NOTE,
                }
            self._add(owner, Feature(None, about | self._timing(owner, shapes[0].name)), file)

    def _domains(self, file: File) -> None:
        shapes, timing = (
            list(grammar.domains(Rows(file.path), False)),
            self._timing(file.code[4:], ""),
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
        self._counts[f"SHP_TYPE4_{file.code}_{file.part}"] += 1
        least = min(abs(magnitude) for shape in shapes for magnitude, _ in shape.magnitudes)
        self._first_large[file.code, file.part, int(file.zone)] = least
        for shape in shapes:
            values = self._background(file, int(file.zone)) | {"process": "rates", "planes": "any"}
            values["name"] += f", M {abs(shape.magnitudes[0][0]):g}+"
            values["magnitude_rates"] = _weighted((abs(m), rate) for m, rate in shape.magnitudes)
            values["magnitude_type"] = _scale(dict(shape.magnitudes), file.path)
            values["code"] = f"{file.code[4:]}_{file.part}_{file.zone}_{shape.name}"
            self._add(values["code"], _with_planes(shape.rows, values), file)

    def _grid(self, file: File) -> Iterator[Feature]:
        cells = grammar.grid(Rows(file.path))
        self._counts[f"ACT_{file.code}_{file.part}"] = len(cells)
        cells = cells[cells[:, 2] > 0]
        for zone, b_value, low in np.unique(cells[:, [5, 3, 4]], axis=0).tolist():
            own = cells[(cells[:, [5, 3, 4]] == (zone, b_value, low)).all(axis=1)]
            high, note = fallbacks.largest_magnitude(file.code, file.part, int(zone))
            if first := self._first_large.get((file.code, file.part, int(zone))):
                high, note = round(first - MAGNITUDE_STEP, 6), fallbacks.DERIVED
            values = self._background(file, int(zone)) | {"magnitude_type": "Mj", "note": note}
            values |= {"max_magnitude": high, "min_magnitude": low, "b_value": b_value}
            values["rupture"] = "point" if self._formula(file)[1] == 1 else "disc"
            values |= {
                k: _listed(own[:, c]) for k, c in (("annual_rates", 2), ("strike", 7), ("dip", 8))
            }
            yield Feature({"type": "MultiPoint", "coordinates": own[:, [0, 1, 6]].tolist()}, values)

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

    def read(self) -> Study:
        study, files = self.study, self._files
        readers = {"rectangles": self._rectangles, "clouds": self._clouds, "domains": self._domains}
        for kind, reader in (readers | {"large": self._large}).items():
            for file in files[kind]:
                reader(file)
        for file in files["faint"]:
            for faint in grammar.faint_events(Rows(file.path)):
                self._faint(file, faint)
        self._link()
        study.layers["national_sources"] = list(self._sources.values())
        for code in list(self._activities):
            values = self._timing(code, "") | {
                "include": "no",
                "note": tr("No file has its shape."),
            }
            values.pop("_process", "")
            study.layers["national_sources"].append(Feature(None, values))
        study.layers["national_grids"] = [
            grid for file in files["grid"] for grid in self._grid(file)
        ]
        for file in files["outline"]:
            title = fallbacks.TITLES.get(file.code, file.code)
            values = {"name": tr("{name}, zone {number}", name=title, number=int(file.zone))}
            rings = [[grammar.outline(Rows(file.path)).tolist()]]
            zone = Feature({"type": "MultiPolygon", "coordinates": rings}, values)
            study.layers["national_zones"].append(zone)
        for features in study.layers.values():
            for number, feature in enumerate(features, 1):
                feature.id = number
        gaps = sorted(self._formulas.keys() - self._seen) + ["EQTHR"] * (not files["faint"])
        if gaps:
            message = tr("No file has the sources of {names}, so the hazard is too low. Add them.")
            study.notes.append(warning(message.format(names=", ".join(gaps))))
        study.notes += inventory.shortfalls(files, self._counts, len(self._formulas))
        study.notes += inventory.stale_probabilities(study.layers)
        is_maximum = any(file.case == "MAX" for file in files["activity"])
        study.settings["national_model"] = (
            f"Y{files['attenuation'][0].edition}-{'MAX' if is_maximum else 'AVR'}"
        )
        return study


def read_folder(folder: Path) -> Study:
    return _Import(folder).read()
