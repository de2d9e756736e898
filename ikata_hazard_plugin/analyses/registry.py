"""Every analysis, in the order that help and the toolbox show them."""

from .hazard.commands import CHECK, RUN
from .studies import EXAMPLE, IMPORT

ANALYSES = (EXAMPLE, IMPORT, CHECK, RUN)
