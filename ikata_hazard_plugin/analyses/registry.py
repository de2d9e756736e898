"""Every analysis, in the order that help, the toolbox and the dock show them."""

from .displacement.run import DISPLACEMENT
from .hazard.commands import CHECK, SHAKING
from .siting.run import SITING
from .studies import EXAMPLE, IMPORT

COMPUTATIONS = (SHAKING, SITING, DISPLACEMENT)
ANALYSES = (EXAMPLE, IMPORT, CHECK, *(computation.command for computation in COMPUTATIONS))
