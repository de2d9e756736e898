"""Seeded studies that mix every kind of source, occurrence, tree, cut-off and ground.

They lean to what strains the fast path: short cut-offs, narrow scatter, frequent earthquakes and
long windows. The sources are coarse, so that the exact path can follow at hundreds of cells.
"""

import numpy as np

from support import fault, points, segment, site, surface, tif, write_study, zone

# Western Shikoku, north-east Japan, the equator and prime meridian, the date line, and the Arctic.
CENTRES = [(132.3, 33.5)] * 3 + [(141.2, 38.6), (0.0, 0.0), (179.95, -37.8), (20.0, 69.0)]
MODELS = {
    "PGV": ["si1999_nied", "si1999", "si1999_xeq", "morikawa2013", "kanno2006", "boore2014"],
    "PGA": ["si1999_nied", "morikawa2013_nied", "zhao2006", "zhao2016", "noda2002", "boore2014"],
    "SA(1.0)": ["morikawa2013", "zhao2006", "zhao2016", "kanno2006", "boore2014", "sadigh1997"],
    "JMA": ["si1999_nied", "si1999", "morikawa2013", "morikawa2013_nied"],
}
CRUSTAL_ONLY = ("boore2014", "sadigh1997")
MAP_LEVELS = {
    "PGV": "1, 3, 10, 20, 40, 70, 120",
    "PGA": "0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.2",
    "SA(1.0)": "0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.2",
    "JMA": "2.5, 3.5, 4.5, 5, 5.5, 6, 6.5",
}
NODES = {"j": {"a": 0.5, "b": 0.5}, "k": {"a": 0.1, "b": 0.9}}


