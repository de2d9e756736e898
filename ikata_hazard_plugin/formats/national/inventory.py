"""What NIED's downloads hold, to tell a folder that is incomplete or was edited."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ..gis import Feature
from .folder import ALIASES, EQTYPES, File
from .records import NationalReader, Switches

# By edition and the number of codes in its table of attenuation, which tells it from an excerpt:
# the rows of a grid, and the files of large events and of patterns, by a part of their name.
_COUNTS = {
    ("2017", 30): {
        "ACT_LND_CGR5_CRUST": 11209,
        "ACT_LND_CIZU_CRUST": 2458,
        "ACT_LND_CJPS_CRUST": 1225,
        "ACT_LND_CYNG_INTER": 177,
        "ACT_PSE_CPCF_INTER": 8147,
        "ACT_PSE_CPCF_INTRA": 8147,
        "ACT_PSE_CPHL_INTER": 4772,
        "ACT_PSE_CPHL_INTRA": 4772,
        "ACT_PSE_CURA_CRUST": 47,
        "SHP_TYPE4_PSE_COUT_INTRA": 3,
        "SHP_TYPE4_PSE_CPCF_INTER": 10,
        "SHP_TYPE4_PSE_CPCF_INTRA": 13,
        "SHP_TYPE4_PSE_CPHL_INTER": 4,
        "SHP_TYPE4_PSE_CPHL_INTRA": 5,
        "MAX_LND_A98F_EQTHR": 224,
    },
    # From the list of the download in github.com/zhouhaoyiu/japan-strong-motion-site-terms.
    ("2024", 33): {
        "ACT_LND_CGR5_CRUST": 13965,
        "ACT_LND_CIZU_CRUST": 3883,
        "ACT_LND_CJPS_CRUST": 1225,
        "ACT_LND_CURA_CRUST": 215,
        "ACT_LND_CYNG_INTER": 177,
        "ACT_PSE_COUT_INTRA": 2457,
        "ACT_PSE_CPCF_INTER": 8162,
        "ACT_PSE_CPCF_INTRA": 8162,
        "ACT_PSE_CPHL_INTER": 4772,
        "ACT_PSE_CPHL_INTRA": 4772,
        "ACT_PSE_CPHO_INTRA": 1760,
        "SHP_TYPE2_PLE_ANNKI": 177,
        "SHP_TYPE4_PSE_COUT_INTRA": 3,
        "SHP_TYPE4_PSE_CPCF_INTER": 10,
        "SHP_TYPE4_PSE_CPCF_INTRA": 13,
        "SHP_TYPE4_PSE_CPHL_INTER": 4,
        "SHP_TYPE4_PSE_CPHL_INTRA": 5,
        "SHP_TYPE4_PSE_CPHO_INTRA": 2,
    },
}
# The 2017 download has their shapes and no row of activity, as they are not evaluated.
UNEVALUATED = ("F001001", "F001002", "F005802", "F007302", "G030179")
_ALTERNATIVE_RECTANGLES = 4  # of SPTYPE
_DEPART_AS_PUBLISHED = ("F012904", "F01290A", "ASGMI")


def expected(files: Mapping[str, list[File]], codes: int) -> dict[str, int]:
    """Nothing for an edition that is not known here."""
    counts = _COUNTS.get((files["attenuation"][0].edition, codes), {})
    is_maximum = any(file.case == "MAX" for file in files["faint"])
    return {key: count for key, count in counts.items() if is_maximum or key[:3] != "MAX"}


def without_files(
    files: Mapping[str, list[File]], formulas: Mapping[str, Sequence[tuple[int, ...]]]
) -> Iterator[tuple[str, str, str]]:
    """The code, name and reason of each row of ATTENUATION_FORMULA that no file serves."""
    reason = tr("ATTENUATION_FORMULA lists it, but no file has its sources. Download it again.")
    parts = {eqtype: part for part, eqtype in EQTYPES.items()}
    for code, rows in formulas.items():
        for eqtype, shape, *_ in rows:
            kinds = ["rectangles", "clouds", "patterns", "domains", "grid"]
            if shape == _ALTERNATIVE_RECTANGLES:  # elsewhere large events go beside a grid
                kinds.append("large")
            if code[4:5] != "C":  # a named source's unknown file is a gap already
                kinds.append("unknown")
            own = [f for kind in kinds for f in files[kind] if ALIASES.get(f.code, f.code) == code]
            part = parts.get(eqtype, "CRUST") if len(rows) > 1 else ""
            if not any(part in ("", file.part) for file in own):
                yield code, f"{code}_{part}" if part else code, reason
    if "LND_A98F" in formulas and not files["faint"]:
        yield "", "EQTHR", tr("The file of faint traces is missing. Download it again.")


def shortfalls(
    whole: Mapping[str, int], counts: Mapping[str, int], gaps: Collection[str]
) -> Iterator[tuple[str, str]]:
    """The name and reason of each, unless one of `gaps` stands for it."""
    message = tr(
        "It has {found:,} of the {count:,} files or rows of NIED's model. Download it again."
    )
    for key, count in whole.items():
        # One bad file of large events does not excuse the loss of another.
        names = () if key.startswith("SHP_TYPE4") else gaps
        is_named = any(key in x or key.startswith((f"ACT_{x}", f"SHP_TYPE2_{x}")) for x in names)
        if counts[key] < count and not is_named:
            yield key, message.format(found=counts[key], count=count)


def mixed_cases(files: Mapping[str, list[File]]) -> Iterator[Problem]:
    faint_cases = {file.case for file in files["faint"]}
    if faint_cases and faint_cases != {f.case for f in files["activity"] if f.code == "LND_A98F"}:
        yield warning(tr("The major faults and their EQTHR file are of different cases. Use one."))


def stale_probabilities(layers: Mapping[str, list[Feature]]) -> Iterator[Problem]:
    """A row whose timing was edited in the file still has the old probabilities beside it."""
    reader = NationalReader({**layers, "national_grids": []}, Switches())
    if names := reader.departures(but=_DEPART_AS_PUBLISHED):
        message = tr(
            "These printed probabilities are used, but do not follow from their rows: {names}. To "
            "change a timing, import the folder and edit the study."
        )
        yield warning(message.format(names="; ".join(names)))
