"""How far the element-wise fit is from the function that was sampled.

The fit passes through its samples, so its own residual says nothing. Instead, as in the patch recovery of finite
element stresses, a polynomial P of one degree more is fitted to the cell and its neighbours. With I the cell's
interpolation, I P - P stands for I a - a.

The estimate vanishes on whole curves, where the true error does not, and a correction that minimises it finds them. So
each cell adds a doubt, which vanishes only at the samples: the errors that I makes on all the members of the patch's
basis together (the power function of the interpolation), scaled to a share of the estimate.

Where P misses the cell's own samples, and the fit's terms hardly fall with their degree, as at a singularity or a jump
inside the cell, the function is not resolved. The estimate is then raised to that misfit, and all of the rise is doubt.

Two bounds keep this estimate from seeing an error where there is none: the size of the fit's terms of highest
degree, which helps where the data jump between cells, and the jumps of the fit across the cell's faces, which vanish
where the fit is exact.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from ...domains.mesh import Location
from ...domains.mesh.orthonormal import Orthonormal, exponents_up_to
from ...domains.mesh.quadrature import gauss_rule
from ...domains.mesh.shapes import BOXES, Shape
from ...domains.sites import Sites, sites_in
from ...support.arrays import Array, norm
from .element_fit import ElementFit
from .space import Interpolant

SAFETY = 1.25  # on nonlinear solids, the bare estimate is 0.4 to 3 times the true error
_DOUBT = 0.3  # of the estimate's root mean square in the cell; more costs accuracy on the solids of the tests
_DOUBT_TERMS = 4  # in three dimensions, so many polynomials have no common zero by chance
_LARGEST_PATCH_SPACE = 400  # terms; each cell takes an SVD of this size
_JUMP_FACTOR = 4.0  # the error inside a cell is at most about this many times the jump at its faces
CACHED_BYTES = 2**27  # of polynomials for single cells, which a long run would otherwise gather for the whole mesh


@dataclass(frozen=True)
class _PatchFit:
    """A polynomial on a cell and its neighbours, in coordinates (x - `centre`) @ `to_local`."""

    basis: Orthonormal
    centre: Array
    to_local: Array
    at_samples: Array  # (n, J): the basis at the cell's own samples
    coefficients: Array  # (J, k)

    def missed(self, points: Array, cardinal: Array) -> Array:
        """(m, J): I P - P for each P of the basis, where `cardinal` (m, n) takes the cell's samples to the `points`."""
        return cardinal @ self.at_samples - self.basis.values((points - self.centre) @ self.to_local)


@dataclass(frozen=True)
class _CellEstimate:
    patch: _PatchFit | None  # None if the neighbours are too few
    bound: Array  # of each column of `FitError.at`


