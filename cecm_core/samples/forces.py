"""The integrands of a reduced solid model: the work of each snapshot's stress on each mode."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..support.arrays import Array


def internal_forces(stresses: Iterable[ArrayLike], gradients: ArrayLike) -> Iterator[Array]:
    """Form the densities of the reduced internal force, one block of columns for each snapshot.

    Entry (g, i) of a block is the stress at point g contracted with the gradient of mode i there. The blocks are
    made one at a time, so they can go to `Problem.from_samples` or `select` without the whole matrix in memory.

    Parameters
    ----------
    stresses : iterable of array_like, each of shape (m, ...)
        One snapshot after the other: stress tensors (m, d, d), Voigt vectors (m, s), or fluxes (m, d).
        An array of shape (snapshots, m, ...) serves too.
    gradients : array_like, shape (m, modes, ...)
        What each stress does work on, with the same trailing shape: the displacement gradient of each mode for the
        first Piola stress, or its strain for the Cauchy stress, with engineering shear in Voigt notation.

    Returns
    -------
    iterator of ndarray, each of shape (m, modes)
        Not multiplied by the quadrature weights.

    Raises
    ------
    InputError
        If the shapes do not match. A snapshot is checked when its block is asked for.

    Examples
    --------
    >>> stresses, gradients = np.ones((10, 500, 2, 2)), np.ones((500, 4, 2, 2))
    >>> np.hstack(list(cecm.internal_forces(stresses, gradients))).shape
    (500, 40)
    """
    modes = np.asarray(gradients, dtype=float)
    if modes.ndim < 2 or not modes.size:
        raise InputError(f"gradients must have the shape (points, modes, ...), not {modes.shape}.", "gradients")
    expected = (len(modes), *modes.shape[2:])
    flat = modes.reshape(*modes.shape[:2], -1)

    def block(number: int, snapshot: ArrayLike) -> Array:
        stress = np.asarray(snapshot, dtype=float)
        if stress.shape != expected:
            raise InputError(
                f"Snapshot {number} of the stresses has shape {stress.shape}, but gradients of shape {modes.shape}, "
                f"which is (points, modes, ...), need {expected}.",
                "stresses",
            )
        return np.einsum("gis,gs->gi", flat, stress.reshape(len(flat), -1))

    return (block(number, snapshot) for number, snapshot in enumerate(stresses))
