"""The analyses whose results open as layers."""

from .catalogue.run import CATALOGUE
from .comparison import COMPARE
from .computations import COMPUTATIONS
from .jshis.reading import FROM_JSHIS

TITLES = {each.name: each.title for each in COMPUTATIONS}
TITLES |= {each.name: each.title for each in (CATALOGUE, COMPARE, FROM_JSHIS)}