class FitError:
    """Estimates for the functions whose samples are `table` (M, k) times `sizes` (k,), made cell by cell on demand."""

    def __init__(self, fit: ElementFit, table: Array, sizes: Array | float = 1.0) -> None:
        self.fit, self.table, self.sizes, self.mesh = fit, table, sizes, fit.mesh
        self._cells: dict[int, _CellEstimate] = {}

    def at(self, sites: Sites) -> Array:
        """(m, k + a few): the fit minus the function at each site, and then terms whose norm is the doubt of that."""
        errors = np.zeros((len(sites.cells), self.table.shape[1] + _DOUBT_TERMS))
        for cell, estimate in self._estimates(sites.cells).items():
            which = np.flatnonzero(sites.cells == cell)
            reference, interpolant = sites.reference[which], self.fit.interpolant_of(cell)
            if estimate.patch is None:
                samples = self.fit.gauss.reference[self.fit.rows_of(cell)]
                nearest = np.abs(reference[:, None] - samples).max(axis=2).min(axis=1)
                errors[which] = np.outer(np.minimum(nearest * (interpolant.degree + 1), 1), estimate.bound)
            else:
                missed = estimate.patch.missed(sites.points[which], interpolant.jet(reference)[:, 0])
                errors[which] = np.clip(missed @ estimate.patch.coefficients, -estimate.bound, estimate.bound)
        return errors

    def mismatches(self, cells: Array) -> Array:
        """(m,): each cell's largest jump across a face, or its highest terms if smaller. Zero if it is alone."""
        distinct, places = np.unique(cells, return_inverse=True)
        pairs = zip(distinct.tolist(), self._jumps(distinct.tolist()), strict=True)
        sizes = [0.0 if jumps is None else norm(np.minimum(self._tail(cell), jumps[0])) for cell, jumps in pairs]
        return np.array(sizes)[places]

    def _estimates(self, cells: Array) -> dict[int, _CellEstimate]:
        wanted = np.unique(cells).tolist()
        known = {cell: estimate for cell in wanted if (estimate := self._cells.get(cell))}
        if new := [cell for cell in wanted if cell not in known]:
            if 8 * 30 * self.table.shape[1] * len(self._cells) > CACHED_BYTES:  # a patch has about 30 terms
                self._cells = {}
            for cell, patch, jumps in zip(new, self._patches(new), self._jumps(new), strict=True):
                tail = self._tail(cell)
                bound = tail if jumps is None else np.minimum(tail, _JUMP_FACTOR * jumps.sum(axis=0))
                patch = patch and self._with_doubt(patch, cell, norm(tail), norm(bound))
                known[cell] = _CellEstimate(patch, np.r_[bound, np.full(_DOUBT_TERMS, norm(bound) if patch else 0)])
            self._cells |= known
        return known

    def _samples(self, rows: Array) -> Array:
        return self.table[rows] * self.sizes

    def _with_doubt(self, patch: _PatchFit, cell: int, tail: float, bound: float) -> _PatchFit:
        """Finite element fields jump between cells, so a misfit counts only if the cell's own terms confirm it."""
        tail = max(tail, 1e-150)
        block, interpolant = self.fit.block_of(cell), self.fit.interpolant_of(cell)
        misfits = patch.at_samples @ patch.coefficients - self._samples(self.fit.rows_of(cell))
        misfit = norm(misfits) / len(misfits) ** 0.5
        decay = tail / max(tail, norm(self._terms(cell, 1)))
        unresolved = min(misfit**2 / tail, tail * decay**2)  # each extrapolates a geometric decay of the terms
        probes = gauss_rule(block.element.shape, interpolant.degree + 2)[0]
        points = block.map(probes, block.numbers.searchsorted([cell]))[0][0]
        missed = patch.missed(points, interpolant.jet(probes)[:, 0]) / len(probes) ** 0.5
        _, sizes, directions = np.linalg.svd(missed, full_matrices=False)
        typical = norm(missed @ patch.coefficients)
        factor = unresolved / typical if unresolved > typical > 0 else 1.0
        doubt = min(max(_DOUBT * typical, unresolved - typical), bound)
        terms = np.zeros((missed.shape[1], _DOUBT_TERMS))
        terms[:, : len(sizes)] = directions[:_DOUBT_TERMS].T * doubt / norm(sizes[:_DOUBT_TERMS])
        return replace(patch, coefficients=np.hstack([factor * patch.coefficients, terms]))

    def _tail(self, cell: int) -> Array:
        """(k,): the fit's terms of highest degree, and what it leaves of its samples if it is by least squares."""
        rows, interpolant = self.fit.rows_of(cell), self.fit.interpolant_of(cell)
        if len(rows) <= interpolant.basis.size:
            return self._terms(cell, 0)
        samples = self._samples(rows)
        rest = samples - interpolant.basis.values(self.fit.gauss.reference[rows]) @ (interpolant.coefficients @ samples)
        return np.hypot(self._terms(cell, 0), np.linalg.norm(rest, axis=0) / len(rows) ** 0.5)

    def _terms(self, cell: int, lower: int) -> Array:
        """(k,): the size of the fit's terms of highest degree, or of the degree that is `lower` by one."""
        interpolant, shape = self.fit.interpolant_of(cell), self.fit.block_of(cell).element.shape
        degrees = np.minimum(shape.degrees(interpolant.basis.exponents).max(axis=1), interpolant.degree)
        highest = degrees == interpolant.degree - lower
        return np.linalg.norm(interpolant.coefficients[highest] @ self._samples(self.fit.rows_of(cell)), axis=0)

    def _jumps(self, cells: list[int]) -> list[Array | None]:
        """For each cell, (2, k): the largest jump of the values across a face, and that of the scaled slopes."""
        jumps, shared = self.face_jumps(cells)
        return [np.abs(jump).max(axis=0) if faces.any() else None for jump, faces in zip(jumps, shared, strict=True)]

    def face_jumps(self, cells: list[int]) -> tuple[Array, Array]:
        """The jumps (cells, 2 d, 2, k) of values and slopes at points of the faces, and which faces are shared."""
        dim = self.mesh.dim
        # Slightly askew, since an error that is odd about the middle of a face vanishes there.
        directions = np.vstack([sign * np.eye(dim) + 0.07 * (1 - np.eye(dim)) for sign in (1, -1)])
        shapes = [self.fit.block_of(cell).element.shape for cell in cells]
        owners, outward = np.repeat(cells, 2 * dim), np.tile(directions, (len(cells), 1))
        on_faces = np.vstack([shape.clamp(shape.centre + 3 * directions) for shape in shapes])
        points = sites_in(self.mesh, owners, on_faces).points
        beyond = sites_in(self.mesh, owners, on_faces + 1e-3 * outward).points
        neighbours = self.mesh.locate(beyond).cells
        at_apex = np.repeat([shape.collapsed for shape in shapes], 2 * dim) & (outward[:, -1] > 0.5)
        shared = (neighbours >= 0) & (neighbours != owners) & ~at_apex

        across, excess = self.mesh.cell_locator.invert(points, np.where(shared, neighbours, owners))
        shared &= excess < 1e-6
        ours = self.fit.jet(self.table, Location(np.where(shared, owners, -1), on_faces))
        jumps = ours - self.fit.jet(self.table, Location(np.where(shared, neighbours, -1), across))
        jumps *= self.sizes
        # A polynomial of degree q that is 1 at a face has a slope of about q^2 there, in reference coordinates.
        degrees = np.repeat([self.fit.interpolant_of(cell).degree + 1 for cell in cells], 2 * dim)
        slopes = np.einsum("fa,fak->fk", (beyond - points) / 1e-3, jumps[:, 1:]) / degrees[:, None] ** 2
        both = np.stack([jumps[:, 0], slopes], axis=1)
        return both.reshape(len(cells), 2 * dim, 2, -1), shared.reshape(len(cells), -1)

    def _patches(self, cells: list[int]) -> list[_PatchFit | None]:
        """A cell's neighbours are the cells met by a lattice of probes around it, stretched as the cell is."""
        dim = self.mesh.dim
        reach = (-3.7, -1.7, 1.7, 3.7) if dim == 1 else (-1.7, -0.8, 0.0, 0.8, 1.7)  # the faces are at 1
        probes = np.array(list(product(reach, repeat=dim)))
        frames = [self._frame(cell) for cell in cells]
        met = self.mesh.locate(np.vstack([centre + probes @ axes for centre, axes in frames])).cells
        return [
            self._patch(cell, np.setdiff1d(found, [-1, cell]), *frame)
            for cell, found, frame in zip(cells, met.reshape(len(cells), -1), frames, strict=True)
        ]

    def _frame(self, cell: int) -> tuple[Array, Array]:
        """The cell's centre, and its half axes as rows."""
        block = self.fit.block_of(cell)
        middle, row = block.element.shape.centre, block.numbers.searchsorted([cell])
        return block.map(middle[None], row)[0][0, 0], block.jacobians(middle[None], row)[0] * (1 - middle)[:, None]

    def _patch(self, cell: int, neighbours: Array, centre: Array, axes: Array) -> _PatchFit | None:
        basis = _patch_basis(self.fit.block_of(cell).element.shape, self.fit.interpolant_of(cell))
        own = self.fit.rows_of(cell)
        rows = np.concatenate([own, *map(self.fit.rows_of, neighbours)])
        if not len(neighbours) or len(basis.exponents) > min(_LARGEST_PATCH_SPACE, len(rows) / 1.2):
            return None
        local = (self.fit.gauss.points[rows] - centre) @ np.linalg.inv(axes)
        lower, upper = np.minimum(local.min(axis=0), -1), np.maximum(local.max(axis=0), 1)
        half_widths, middle = (upper - lower) / 2, (upper + lower) / 2
        values = basis.values((local - middle) / half_widths)
        closeness = 1 / (1 + (local**2).sum(axis=1, keepdims=True))
        coefficients = np.linalg.pinv(closeness * values, 1e-9) @ (closeness * self._samples(rows))
        to_local = np.linalg.inv(axes) / half_widths
        return _PatchFit(basis, centre + middle @ axes, to_local, values[: len(own)], coefficients)


@lru_cache(maxsize=64)
def _patch_basis(shape: Shape, interpolant: Interpolant) -> Orthonormal:
    """One degree more than the cell's fit, and in a tensor-product cell all the terms of that fit."""
    exponents = exponents_up_to(shape.dim, interpolant.degree + 1)
    if len(shape.factors) == shape.dim:
        exponents = np.unique(np.vstack([exponents, interpolant.basis.exponents]), axis=0)
    return Orthonormal(BOXES[shape.dim], exponents)


def rule_error(errors: Array, weights: Array) -> float:
    """What the `errors` (m, k) at a rule's points add to its integrals.

    Their signs are only estimates, so they are not trusted to cancel better than random ones would.
    """
    return SAFETY * max(norm(weights @ errors), norm(weights[:, None] * errors))
