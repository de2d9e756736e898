"""Studies that between them hold everything that can be exported."""

from support import TRACE, fault, points, site, surface, zone

TOP, BOTTOM = (
    [[132.0, 33.0, 8], [132.4, 33.1, 8], [132.8, 33.3, 9]],
    [[131.9, 33.3, 26], [132.6, 33.6, 28]],
)
PLANE = [[132.2, 33.4, 2], [132.2, 33.6, 2], [132.2, 33.6, 14], [132.2, 33.4, 14]]
SMALL = [[132.1, 33.3], [132.5, 33.3], [132.5, 33.7], [132.1, 33.7], [132.1, 33.3]]
HOLE = [[132.2, 33.4], [132.4, 33.4], [132.4, 33.6], [132.2, 33.6], [132.2, 33.4]]
DIPPING = {"dip": 50, "dip_direction": "N", "rake": 90}
USUAL = {
    "sites": [site(132.31, 33.40), site(132.25, 33.68), site(132.8, 33.5)],
    "imt": "PGA",
    "levels": "logscale(0.02, 1, 8)",
    "crustal_models": "zhao2006",
    "zone_cutoff": "rupture",
    "rupture_spacing_km": 0.5,
    "zone_spacing_km": 2,
    "magnitude_bin": 0.25,
}
_RINGED = zone(SMALL, scaling_law="point")
_RINGED["geometry"]["coordinates"].append(HOLE)
STUDIES = {
    "dipping to the left": {"faults": [fault(**DIPPING)]},
    "top edge, dipping to the right": {
        "faults": [fault(TRACE[::-1], **DIPPING, trace_is="top_edge", top_km=5)]
    },
    "renewal": {
        "faults": [fault(occurrence="bpt", elapsed_years=1000), fault(name="G", **DIPPING)]
    },
    "floating by a law of theirs": {
        "faults": [fault(model="gutenberg_richter", scaling_law="wells1994", recurrence_years=100)]
    },
    "floating by a law of ours": {
        "faults": [
            fault(model="youngs_coppersmith", min_magnitude=6, magnitude_type="Mj", **DIPPING)
        ]
    },
    "edges": {
        "surfaces": [surface(TOP, BOTTOM, tectonic_type="interface", magnitude=7.6)],
        "interface_models": "zhao2016 (0.3), morikawa2013 (0.7)",
    },
    "floating between edges": {
        "surfaces": [
            surface(
                TOP, BOTTOM, model="floating", magnitude=7, scaling_law="strasser2010_interface"
            )
        ],
    },
    "plane with a hypocentre": {
        "surfaces": [surface(PLANE, shape="planes", magnitude=6.6, hypocentre="132.2, 33.5, 12")],
        "crustal_models": "kanno2006",
    },
    "cloud": {"surfaces": [surface(PLANE, shape="points", magnitude=6.6)]},
    "zone": {
        "zones": [zone(SMALL, mechanisms="60/90/180", scaling_law="leonard2014", bottom_km=18)],
        "zone_spacing_km": 0.4,
        "magnitude_bin": 0.5,
    },
    "no bottom": {
        "zones": [zone(SMALL, mechanisms="60/90/180", scaling_law="leonard2014")],
        "points": [points([132.3, 33.5], mechanisms="0/40/90", max_magnitude=7.5)],
        "zone_spacing_km": 0.4,
        "magnitude_bin": 0.5,
    },
    "any strike": {
        "points": [
            points(
                [132.3, 33.5], mechanisms="reverse (0.4), 60/90/180 (0.6)", top_km=2, bottom_km=18
            )
        ],
        "crustal_models": "boore2014",
    },
    "zone with a hole": {"zones": [_RINGED], "crustal_models": "sadigh1997", "vs30": 800},
    "national models and a plate": {
        "points": [
            points(
                [132.2, 33.5], [132.4, 33.3], tectonic_type="slab", plate="philippine", depths_km=60
            )
        ],
        "faults": [fault()],
        "crustal_models": "si1999_nied (0.5), morikawa2013_nied (0.5)",
        "slab_models": "si1999_nied (0.5), morikawa2013_nied (0.5)",
        "imt": "PGV",
        "levels": "logscale(2, 80, 8)",
    },
    "branches, limits and units": {
        "faults": [fault(branch="dip: steep"), fault(branch="dip: gentle", **DIPPING)],
        "points": [points([132.2, 33.5], scaling_law="wells1994", model_set="stable")],
        "tree": {"dip": {"steep": 0.6, "gentle": 0.4}},
        "model_sets": "stable: boore2014",
        "distance_limits": "stable: 30 (5), 100 (6.5)",
        "min_mw": 5.25,
        "imt": "PGA, SA(1.0)",
        "acceleration_unit": "cm/s2",
        "levels": "PGA: 20, 100, 300; SA(1.0): 10, 30, 100, 200",
    },
}
