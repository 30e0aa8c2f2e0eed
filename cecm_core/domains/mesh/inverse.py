"""The inverse of the map from a reference shape to its cells."""

import numpy as np

from ...support.arrays import Array
from .block import ROUNDING, Block, solve
from .shapes import lattice

NEAR = 0.05  # in reference coordinates: a point this far outside a cell is still placed accurately
_NEWTON_ITERATIONS = 40  # where the Jacobian vanishes, a step only halves the error: 2^-40 is 1e-12
_DAMPED_ITERATIONS = 60  # these cover 70 % of a step, so they need about 1/0.7 times as many
_NEAR_APEX = 0.9  # a pyramid's Jacobian, (1 - w)^2, is 1 % here
_OUTSIDE = 9.0  # a reference coordinate beyond every shape


class InverseMap:
    """From space to the reference shape: by the tangent map at the centre, then Newton where that is not exact."""

    def __init__(self, block: Block) -> None:
        self._block, self._shape = block, block.element.shape
        jet = block.element.jet(self._shape.centre[None])[0]
        tangents = np.concatenate([jet @ block.local(rows)[1] for rows in block.chunks(block.element.size)])
        self._origins = block.nodes[block.connectivity[:, 0]]
        self._centres = tangents[:, 0].copy()
        self._inverses = np.linalg.inv(tangents[:, 1:])
        reach = np.abs(self._origins) + 2 * np.abs(self._centres)
        self.magnification = (reach[:, None] @ np.abs(self._inverses)).sum(axis=(1, 2))
        self._tolerances = 1e-13 + ROUNDING * self.magnification
        self._bent = not block.affine.all()
        if self._bent:
            self._singular = _singular_cells(block)
            self._reach = np.where(block.affine, -np.inf, self._tangent_errors() + NEAR)

    def __call__(self, points: Array, rows: Array) -> tuple[Array, Array]:
        """(reference (m, d), excess (m,)). Both are rough for points that are outside by more than NEAR."""
        targets = points - self._origins[rows]
        reference = ((targets - self._centres[rows])[:, None] @ self._inverses[rows])[:, 0] + self._shape.centre
        excess = self._shape.excess(reference)
        if self._bent and len(close := (excess <= self._reach[rows]).nonzero()[0]):
            reference[close] = self._newton(targets[close], rows[close], reference[close])
            if len(doubtful := close[self._is_doubtful(rows[close], reference[close])]):
                reference[doubtful] = self._confirmed(targets[doubtful], rows[doubtful], reference[doubtful])
            excess = self._shape.excess(reference)
        return reference, excess - self._tolerances[rows]

    def _is_doubtful(self, rows: Array, reference: Array) -> Array:
        """Whether Newton's method may have stopped where the Jacobian vanishes, as it does at a pyramid's apex."""
        singular = self._singular[rows]
        return singular | (reference[:, -1] > _NEAR_APEX) if self._shape.collapsed else singular

    def _tangent_errors(self) -> Array:
        """(c,): a bound on how far the tangent map misplaces a point of the cell, from how far it misplaces nodes."""
        element, errors = self._block.element, []
        lebesgue = 1.1 * np.abs(element.jet(lattice(self._shape, 6)[0])[:, 0]).sum(axis=1).max()
        for rows in self._block.chunks(element.size):
            guess = (self._block.local(rows)[1] - self._centres[rows, None]) @ self._inverses[rows] + self._shape.centre
            errors.append(lebesgue * np.abs(guess - element.nodes).sum(axis=2).max(axis=1))
        return np.concatenate(errors)

    def _newton(self, targets: Array, rows: Array, guess: Array) -> Array:
        """Iterates stay in the shape, where the map is one to one; the last step is free to leave it."""
        shape, local = self._shape, self._block.local(rows)[1]
        result = np.full(guess.shape, _OUTSIDE)
        active, current = np.arange(len(rows)), shape.clamp(guess)
        for _ in range(_NEWTON_ITERATIONS):
            jet = self._block.element.jet(current) @ local
            step = solve(jet[:, 1:].transpose(0, 2, 1), (targets - jet[:, 0])[:, :, None])[:, :, 0]
            free = current + step
            clamped = shape.clamp(free)
            # Newton's error is the square of its step; a point outside stalls on the boundary.
            done = np.abs(clamped - current).max(axis=1) <= 2e-8 + 1e-3 * np.abs(clamped - free).max(axis=1)
            current = clamped
            finished = np.count_nonzero(done)
            if finished == len(done):
                result[active] = free
                break
            if finished:
                result[active[done]] = free[done]
                going = ~done
                active, current, local, targets = active[going], clamped[going], local[going], targets[going]
        return result

    def _confirmed(self, targets: Array, rows: Array, guess: Array) -> Array:
        """Where the Jacobian vanishes, a short step proves nothing: judge by the distance in space instead.

        If the guess fails, start again from the centre, with damped steps that never reach the
        boundary.
        """
        shape, local = self._shape, self._block.local(rows)[1]
        tolerances = 1e-13 * np.abs(local).max(axis=(1, 2)) + ROUNDING * np.abs(self._origins[rows]).max(axis=1)
        result = np.full(guess.shape, _OUTSIDE)
        active, current = np.arange(len(rows)), shape.clamp(guess)
        for iteration in range(_DAMPED_ITERATIONS):
            jet = self._block.element.jet(current) @ local[active]
            gaps = targets[active] - jet[:, 0]
            hit = np.abs(gaps).max(axis=1) <= tolerances[active]
            result[active[hit]] = current[hit]
            free = current + solve(jet[:, 1:].transpose(0, 2, 1), gaps[:, :, None])[:, :, 0]
            move = 0.7 * (shape.clamp(free) - current) if iteration else shape.centre - current
            going = ~hit & (np.abs(move).max(axis=1) > 1e-15)
            active, current = active[going], (current + move)[going]
            if not len(active):
                break
        return result


def _singular_cells(block: Block) -> Array:
    """(c,) bool: the Jacobian all but vanishes at a node, as in a collapsed or quarter-point cell.

    A pyramid's own apex does not count.
    """
    nodes = block.element.nodes
    nodes = nodes[nodes[:, -1] < 1] if block.element.shape.collapsed else nodes
    sizes = (np.abs(block.map(nodes, rows)[1]) for rows in block.chunks(block.element.size))
    return np.concatenate([size.min(axis=1) < 1e-3 * size.max(axis=1) for size in sizes])
