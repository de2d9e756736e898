"""The IAEA criteria, as Valentini et al. (2021) give them in their Table 1 and Figure 2."""

from __future__ import annotations

import numpy as np

from ..messages import tr

GUIDES = {"ds507": "DS507", "ssg9": "SSG-9"}
IN_AREA, IN_VICINITY, OUTSIDE = 1, 2, 3
# By whether the site exists, then by whether a fault meets the criterion.
VERDICTS = (("discretionary", "exclusionary"), ("continued_operation", "pfdha_recommended"))
TITLES = {
    "exclusionary": tr("Exclusionary"),
    "discretionary": tr("Discretionary"),
    "pfdha_recommended": tr("PFDHA recommended"),
    "continued_operation": tr("Continued operation"),
}


def cases(distance_km: np.ndarray, area_radius_km: np.ndarray, vicinity_km: float) -> np.ndarray:
    """A fault on a boundary is inside it."""
    within = [distance_km <= area_radius_km, distance_km <= vicinity_km]
    return np.select(within, [IN_AREA, IN_VICINITY], OUTSIDE)


def meets_criterion(
    case: np.ndarray, is_secondary: np.ndarray, is_existing: np.ndarray, guide: str
) -> np.ndarray:
    """Whether a capable fault excludes a new site, or calls for PFDHA at an existing one."""
    excused = is_secondary & ~is_existing & (guide == "ds507")
    return (case == IN_AREA) | ((case == IN_VICINITY) & ~excused)


def condition(verdict: str, case: int, rank: str, guide: str) -> str:
    """What the guide makes of the governing fault."""
    if verdict == "exclusionary":
        text = tr(
            "{guide} excludes the site, unless proven engineering design or other protective "
            "measures can compensate for the rupture."
        )
    elif verdict == "pfdha_recommended":
        text = tr(
            "{guide} recommends PFDHA if the fault could affect the foundations of items "
            "important to safety."
        )
    elif verdict == "continued_operation":
        text = tr("{guide} makes no recommendation, and operation may continue.")
    elif case == IN_VICINITY:
        text = tr(
            "No primary fault is in the vicinity, so {guide} leaves the choice to the regulator."
        )
    else:
        text = tr("{guide} leaves the choice to the regulator.")
    text = text.format(guide=GUIDES[guide])
    if verdict == "exclusionary" and case == IN_VICINITY and rank != "primary":
        if guide == "ssg9":
            return tr("SSG-9 does not tell primary from secondary faults.") + " " + text
        return tr("An unclassified fault counts as primary.") + " " + text
    return text
