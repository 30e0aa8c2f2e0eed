"""Least squares with positive weights on a set of rows that changes one row at a time."""

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from ...support.arrays import Array, norm

ROUNDING = 1e-13  # of the target's norm: the error of a long sum, such as the integrals themselves
_DEPENDENT = 1e-11  # of a row's norm: less than this outside the span of the chosen rows is rounding


class ActiveSet:
    """The chosen rows u_i, and the weights w > 0 that bring sum w_i u_i closest to `target`, a unit vector.

    It updates a QR factorisation of the rows, which is stable where updating their inverse Gram matrix is not.
    """

    def __init__(self, target: Array) -> None:
        size = len(target)
        self.indices: list[int] = []
        self.weights = np.empty(0)
        self.residual = target.copy()
        self._target = target
        self._q = np.zeros((size, size), order="F")
        self._r = np.zeros((size, size), order="F")
        self._along_q = np.zeros(size)

    def add(self, index: int, row: Array) -> bool:
        """Add `row`, and drop the rows whose weights then reach zero. False, with no change, if it does not help."""
        count = len(self.indices)
        coefficients, rest = self._split(row)
        length = norm(rest)
        if length <= _DEPENDENT * norm(row):
            return False
        direction = rest / length
        gain = float(direction @ self.residual)
        if gain <= ROUNDING / 100:
            return False
        self._q[:, count], self._along_q[count] = direction, gain
        self._r[:count, count], self._r[count, count] = coefficients, length
        self.residual = self.residual - gain * direction
        self.indices.append(index)
        self._step_back(np.append(self.weights, 0.0))
        return True

    def drop_noise(self) -> None:
        """Drop the rows whose removal changes the residual by no more than rounding."""
        while len(self.indices) > 1:
            count = len(self.indices)
            inverse = lapack.dtrtri(self._r[:count, :count])[0]
            loss = self.weights / np.linalg.norm(inverse, axis=1)
            idle = int(np.argmin(loss))
            if loss[idle] > ROUNDING:
                return
            self._remove(idle)
            self._step_back(np.delete(self.weights, idle))

    def _split(self, vector: Array) -> tuple[Array, Array]:
        """Coefficients along Q, and the rest. A second Gram-Schmidt pass follows if the first cancelled much."""
        q = self._q[:, : len(self.indices)]
        coefficients = vector @ q
        rest = vector - q @ coefficients
        if norm(rest) > 0.3 * norm(vector):
            return coefficients, rest
        correction = rest @ q
        return coefficients + correction, rest - q @ correction

    def _step_back(self, feasible: Array) -> None:
        """Lawson and Hanson's inner loop: go towards the least-squares weights, dropping each that reaches zero."""
        while True:
            count = len(self.indices)
            weights = lapack.dtrtrs(self._r[:, :count], self._along_q[:count])[0]
            blocking = np.flatnonzero(weights <= 0)
            if not len(blocking):
                self.weights = weights
                return
            shares = feasible[blocking] / np.maximum(feasible[blocking] - weights[blocking], np.finfo(float).tiny)
            first = int(blocking[np.argmin(shares)])
            feasible = np.delete(feasible + shares.min() * (weights - feasible), first).clip(min=0)
            self._remove(first)

    def _remove(self, position: int) -> None:
        count = len(self.indices)
        q, r = scipy.linalg.qr_delete(
            self._q[:, :count], self._r[:count, :count], position, which="col", overwrite_qr=True, check_finite=False
        )
        del self.indices[position]
        count -= 1
        if not np.may_share_memory(q, self._q):
            self._q[:, :count] = q[:, :count]
        if not np.may_share_memory(r, self._r):
            self._r[:count, :count] = r[:count]
        self._along_q[:count], self.residual = self._split(self._target)
