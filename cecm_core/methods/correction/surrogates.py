"""A costly function, replaced inside a few cells by polynomials: one batched call then serves many Newton steps."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...domains.mesh.quadrature import gauss_rule
from ...domains.mesh.shapes import Shape
from ...domains.sites import Sites, by_block, sites_in
from ...samples.fit.element_fit import ElementFit
from ...samples.fit.error import CACHED_BYTES
from ...samples.fit.space import Interpolant, interpolant
from ...support.arrays import Array


class Surrogate(NamedTuple):
    """The points `places` of a rule, which lie in cells of one shape, and the polynomial in each one's cell."""

    shape: Shape
    places: Array
    interpolant: Interpolant
    coefficients: Array  # (points, terms, k)


def jet_of(surrogates: list[Surrogate], reference: Array, free: Array) -> Array:
    """The reference coordinates (m, d) of the whole rule -> (m, 1 + d, k). Only `free` points have derivatives."""
    jet = np.empty((len(reference), 1 + reference.shape[1], surrogates[0].coefficients.shape[2]))
    for _, places, fitted, coefficients in surrogates:
        jet[places] = fitted.basis.jet(reference[places]) @ coefficients
    jet[~free, 1:] = 0
    return jet


class Surrogates:
    """Interpolates `function`, from sites to (m, k), on `extra` more points per direction than the samples have."""

    def __init__(self, fit: ElementFit, function: Callable[[Sites], Array], extra: int) -> None:
        self._fit, self._function, self._extra = fit, function, extra
        self._coefficients: dict[int, Array] = {}

    def in_cells(self, cells: Array) -> list[Surrogate]:
        """The polynomials for a rule whose points lie in `cells`. Cells not met before are sampled in one call."""
        known = self._coefficients
        if sum(table.nbytes for table in known.values()) > CACHED_BYTES:
            known = self._coefficients = {}
        if new := [cell for cell in np.unique(cells).tolist() if cell not in known]:
            rules = [self._rule(cell) for cell in new]
            counts = [len(points) for points, _ in rules]
            values = self._function(sites_in(self._fit.mesh, np.repeat(new, counts), np.vstack([p for p, _ in rules])))
            for cell, (_, fitted), table in zip(new, rules, np.split(values, np.cumsum(counts)[:-1]), strict=True):
                known[cell] = fitted.coefficients @ table
        surrogates = []
        for block, places, _ in by_block(self._fit.mesh, cells):
            coefficients = np.array([known[cell] for cell in cells[places].tolist()])
            surrogates.append(Surrogate(block.element.shape, places, self._rule(cells[places[0]])[1], coefficients))
        return surrogates

    def _rule(self, cell: int) -> tuple[Array, Interpolant]:
        """One rule serves a whole block, and its first cell sets the order."""
        block = self._fit.block_of(cell)
        order = self._fit.interpolant_of(block.numbers[0]).degree + 1 + self._extra
        return _interpolation_rule(block.element.shape, order)


@cache
def _interpolation_rule(shape: Shape, order: int) -> tuple[Array, Interpolant]:
    points = gauss_rule(shape, order)[0]
    return points, interpolant(shape, points)
