"""What NIED's 2017 download holds, to tell a folder that is incomplete or was edited."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ..gis import Feature
from .folder import File
from .records import NationalReader, Switches

_CODES = 30  # in its table of attenuation
# Rows of a grid, files of large events, and faults with faint traces; by a part of the file's name.
_COUNTS = {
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
}
_MAXIMUM_CASE = {"MAX_LND_A98F_EQTHR": 224}
_DEPART_AS_PUBLISHED = ("F012904", "F01290A", "ASGMI")


def shortfalls(
    files: Mapping[str, list[File]], counts: Counter[str], codes: int
) -> Iterator[Problem]:
    faint_cases = {file.case for file in files["faint"]}
    if faint_cases and faint_cases != {f.case for f in files["activity"] if f.code == "LND_A98F"}:
        yield warning(tr("The major faults and their EQTHR file are of different cases. Use one."))
    if files["attenuation"][0].edition == "2017" and codes == _CODES:
        whole = _COUNTS | (_MAXIMUM_CASE if "MAX" in faint_cases else {})
        if short := [
            f"{key} ({counts[key]:,} / {n:,})" for key, n in whole.items() if counts[key] < n
        ]:
            message = tr(
                "It has fewer files or rows than NIED's 2017 model, so the hazard is too low: "
                "{names}. Download them again."
            )
            yield warning(message.format(names=", ".join(short)))


def stale_probabilities(layers: Mapping[str, list[Feature]]) -> Iterator[Problem]:
    """A row whose timing was edited in the file still has the old probabilities beside it."""
    reader = NationalReader({**layers, "national_grids": []}, Switches())
    if names := reader.departures(but=_DEPART_AS_PUBLISHED):
        message = tr(
            "These printed probabilities are used, but do not follow from their rows: {names}. To "
            "change a timing, import the folder and edit the study."
        )
        yield warning(message.format(names="; ".join(names)))
