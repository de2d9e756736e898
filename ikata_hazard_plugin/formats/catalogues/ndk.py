"""The Global CMT Project's NDK: five lines for each event."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...engine.catalogue.events import Events
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.sources.magnitudes import MW
from ..dates import read_dates
from ..parameters import Number
from ..text_files import line_of, read_text

OPENING = re.compile(rb"(?m)^CENTROID:")
_NM_PER_DYNE_CM = 1e-7
# The line, the columns and the range of each number.
_FIELDS = (
    (0, slice(34, 41), Number(-360, 360)),
    (0, slice(27, 33), Number(-90, 90)),
    (0, slice(42, 47), Number(-10, 800)),
    (3, slice(0, 2), Number(15, 32)),
    (4, slice(49, 56), Number(0, 1000, above_low=True)),
    (4, slice(56, 60), Number(0, 360)),
    (4, slice(60, 63), Number(0, 90)),
    (4, slice(63, 68), Number(-180, 180)),
)


def read_ndk(path: Path) -> Events:
    """At the hypocentre of the first line, as other catalogues are, and not at the centroid."""

    def where(index: int) -> str:
        return line_of(path, lines[index][0])

    every = enumerate(re.split(r"\r\n?|\n", read_text(path)[0]), 1)
    lines = [(number, line) for number, line in every if line.strip()]
    rows: list[list[float]] = []
    for start in range(0, len(lines), 5):
        five = [line for _, line in lines[start : start + 5]]
        if len(five) < 5 or not five[2].startswith("CENTROID:") or len(five[4].rstrip()) < 80:
            message = tr("An NDK event has five whole lines, the third with CENTROID:. Restore it.")
            raise InputError(message, where(start))
        rows.append([])
        for line, columns, parse in _FIELDS:
            try:
                rows[-1].append(parse(five[line][columns]))
            except ValueError as error:
                raise InputError(str(error), where(start + line)) from None
    times = [line[5:26].strip() for _, line in lines[::5]]
    days = read_dates(times, "auto", lambda row: where(5 * row), lambda: None)[0]
    lon, lat, depth_km, exponent, moment, *plane = np.array(rows).T
    moment_nm = moment * 10**exponent * _NM_PER_DYNE_CM
    return Events.of(
        days,
        lon,
        lat,
        depth_km,
        MW.of_moment(moment_nm).round(2),
        magnitude_type="Mw",
        mechanism=np.transpose(plane),
        moment_nm=moment_nm,
        line=[number for number, _ in lines[::5]],
    )
