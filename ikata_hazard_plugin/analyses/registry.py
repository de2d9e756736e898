"""Every analysis, in the order that help and the toolbox show them."""

from .computations import COMPUTATIONS
from .export import EXPORT
from .hazard.commands import CHECK
from .studies import EXAMPLE, IMPORT
from .trellis import MODEL_LIST, TRELLIS

_COMMANDS = (computation.command for computation in COMPUTATIONS)
ANALYSES = (EXAMPLE, IMPORT, CHECK, *_COMMANDS, TRELLIS, MODEL_LIST, EXPORT)
