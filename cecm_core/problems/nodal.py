"""Fields that are known at the nodes or in the cells of a mesh. The cells' own shape functions give
their values everywhere, so there is no fit, and no error of a fit."""

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from ..basis.build import Basis
from ..basis.modes import TAIL, Modes, mode_counts
from ..basis.scale import ErrorScale, error_scale
from ..basis.sources import generated_source, row_slices
from ..basis.svd.weighted import decompose
from ..domains.mesh import GaussPoints, Location, Mesh
from ..domains.sites import nodal_jet
from ..events import Finished, Progress
from ..integrands.family import Family
from ..rule import Rule
from ..samples.layout.samples import SampleColumn
from ..support.arrays import Array, length, spread
from .integrands import SHOWN_INTEGRANDS, Integrands

_SMALLEST_STEP = 1e-6  # of its field's largest: a smaller step may be noise, and is not scaled up further
_END_SHARE = 0.1  # of the gap of a first or last step: leaving that out asks for extrapolation

_TimeStep = tuple[str, int]  # a field, and the number of a time step


class NodalFields(Family):
    """Columns of `values`: a row for each node, and then a row for each cell if any field is constant in the cells.

    A column is the sum of its two parts. It is zero outside the mesh.
    """

    def __init__(self, mesh: Mesh, gauss: GaussPoints, values: Array) -> None:
        self.mesh, self.gauss, self.table, self.size = mesh, gauss, values, values.shape[1]

    def values(self, points: Array) -> Array:
        return nodal_jet(self.mesh, self.mesh.locate(points), self.table, derivatives=False)[:, 0]

    def jet(self, points: Array) -> Array:
        return nodal_jet(self.mesh, self.mesh.locate(points), self.table)

    def rows(self, gauss_points: Array, rows: slice | Array) -> Array:
        at = Location(self.gauss.cells[rows], self.gauss.reference[rows])
        return nodal_jet(self.mesh, at, self.table, derivatives=False)[:, 0]

    def take(self, columns: Array | slice) -> "NodalFields":
        return NodalFields(self.mesh, self.gauss, self.table[:, columns])


class Nodal(Integrands):
    """`values` and `unseen` are as in `NodalFields`.

    Fields differ in their units, and steps in their size. So for the basis, each step of each field is
    scaled to the same norm.
    """

    def __init__(self, mesh: Mesh, values: Array, columns: Sequence[SampleColumn], unseen: Array | None = None) -> None:
        self.mesh, self._columns = mesh, columns
        self._in_cells_only = not values[: len(mesh.nodes)].any() and len(values) > len(mesh.nodes)
        self.gauss = self.quadrature = _mesh_rule(mesh, self._in_cells_only and unseen is None)
        self.shape = len(self.gauss.weights), values.shape[1]
        self._fields = NodalFields(mesh, self.gauss, values)
        self._unseen = None if unseen is None else NodalFields(mesh, self.gauss, unseen)
        self._integrals, self._magnitudes, self._bounds = _moments(self._fields)
        self._scale = ErrorScale(length(self._integrals), length(self._bounds))
        self._steps: dict[_TimeStep, list[int]] = {}  # the columns of each field at each step
        for index, column in enumerate(columns):
            self._steps.setdefault((column.field, column.step), []).append(index)
        self._gaps: dict[_TimeStep, float] = {}  # relative to the norm of the step
        self._svd_tol = 0.0

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        scales, self._svd_tol = self._step_sizes(self._bounds) / self.mesh.measure**0.5, svd_tol
        scaled = NodalFields(self.mesh, self.gauss, self._fields.table / scales)
        modes, right = yield from _modes_of(scaled, svd_tol)
        if modes.rank:
            resolution = max(TAIL * svd_tol, 1e-15) * modes.singular_values[0] / self._fields.size**0.5
            self._gaps = _gaps(self._steps, modes.singular_values[: right.shape[1]], right, resolution)
        return modes

    def obstacle(self, basis: Basis) -> str | None:
        if self._in_cells_only:
            return "The fields are constant in each cell, so moving a point gains nothing."
        return None

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        return length(self._misses(rule)) / self._scale.value

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        misses = self._misses(rule)
        floors = _SMALLEST_STEP * self._step_sizes(self._bounds)  # a component may be only noise
        shares = np.abs(misses) / np.maximum(self._magnitudes, floors)
        worst = int(shares.argmax())
        ending = replace(ending, member_error=float(shares[worst]), worst_member=self._columns[worst].name)
        ending = replace(ending, notes=ending.notes + self._scale.notes(len(rule)))
        fields = {column.field for column in self._columns}
        if len(fields) > 1:  # the error as a whole sees only the field with the largest numbers
            owns = ([column.field == field for column in self._columns] for field in fields)
            errors = [length(misses[own]) / self._scale_of(own) for own in owns]
            ending = replace(ending, measured_error=max(length(misses) / self._scale.value, *errors))
        if self._unseen is not None:
            integrals, _, bounds = _moments(self._unseen)
            missed = length(rule.weights @ self._unseen.values(rule.points) - integrals)
            return replace(ending, unseen_error=missed / error_scale(integrals, length(bounds)))
        return self._with_error_between_steps(ending, rule, misses)

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(self._fields.size, SHOWN_INTEGRANDS)
        names = (self._columns[column].name for column in columns)
        return dict(zip(names, self._fields.take(columns).values(points).T, strict=True))

    def _misses(self, rule: Rule) -> Array:
        return rule.weights @ self._fields.values(rule.points) - self._integrals

    def _scale_of(self, columns: list[bool]) -> float:
        return error_scale(self._integrals[columns], length(self._bounds[columns]))

    def _step_sizes(self, sizes: Array) -> Array:
        """(k,): for each column, the norm of the `sizes` (k,) of its step."""
        norms = {step: length(sizes[own]) for step, own in self._steps.items()}
        largest: dict[str, float] = {}
        for (field, _), norm in norms.items():
            largest[field] = max(largest.get(field, 0.0), norm)
        steps = ((column.field, column.step) for column in self._columns)
        return np.array([max(norms[step], _SMALLEST_STEP * largest[step[0]]) or 1.0 for step in steps])

    def _with_error_between_steps(self, ending: Finished, rule: Rule, misses: Array) -> Finished:
        """Estimate the error at a time between the steps, by the error of each step had it been left out.

        That is its own error, and what the rule makes of the part that the other steps do not span. On a
        function of norm 1 that it was not made for, a rule errs by about sqrt(sum(w^2)); we allow twice that.
        """
        if not self._gaps:
            return ending
        firsts = [own[0] for own in self._steps.values()]
        sizes, bounds = self._step_sizes(self._magnitudes)[firsts], self._step_sizes(self._bounds)[firsts]
        on_steps = np.array([length(misses[own]) for own in self._steps.values()])
        gaps = bounds * [self._gaps.get(step, 0.0) for step in self._steps]
        left_out = on_steps + 2 * length(rule.weights) / self.mesh.measure * gaps
        # All steps together as in `error`, or the worst as in `member_error`.
        seen, unseen = (max(length(e) / self._scale.value, float((e / sizes).max())) for e in (on_steps, left_out))
        # A step between two others can be a little worse than either.
        ending = replace(ending, unseen_error=2 * unseen, measured_error=max(seen, ending.measured_error or 0.0))
        if unseen <= max(1.5 * seen, 1e-12):
            return ending
        if unseen < self._svd_tol:
            cause = "The basis may leave out a small part of the fields between the time steps."
            return replace(ending, cause=cause, cure="Lower `svd_tol`.")
        cause = "The time steps are too far apart to show what the fields do between them."
        return replace(ending, cause=cause, cure="Save more time steps, if other times matter.")


