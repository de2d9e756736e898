"""What the national model needs and NIED's files lack. The import puts each into a field."""

from __future__ import annotations

from ...engine.messages import tr

_RECALLED = tr("max_magnitude is not in NIED's files. This value is recalled.")
_GUESSED = tr("max_magnitude is not in NIED's files. This value is a guess.")
DERIVED = tr("max_magnitude is not in NIED's files. It is a step below the zone's large events.")
# By earthquake code, part, and zone or 0 for any.
_LARGEST = {
    ("LND_CGR5", "CRUST", 0): (7.3, _RECALLED),
    ("LND_CJPS", "CRUST", 0): (7.5, _RECALLED),
    ("PSE_CPCF", "INTER", 0): (7.5, DERIVED),
    ("PSE_CPCF", "INTRA", 0): (7.5, DERIVED),
    ("PSE_CPHL", "INTER", 2): (6.9, _RECALLED),
    ("PSE_CPHL", "INTRA", 4): (8.0, _RECALLED),
}
KYUSHU_ZONE = 4  # of the Philippine Sea plate: the only one with the south-west term

# GEM's conversion of the 2014 edition, whose ruptures are those of 2017.
NANKAI_PATTERNS = (
    dict.fromkeys(("ANN10", "ANN11", "ANN12", "ANN13", "ANN30", "ANN31"), 0.0125)
    | dict.fromkeys(("ANN20", "ANN21"), 0.1625)
    | dict.fromkeys(("ANN40", "ANN41", "ANN60+ANN90"), 0.025)
    | {"ANN50": 0.05, "ANN60+ANN70": 0.05, "ANN80+ANN70": 0.325, "ANN80+ANN90": 0.1}
)
NANKAI_NOTE = tr("The patterns are not in NIED's files. They are GEM's, for the 2014 edition.")
WEIGHTS_NOTE = tr("The patterns are not in NIED's files. They are weighted by Gutenberg-Richter.")

TITLES = {
    "LND_CGR5": tr("Crustal background"),
    "LND_CIZU": tr("Izu islands background"),
    "LND_CJPS": tr("Japan Sea margin background"),
    "LND_CYNG": tr("Yonaguni background"),
    "PSE_CURA": tr("Urakawa background"),
    "LND_CURA": tr("Urakawa background"),
    "PSE_COUT": tr("Outer rise background"),
    "PSE_CPCF": tr("Pacific plate background"),
    "PSE_CPHL": tr("Philippine Sea plate background"),
}


def largest_magnitude(code: str, part: str, zone: int) -> tuple[float, str]:
    """Of a zone of a grid that has no file of large events, and how that is known."""
    return _LARGEST.get((code, part, zone)) or _LARGEST.get((code, part, 0), (7.3, _GUESSED))
