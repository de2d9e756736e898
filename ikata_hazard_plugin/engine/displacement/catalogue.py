"""The displacement models by name, and those proposed for each style of faulting."""

from . import (
    chiou2025,
    ferrario2021,
    kuehn2024,
    lavrentiadis2023,
    moss2011,
    moss2024,
    nishizaka2026,
    petersen2011,
    takao2013,
    visini2025,
    youngs2003,
)
from .model import DistributedModel, PrincipalModel

PRINCIPAL: dict[str, PrincipalModel] = {
    model.name: model
    for module in (
        youngs2003,
        petersen2011,
        moss2011,
        takao2013,
        moss2024,
        chiou2025,
        lavrentiadis2023,
        kuehn2024,
    )
    for model in module.PRINCIPAL
}
DISTRIBUTED: dict[str, DistributedModel] = {
    model.name: model
    for module in (
        youngs2003,
        petersen2011,
        takao2013,
        visini2025,
        ferrario2021,
        moss2024,
        nishizaka2026,
    )
    for model in module.DISTRIBUTED
}
# Each pair predicts one component, so that the two can be added.
PROPOSED = {
    "strike_slip": {"principal": "petersen2011", "distributed": "petersen2011"},
    "reverse": {"principal": "takao2013", "distributed": "takao2014"},
    "normal": {"principal": "youngs2003", "distributed": "youngs2003"},
}
