"""Ground-motion models. To add one: a module, its coefficients, and an entry here."""

from . import morikawa2013, si1999, zhao2006

MODELS = {model.name: model for model in (*si1999.MODELS, *morikawa2013.MODELS, *zhao2006.MODELS)}
