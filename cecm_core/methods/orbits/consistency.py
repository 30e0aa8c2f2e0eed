"""Which numbers of orbits of each type have enough unknowns to meet the conditions."""

from functools import cached_property
from itertools import product

import numpy as np

from ...support.arrays import Array
from .invariants import Invariants


class Consistency:
    """The inequalities `unknowns` @ counts >= `needed`, where counts holds the number of orbits on each subspace.

    There is one for each set of orbit types: the invariants that vanish on all of those types must be met by the
    other orbits, which need as many unknowns. The first, for the empty set, compares all unknowns with all invariants.
    """

    def __init__(self, invariants: Invariants) -> None:
        self.subspaces = subspaces = invariants.group.subspaces
        self.types = np.unique(subspaces.types)
        special = self.types[1:]
        # With twice as many random points as invariants, a singular value is either rounding or far above 1e-9.
        points = invariants.scatter(2 * invariants.size + 20, np.random.default_rng(0))
        spans = [np.linalg.qr(invariants.jet(points @ subspaces.projectors[s])[:, 0], mode="r") for s in special]
        unknowns, needed = [], []
        for chosen in product((False, True), repeat=len(special)):
            rows = [span for span, is_chosen in zip(spans, chosen, strict=True) if is_chosen]
            needed.append(invariants.size - (np.linalg.matrix_rank(np.vstack(rows), tol=1e-9) if rows else 0))
            unknowns.append(np.where(np.isin(subspaces.types, special[list(chosen)]), 0, 1 + subspaces.dims))
        self.unknowns, self.needed = np.array(unknowns), np.array(needed)

    def surplus(self, subspaces: Array) -> Array:
        """By how many unknowns orbits on these `subspaces` exceed each inequality."""
        return self.unknowns[:, subspaces].sum(axis=1) - self.needed

    @cached_property
    def fewest_points(self) -> int:
        """The smallest rule that the inequalities allow. It need not exist, and a lucky rule may be smaller."""
        from scipy.optimize import LinearConstraint, milp

        inequalities = LinearConstraint(self.unknowns[:, self.types], self.needed)
        return round(milp(self.subspaces.sizes[self.types], constraints=inequalities, integrality=1).fun)