def _mesh_rule(mesh: Mesh, one_per_cell: bool) -> GaussPoints:
    """Exact for a shape function times the Jacobian, with enough points in a cell to tell those functions apart."""
    order = 2 if any(block.element.between for block in mesh.blocks) else 1
    gauss = mesh.gauss(max(order + 1, mesh.gauss_order(0) + 1))
    if not one_per_cell or mesh.folds:
        return gauss
    return replace(mesh.gauss(1), weights=np.bincount(gauss.cells, gauss.weights))


def _moments(fields: NodalFields) -> tuple[Array, Array, Array]:
    """(k,) each: the integrals of the columns, those of their absolute values, and sqrt(volume * int a^2)."""
    gauss, sums = fields.gauss, np.zeros((3, fields.size))
    largest = np.maximum(np.abs(fields.table).max(axis=0), 1e-300)  # so that the squares cannot overflow
    for rows in row_slices(len(gauss.weights), 2**19 // fields.size):
        values = fields.rows(gauss.points, rows) / largest
        sums += [gauss.weights[rows] @ part for part in (values, np.abs(values), values**2)]
    return sums[0] * largest, sums[1] * largest, np.sqrt(fields.mesh.measure * sums[2]) * largest


def _modes_of(fields: NodalFields, svd_tol: float) -> Generator[Progress, None, tuple[Modes, Array]]:
    """The modes, which are nodal fields too, and their right singular vectors (k, modes)."""
    gauss = fields.gauss

    def entries(rows: slice, columns: Array) -> Array:
        return fields.take(slice(columns[0], columns[-1] + 1)).rows(gauss.points, rows)  # the columns are adjacent

    svd = yield from decompose(generated_source(len(gauss.weights), fields.size, entries), gauss.weights, svd_tol)
    rank, count = mode_counts(svd.singular_values, svd_tol)
    singular, right = svd.singular_values[:count], svd.right[:, :count]
    frame = NodalFields(fields.mesh, gauss, fields.table @ (right / singular))
    return Modes(frame, np.eye(count), svd.singular_values, rank, np.ones(count), svd.integrals), right


def _gaps(
    steps: dict[_TimeStep, list[int]], singular: Array, right: Array, resolution: float
) -> dict[_TimeStep, float]:
    """For each step of a series of three or more: its distance from the span of all other columns.

    With G the Gram matrix of the columns, the Gram matrix of that distance is the inverse of the step's
    block of inv(G). What lies beyond the modes is given the size `resolution`.
    """
    gaps = {}
    for (field, step), own in steps.items():
        if (field, 2) in steps:
            beyond = -right @ right[own].T
            beyond[own] += np.eye(len(own))
            root = np.vstack([right[own].T / singular[:, None], beyond / resolution])
            distance = length(1 / np.linalg.svd(root, compute_uv=False))
            at_an_end = step == 0 or (field, step + 1) not in steps
            gaps[field, step] = distance * (_END_SHARE if at_an_end else 1)
    return gaps
