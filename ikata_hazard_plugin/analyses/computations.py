"""The analyses that fill a results folder from a study, in the order that the dock shows them."""

from typing import Any

from . import comparison
from .buried import probe as buried
from .buried.run import BURIED
from .disaggregation import probe as disaggregation
from .disaggregation.run import DISAGGREGATION
from .displacement import probe as displacement
from .displacement.run import DISPLACEMENT
from .hazard import probe as shaking
from .hazard.commands import SHAKING
from .joint import probe as joint
from .joint.run import JOINT
from .scenario.run import SCENARIO
from .simulate import probe as simulate
from .simulate.run import SIMULATE
from .siting.run import SITING
from .spectra import probe as spectra
from .spectra.run import SPECTRA
from .tsunami import probe as tsunami
from .tsunami.run import TSUNAMI
from .uncertainty import probe as uncertainty
from .uncertainty.run import UNCERTAINTY

COMPUTATIONS = (
    SHAKING,
    SPECTRA,
    DISAGGREGATION,
    UNCERTAINTY,
    SCENARIO,
    SIMULATE,
    BURIED,
    TSUNAMI,
    JOINT,
    SITING,
    DISPLACEMENT,
)
# What gives plots at any point of a finished run.
PROBES: dict[str, Any] = {
    SHAKING.name: shaking.Probe,
    SPECTRA.name: spectra.Probe,
    DISAGGREGATION.name: disaggregation.Probe,
    UNCERTAINTY.name: uncertainty.Probe,
    comparison.COMPARE.name: comparison.Probe,
    SIMULATE.name: simulate.Probe,
    BURIED.name: buried.Probe,
    TSUNAMI.name: tsunami.Probe,
    JOINT.name: joint.Probe,
    DISPLACEMENT.name: displacement.Probe,
}
