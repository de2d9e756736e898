"""The logic tree of displacement hazard. Its nodes are independent, and all faults share them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..occurrence.fractiles import fractiles_of
from .catalogue import DISTRIBUTED, PRINCIPAL, PROPOSED
from .model import Model
from .surface_rupture import SURFACE_RUPTURE, SurfaceRupture

Branches = tuple[tuple[Any, float], ...]  # each value with its weight
AUTO, NONE = "auto", "none"
KINDS = ("principal", "distributed")


class Tree(NamedTuple):
    magnitude: Branches = ((0.0, 1.0),)  # added to each fault's own
    rate: Branches = ((1.0, 1.0),)  # factors
    surface_rupture: Branches = ((AUTO, 1.0),)  # names or probabilities
    principal: Branches = ((AUTO, 1.0),)
    distributed: Branches = ((AUTO, 1.0),)

    def weights(self, node: int) -> np.ndarray:
        return np.array([weight for _, weight in self[node]])

    @property
    def path_weights(self) -> np.ndarray:
        """With an axis for each node."""
        return reduce(np.multiply.outer, map(self.weights, range(len(self))))

    def models(self, kind: str, style: str) -> Iterator[tuple[int, float, Any]]:
        """The index, weight and model of each branch of `principal` or `distributed`."""
        catalogue: dict[str, Any] = PRINCIPAL if kind == "principal" else DISTRIBUTED
        for index, (name, weight) in enumerate(getattr(self, kind)):
            if name != NONE:
                yield index, weight, catalogue[PROPOSED[style][kind] if name == AUTO else name]

    def surface_ruptures(self, model: Model) -> list[SurfaceRupture | float]:
        names = [
            model.surface_rupture if name == AUTO else name for name, _ in self.surface_rupture
        ]
        return [SURFACE_RUPTURE[name] if isinstance(name, str) else name for name in names]


class Paths(NamedTuple):
    """Annual rates at one place, with an axis for each node and then one for the levels."""

    tree: Tree
    rates: np.ndarray  # a node that has no effect may have length 1

    def _flat(self) -> tuple[np.ndarray, np.ndarray]:
        weights = self.tree.path_weights
        rates = np.broadcast_to(self.rates, (*weights.shape, self.rates.shape[-1]))
        return weights.ravel(), rates.reshape(weights.size, -1)

    def mean(self) -> np.ndarray:
        weights, rates = self._flat()
        return weights @ rates

    def fractiles(self, fractions: tuple[float, ...]) -> np.ndarray:
        weights, rates = self._flat()
        return fractiles_of(rates, weights, fractions)

    def given(self, **branches: int) -> np.ndarray:
        """The mean over the other nodes."""
        tree, rates = self.tree, self.rates
        for node, index in branches.items():
            axis = tree._fields.index(node)
            rates = rates.take([min(index, rates.shape[axis] - 1)], axis)
            tree = tree._replace(**{node: ((None, 1.0),)})
        return Paths(tree, rates).mean()
