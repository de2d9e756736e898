"""Sorts a folder of J-SHIS parameter files by kind, and tells which of the others hold sources."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ..text_files import read_bytes

ALIASES = {"PLE_ATKNM": "PLE_ATNI1"}  # the name of its file, and of its attenuation
EQTYPES = {"INTER": 2, "INTRA": 3}  # by the part in a file's name
WEIGHTS = "pattern_weights.csv"  # the user's own
_CODE, _PART = r"(?P<code>(?:PLE|PSE|LND)_[A-Z0-9]+)", "(?P<part>CRUST|INTER|INTRA)"
_KINDS = {
    "attenuation": "ATTENUATION_FORMULA",
    "activity": r"ACT_(?P<case>AVR|MAX)_(?P<code>[A-Z]{3}_[A-Z0-9]+)",
    "faint": rf"(?P<case>AVR|MAX)_{_CODE}_EQTHR",
    "rectangles": rf"SHP_TYPE1_{_CODE}",
    "clouds": rf"SHP_TYPE2_{_CODE}",
    "patterns": rf"SHP_TYPE2_{_CODE}_(?P<pattern>[A-Z]+\d{{3}})",
    "domains": rf"SHP_TYPE3_{_CODE}",
    "large": rf"SHP_TYPE4_{_CODE}_{_PART}_(?P<zone>\d+)",
    "grid": rf"ACT_{_CODE}_{_PART}_CV_SM",
    "outline": rf"AREA_SHP_{_CODE}_(?P<zone>\d+)",
}
# These add no source: what went into the grids, and the same shapes again for display.
_NOT_NEEDED = re.compile(
    rf"P-Y\d+-PRM-(ACT_{_CODE}_{_PART}_(FR|SC|SL)_(MM|SS)(_(EX|IN)CAF)?\.CSV"
    r"|(PLATE_SHP_\w+|RATIO_INTER_INTRA\w*)\.CSV|SHAPE-.*\.(SHP|SHX|DBF|PRJ|CPG))"
)
_OTHER_PRODUCT = re.compile(r"[A-Z]-[A-Z]\d+-(?!PRM).*|.*\.(ZIP|GZ|PDF)")
_OPENING = re.compile(rb"#\s*VER\.|^(PLE|PSE|LND)_[A-Z0-9]+ *,", re.MULTILINE)


class File(NamedTuple):
    path: Path
    edition: str
    is_english: bool
    code: str = ""
    case: str = ""
    part: str = ""
    zone: str = "0"
    pattern: str = ""


def _may_hold_sources(path: Path) -> bool:
    """By its name, or if that was changed, by how it opens."""
    name = path.name.upper()
    if _OTHER_PRODUCT.fullmatch(name):
        return False
    return "PRM" in name or (name.endswith(".CSV") and bool(_OPENING.search(read_bytes(path, 999))))


def sort_files(folder: Path) -> tuple[dict[str, list[File]], list[Problem]]:
    """Where there is a choice: the average case, which is the usual map, and English names.

    What may hold sources, but has no known name, is of the kind `unknown`.
    """
    rivals: dict[tuple[str, ...], list[File]] = defaultdict(list)
    files, unknown, unused = defaultdict(list), [], list[str]()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        for kind, pattern in _KINDS.items():
            whole = rf"P-Y(?P<edition>\d+)-PRM[-_]{pattern}(?P<is_english>_EN)?\.CSV"
            if found := re.fullmatch(whole, path.name.upper()):
                file = File(path, **found.groupdict() | {"is_english": bool(found["is_english"])})  # type: ignore[arg-type]
                rivals[kind, file.code, file.part, file.zone + file.pattern].append(file)
                break
        else:
            if path.name.startswith(".") or _NOT_NEEDED.fullmatch(path.name.upper()):
                continue
            if path.name.lower() == WEIGHTS:
                files["weights"].append(File(path, "", False))
            elif _may_hold_sources(path):
                shape = re.search(rf"SHP_TYPE\d+_{_CODE}", path.name.upper())
                files["unknown"].append(File(path, "", False, shape["code"] if shape else ""))
            else:
                unknown.append(path.name)
    if len(files["weights"]) > 1:
        raise InputError(tr("'{name}' is there twice. Keep one.", name=WEIGHTS), str(folder))
    if ("attenuation", "", "", "0") not in rivals:
        message = tr(
            "This folder has no J-SHIS file P-Y...-PRM-ATTENUATION_FORMULA.csv. Unzip all the "
            "parameter files into it, under their own names."
        )
        raise InputError(message, str(folder))
    if len(editions := sorted({file.edition for each in rivals.values() for file in each})) > 1:
        message = tr("It mixes the editions {names}. Keep one.", names=", ".join(editions))
        raise InputError(message, str(folder))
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