class RandomStudy:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.centre = np.array(self.pick(*CENTRES))
        self.years = self.pick(1, 30, 50, 50, 50, 1000, 10_000)
        self.has_tree = self.chance(0.5)
        self.nodes_used = set()
        self.layers = {name: [] for name in ("faults", "zones", "points", "surfaces", "segments")}
        self.layers["fault_zones"] = []

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability):
        return self.rng.random() < probability

    def between(self, least, most, digits=2):
        return round(self.rng.uniform(least, most), digits)

    def place(self, east_km, north_km):
        lon = self.centre[0] + east_km / (111.2 * np.cos(np.radians(self.centre[1])))
        return [(lon + 180) % 360 - 180, self.centre[1] + north_km / 111.2]

    def somewhere_km(self):
        return self.rng.normal(size=2) * self.pick(10, 25, 60)

    def line_km(self, length_km, vertices):
        azimuth = self.rng.uniform(0, 2 * np.pi) + self.rng.normal(size=vertices - 1) * 0.2
        steps = np.column_stack([np.sin(azimuth), np.cos(azimuth)]) * length_km / (vertices - 1)
        line = np.vstack([[0, 0], np.cumsum(steps, axis=0)])
        return line - line.mean(axis=0) + self.somewhere_km()

    def uncertain(self, value, other):
        """One value, two on a node of the source's own, or two on a node that sources share."""
        if not (self.has_tree and self.chance(0.4)):
            return value
        if self.chance(0.5):
            weight = self.pick(0.1, 0.5, 0.8)
            return value if value == other else f"{value} ({weight}), {other} ({1 - weight:.1f})"
        self.nodes_used.add(node := self.pick(*NODES))
        return f"@{node}: a = {value}; b = {other}"

    def existence(self):
        if not (self.has_tree and self.chance(0.4)):
            return {}
        if self.chance(0.5):
            return {"include": self.pick("yes (0.5), no (0.5)", "yes (0.2), no (0.8)")}
        self.nodes_used.add(node := self.pick(*NODES))
        return {"branch": f"{node}: {self.pick('a', 'b')}"}

    def timing(self):
        years = self.pick(100, 300, 1000, 3000, 10_000)
        values = {"recurrence_years": self.uncertain(years, self.pick(2, 5, 30) * years)}
        if self.chance(0.4):
            since = self.pick("elapsed_years", "elapsed_years", "quiet_years")
            values |= {"occurrence": "bpt", since: round(self.rng.uniform(0, 1.3) * years)}
            values["aperiodicity"] = self.pick(0.24, 0.24, 0.5)
        return values

    def magnitudes(self):
        magnitude = self.between(6.2, 7.8, 1)
        model = self.pick(*["characteristic"] * 3, "floating", "gutenberg_richter")
        model = self.pick(model, model, model, "youngs_coppersmith", "normal")
        other = self.between(6.2, 7.8, 1)
        values = {"model": model, "magnitude": self.uncertain(magnitude, other)}
        return values | {"min_magnitude": 5.6} | self.timing()

    def add_fault(self, name):
        line_km = self.line_km(self.between(10, 60), self.pick(2, 2, 3, 4))
        east_km, north_km = line_km[-1] - line_km[0]
        values = self.magnitudes() | self.existence()
        if values["model"] in ("gutenberg_richter", "normal"):
            for key in ("occurrence", "elapsed_years", "quiet_years", "aperiodicity"):
                values.pop(key, None)
        elif values["model"] == "characteristic" and self.chance(0.1):
            values = {
                "magnitude": values["magnitude"],
                "recurrence_years": "",
                "occurrence": "counts",
            }
            values |= {"count_probabilities": "0.6, 0.3, 0.1", "count_years": self.years}
        self.layers["faults"].append(
            fault(
                [self.place(*km) for km in line_km],
                name=name,
                dip=self.pick(90, 90, 60, 30),
                dip_direction=round(np.degrees(np.arctan2(east_km, north_km)) + 90) % 360,
                rake=self.pick(0, 90, -90, 180),
                top_km=self.pick(0, 2),
                bottom_km=self.uncertain(self.pick(12, 15), 20),
                **values,
            )
        )

    def add_interface(self, name):
        top_km = self.line_km(self.between(60, 140), 3)
        east_km, north_km = top_km[-1] - top_km[0]
        across_km = 50 * np.array([north_km, -east_km]) / np.hypot(east_km, north_km)
        edges = [
            [[*self.place(*km), depth_km] for km in line_km]
            for line_km, depth_km in ((top_km, 8), (top_km + across_km, 30))
        ]
        magnitude = self.uncertain(self.pick(7.6, 8.2), 8.4)
        values = {"model": self.pick("characteristic", "floating"), "magnitude": magnitude}
        values |= self.timing() | self.existence()
        self.layers["surfaces"].append(
            surface(*edges, name=name, tectonic_type="interface", **values)
        )

    def add_fault_zone(self, name):
        line_km = self.line_km(self.between(40, 90), self.pick(3, 4))
        linkage = self.pick("allocation", "nucleation", "joining")
        plane = {"dip": 90, "rake": 180, "top_km": 2, "bottom_km": self.uncertain(15, 19)}
        self.layers["fault_zones"].append(
            {"name": name, "linkage": linkage} | plane | self.timing() | self.existence()
        )
        for order, ends_km in enumerate(zip(line_km, line_km[1:]), 1):
            part = segment(order, name=f"{name}-{order}", fault_zone=name)
            part["geometry"]["coordinates"] = [self.place(*km) for km in ends_km]
            self.layers["segments"].append(part)

    def seismicity(self):
        rate = self.pick(0.003, 0.02, 0.1)
        values = {
            "annual_rate": self.uncertain(rate, 3 * rate),
            "max_magnitude": self.uncertain(self.pick(6.4, 7.0), 7.4),
            "scaling_law": self.pick("three_stage", "wells1994", "point"),
            "mechanisms": self.pick(
                "strike_slip", "reverse", "70/30/90", "20/90/180 (0.6), 110/50/-90 (0.4)"
            ),
            "depths_km": self.pick("10", "10", "5 (0.5), 14 (0.5)"),
        }
        if self.chance(0.25):
            values |= {"tectonic_type": "slab", "depths_km": self.pick(40, 70)}
            if self.centre[0] == 141.2:
                values["plate"] = "pacific"
        return values | self.existence()

    def add_zone(self, name):
        turns = (np.arange(5) + self.rng.uniform(0, 0.6, 5)) * 2 * np.pi / 5
        ring_km = np.column_stack([np.sin(turns), np.cos(turns)]) * self.pick(8, 20, 40)
        ring = [self.place(*km) for km in ring_km + self.somewhere_km()]
        self.layers["zones"].append(zone([*ring, ring[0]], name=name, **self.seismicity()))

    def add_points(self, name):
        places = [self.place(*self.somewhere_km()) for _ in range(self.pick(1, 3, 10))]
        self.layers["points"].append(points(*places, name=name, **self.seismicity()))

    def models(self, imt, is_crustal):
        names = [name for name in MODELS[imt] if is_crustal or name not in CRUSTAL_ONLY]
        first, second = self.rng.choice(names, 2, replace=False)
        return self.pick(str(first), str(first), f"{first} (0.7), {second} (0.3)")

    def shaking(self):
        imt = self.pick(*MODELS)
        settings = {"imt": imt, "years": self.years, "map_levels": f"{imt}: {MAP_LEVELS[imt]}"}
        for kind in ("crustal", "interface", "slab"):
            settings[f"{kind}_models"] = self.models(imt, kind == "crustal")
        # Probabilities whose annual rate the contract covers.
        wanted = [p for p in (0.39, 0.1, 0.02, 0.001) if -np.log1p(-p) / self.years >= 1e-5]
        return settings | {
            "probabilities": ", ".join(f"{100 * p:g}%" for p in wanted),
            "truncation": self.pick(3, 3, 3, 99, 2, 1.2),
            "sigma_factors": self.pick(1, 1, 1, 1, 0.3, 0.6, "0.8 (0.5), 1.2 (0.5)"),
            "median_factors": self.pick(1, 1, 1, "0.8 (0.5), 1.25 (0.5)"),
            "max_distance_km": self.pick(300, 300, 100, 60, 30),
            "zone_cutoff": self.pick("epicentre", "rupture"),
            "distance_limits": self.pick("", "", "", "crustal: 20 (5), 120 (7.5)"),
            "min_mw": self.pick("", "", "", 5.5),
            "aftershocks": self.pick(*["none"] * 7, "page2016"),
        }

    def places(self, folder):
        mesh, half_km = self.pick(("250m", 20), ("250m", 35), ("1km", 60), ("0.01", 45))
        corners = self.place(-half_km, -half_km), self.place(half_km, half_km)
        (west, south), (east, north) = np.round(corners, 2)
        east += 360 * (east < west)
        settings = {"mesh": mesh, "region": f"{west},{south},{east:.2f},{north}"}
        settings["vs30"] = self.pick(400, 400, 180, 760)
        if self.chance(0.35):
            vs30_m_s = np.exp(self.rng.uniform(np.log(130), np.log(1200), (37, 41)))
            bounds = west - 0.1, south - 0.1, east + 0.1, north + 0.1
            settings["vs30"] = tif(folder / "vs30.tif", vs30_m_s, bounds).name
        # Lists of sites take other ways as they grow.
        count, spread_km = self.pick(0, 0, 3, 150, 400), self.pick(3, half_km)
        offsets_km = self.rng.uniform(-spread_km, spread_km, (count, 2))
        settings["sites"] = [
            site(*self.place(*km), name=f"S{k}") for k, km in enumerate(offsets_km)
        ]
        return settings

    def write(self, folder):
        kinds = self.add_fault, self.add_interface, self.add_fault_zone, self.add_zone
        for number in range(self.pick(1, 2, 2, 3, 4)):
            self.pick(*kinds, self.add_fault, self.add_points)(f"N{number}")
        coarse = {"rupture_spacing_km": 8, "zone_spacing_km": 10, "magnitude_bin": 0.4}
        coarse |= {"mainshock_mw": 7.5, "aftershock_mw": 6.5}
        tree = {node: NODES[node] for node in sorted(self.nodes_used)}
        settings = self.shaking() | self.places(folder) | coarse
        return write_study(folder / "study.json", tree=tree, **self.layers, **settings)
