"""Sorts a folder of J-SHIS parameter files by kind, and names those that are not used."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning

_CODE, _PART = r"(?P<code>(?:PLE|PSE|LND)_[A-Z0-9]+)", "(?P<part>CRUST|INTER|INTRA)"
_KINDS = {
    "attenuation": "ATTENUATION_FORMULA",
    "activity": r"ACT_(?P<case>AVR|MAX)_(?P<code>[A-Z]{3}_[A-Z0-9]+)",
    "faint": rf"(?P<case>AVR|MAX)_{_CODE}_EQTHR",
    "rectangles": rf"SHP_TYPE1_{_CODE}",
    "clouds": rf"SHP_TYPE2_{_CODE}",
    "domains": rf"SHP_TYPE3_{_CODE}",
    "large": rf"SHP_TYPE4_{_CODE}_{_PART}_(?P<zone>\d+)",
    "grid": rf"ACT_{_CODE}_{_PART}_CV_SM",
    "outline": rf"AREA_SHP_{_CODE}_(?P<zone>\d+)",
}


class File(NamedTuple):
    path: Path
    edition: str
    is_english: bool
    code: str = ""
    case: str = ""
    part: str = ""
    zone: str = "0"


def sort_files(folder: Path) -> tuple[dict[str, list[File]], list[Problem]]:
    """Where there is a choice: the average case, which is the usual map, and English names."""
    rivals: dict[tuple[str, ...], list[File]] = defaultdict(list)
    unknown, unused = [], list[str]()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        for kind, pattern in _KINDS.items():
            whole = rf"P-Y(?P<edition>\d+)-PRM[-_]{pattern}(?P<is_english>_EN)?\.CSV"
            if found := re.fullmatch(whole, path.name.upper()):
                file = File(path, **found.groupdict() | {"is_english": bool(found["is_english"])})  # type: ignore[arg-type]
                rivals[kind, file.code, file.part, file.zone].append(file)
                break
        else:
            unknown += [path.name] * (not path.name.startswith("."))
    if ("attenuation", "", "", "0") not in rivals:
        message = tr(
            "This folder has no J-SHIS file P-Y...-PRM-ATTENUATION_FORMULA.csv. Unzip all the "
            "parameter files into it, under their own names."
        )
        raise InputError(message, str(folder))
    if len(editions := sorted({file.edition for each in rivals.values() for file in each})) > 1:
        message = tr("It mixes the editions {names}. Keep one.", names=", ".join(editions))
        raise InputError(message, str(folder))
    files = defaultdict(list)
    for (kind, *_), each in rivals.items():
        chosen, *others = sorted(each, key=lambda file: (file.case, not file.is_english))
        files[kind].append(chosen)
        unused += [file.path.name for file in others]
    messages = {
        tr("These files are of no known kind, and are not read: {names}."): unknown,
        tr(
            "Another case or language of these files is read. To use them, remove that: {names}."
        ): unused,
    }
    notes = [text.format(names=", ".join(names)) for text, names in messages.items() if names]
    if editions != ["2017"]:
        notes.append(tr("Only the 2017 edition has been checked, and the fallbacks are for that."))
    return files, [warning(note, str(folder)) for note in notes]
