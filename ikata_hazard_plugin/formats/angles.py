"""Directions, rakes and mechanisms, as numbers or in words."""

from __future__ import annotations

from ..engine.messages import tr
from ..engine.sources.zone import Mechanism
from .parameters import Number, keyword, plain

COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_COMPASS_WORDS = {"north": "N", "south": "S", "east": "E", "west": "W"}
_COMPASS_WORDS |= {"北": "N", "南": "S", "東": "E", "西": "W", "_": ""}
_RAKES = {
    "reverse": 90,
    "thrust": 90,
    "subduction_thrust": 90,
    "normal": -90,
    "strike_slip": 0,
    "sinistral": 0,
    "left_lateral": 0,
    "sinistral_transform": 0,
    "dextral": 180,
    "right_lateral": 180,
    "dextral_transform": 180,
    "dextral_reverse": 135,
    "reverse_dextral": 135,
    "sinistral_reverse": 45,
    "reverse_sinistral": 45,
    "dextral_normal": -135,
    "normal_dextral": -135,
    "sinistral_normal": -45,
    "normal_sinistral": -45,
}
STYLES = {
    "strike_slip": Mechanism(None, 90, 0),
    "reverse": Mechanism(None, 45, 90),
    "normal": Mechanism(None, 60, -90),
}
DIP = Number(0, 90, above_low=True)


def compass_point(degrees: float) -> str:
    return COMPASS[round(degrees / 22.5) % 16]


def azimuth(text: str) -> float:
    letters = keyword(text)
    for word, letter in _COMPASS_WORDS.items():
        letters = letters.replace(word, letter)
    if letters.upper() in COMPASS:
        return 22.5 * COMPASS.index(letters.upper())
    try:
        return Number(0, 360)(text)
    except ValueError:
        raise ValueError(
            tr("'{text}' is no direction. Give N, NE, E ... or an azimuth of 0 to 360.", text=text)
        ) from None


def rake(text: str) -> float:
    if keyword(text) in _RAKES:
        return float(_RAKES[keyword(text)])
    if plain(text)[:1].isalpha():
        raise ValueError(
            tr(
                "'{text}' is unknown. Give degrees, or reverse, normal, dextral or sinistral.",
                text=text,
            )
        )
    degrees = Number(-180, 360)(text)
    return degrees - 360 if degrees > 180 else degrees


def mechanism(text: str) -> Mechanism:
    if keyword(text) in STYLES:
        return STYLES[keyword(text)]
    parts = text.split("/")
    if len(parts) != 3:
        raise ValueError(
            tr(
                "'{text}' is no mechanism. Give strike/dip/rake, strike_slip, reverse or normal.",
                text=text,
            )
        )
    strike = None if keyword(parts[0]) == "any" else Number(0, 360)(parts[0])
    return Mechanism(strike, DIP(parts[1]), rake(parts[2]))
