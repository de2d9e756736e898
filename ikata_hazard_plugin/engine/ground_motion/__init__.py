"""Ground-motion models. To add one: a module, its coefficients, and an entry here."""

from . import boore2014, kanno2006, morikawa2013, noda2002, sadigh1997, si1999, zhao2006, zhao2016
from .model import GroundMotionModel

MODELS: dict[str, GroundMotionModel] = {
    model.name: model
    for module in (
        si1999,
        morikawa2013,
        zhao2016,
        zhao2006,
        kanno2006,
        noda2002,
        boore2014,
        sadigh1997,
    )
    for model in module.MODELS
}
