"""Every analysis, in the order that help, the toolbox and the dock show them."""

from .displacement import probe as displacement
from .displacement.run import DISPLACEMENT
from .hazard import probe as shaking
from .hazard.commands import CHECK, SHAKING
from .siting.run import SITING
from .studies import EXAMPLE, IMPORT

COMPUTATIONS = (SHAKING, SITING, DISPLACEMENT)
# What gives curves at any point of a finished run.
PROBES = {SHAKING.name: shaking.Probe, DISPLACEMENT.name: displacement.Probe}
ANALYSES = (EXAMPLE, IMPORT, CHECK, *(computation.command for computation in COMPUTATIONS))
