"""Every analysis, in the order that help and the toolbox show them."""

from .catalogue.run import CATALOGUE
from .comparison import COMPARE
from .computations import COMPUTATIONS
from .export import EXPORT
from .hazard.commands import CHECK
from .jshis.reading import FROM_JSHIS
from .jshis.writing import TO_JSHIS
from .provenance import REPEAT, STATUS
from .report.run import REPORT
from .ruptures import RUPTURES
from .studies import EXAMPLE, IMPORT, PLATE
from .trellis import MODEL_LIST, TRELLIS

_COMMANDS = (computation.command for computation in COMPUTATIONS)
ANALYSES = (
    EXAMPLE,
    IMPORT,
    PLATE,
    CATALOGUE,
    CHECK,
    *_COMMANDS,
    RUPTURES,
    COMPARE,
    REPORT,
    STATUS,
    REPEAT,
    TO_JSHIS,
    FROM_JSHIS,
    TRELLIS,
    MODEL_LIST,
    EXPORT,
)
