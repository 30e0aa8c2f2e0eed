"""A family of integrands on a mesh."""

from collections.abc import Callable, Generator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..basis.layout.recognise import recognise
from ..basis.sources import source_of
from ..errors import InputError, real_number, whole_number
from ..events import Event
from ..integrands.arnoldi import OrthonormalPolynomials
from ..integrands.callables import Callables, Function
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas, formula
from ..integrands.polynomials import SPACES, Legendre, polynomial_count
from ..limits import MAX_DEGREE, MAX_FUNCTIONS, MAX_GAUSS_ORDER, require_memory
from ..mesh import GaussPoints, Mesh
from . import known
from .analytic import Analytic
from .discrete_stage import DiscreteStage, build_discrete_stage
from .fields import Fields, tabulate
from .integrands import Integrands
from .known import Known
from .mesh_rule import MeshRule, adequate_rule, fixed_rule, polynomial_order, polynomial_rule
from .sampled import Sampled

Weight = Function | str | None


class Problem:
    """Make one with `polynomials`, `from_function`, `from_formulas`, `from_samples` or `cecm.example`.

    The basis and the discrete rule are computed by the first run, and kept for the next.
    """

    def __init__(
        self, mesh: Mesh, integrands: Integrands, title: str, svd_tol: float = 0.0, constant: bool = True
    ) -> None:
        self.mesh, self.title = mesh, title
        self.known: Known | None = None
        self.integrands = integrands
        self._svd_tol, self._constant = _tolerance(svd_tol), bool(constant)
        self.recipe: Mapping[str, Any] | None = None
        self.displacements: Callable[[Array], Array] | None = None
        self._discrete: DiscreteStage | None = None

    def __repr__(self) -> str:
        return f"<Problem {self.title!r} on {self.mesh!r}>"

    @property
    def gauss(self) -> GaussPoints:
        """The full rule of the mesh. Its weights hold the weight function, if there is one."""
        return self.integrands.gauss

    @property
    def shape(self) -> tuple[int, int | None]:
        """That of the integrand matrix: Gauss points, and integrands (None for a stream of blocks)."""
        return self.integrands.shape

    @classmethod
    def polynomials(
        cls, mesh: Mesh, degree: int, *, space: str = "total", gauss: int | None = None, weight: Weight = None
    ) -> "Problem":
        """All polynomials up to a total `degree`, or up to that degree in each variable if `space` is "tensor"."""
        degree, count = checked_degree(_mesh(mesh).dim, degree, space)
        density = _density(weight, mesh)
        order = polynomial_order(mesh, degree, space == "tensor") if gauss is None else gauss
        order = whole_number("gauss", order, 1, MAX_GAUSS_ORDER)
        require_memory(32.0 * mesh.cell_count * count * order**mesh.dim, "This degree", "Use fewer cells.")
        legendre = Legendre(*mesh.bounds, degree, space)
        if gauss is None and density is not None:
            rule = adequate_rule(mesh, legendre, density, 1e-12, order)
        else:
            rule = polynomial_rule(mesh, degree, space == "tensor", order, density)

        def family(points: GaussPoints) -> Family:
            if mesh.is_box and density is None:
                return legendre
            return OrthonormalPolynomials(points.points, points.weights, degree, space)

        kind = "Tensor polynomials of degree" if space == "tensor" else "Polynomials of total degree"
        problem = cls(mesh, Analytic(family, count, rule), f"{kind} {degree}")
        problem.known = None if density else known.polynomials(mesh, degree, space)
        problem._remember("polynomials", weight, degree=degree, space=space, gauss=rule.order)
        return problem

    @classmethod
    def from_function(
        cls,
        f: Function,
        mesh: Mesh,
        *,
        svd_tol: float = 1e-6,
        gradient: Function | None = None,
        gauss: int | None = None,
        weight: Weight = None,
        constant: bool = True,
    ) -> "Problem":
        """The columns of `f`: (n, d) -> (n, k).

        `gradient` gives (n, d, k) or (n, k, d); without it `f` is differentiated numerically. `gauss`, the points
        per direction in a cell, is by default raised until the mesh integrates `f` to the tolerance. With a `weight`
        function the rule gives the integral of weight * f. `constant` makes it integrate 1 too (Section 2.2).
        """
        if not callable(f):
            raise InputError(f"`f` must be a function, not {type(f).__name__}. Text goes to from_formulas.", "f")
        inner = _mesh(mesh).gauss(2).points
        probe = inner[np.linspace(0, len(inner) - 1, 11).astype(int)]
        family = Callables(f, gradient, probe, *mesh.bounds)
        rule = _rule_for(family, mesh, gauss, weight, svd_tol)
        return family_problem(family, mesh, rule, f"{family.size} functions", svd_tol, constant)

    @classmethod
    def from_formulas(
        cls,
        formulas: str | Sequence[str],
        mesh: Mesh,
        *,
        params: Mapping[str, Any] | None = None,
        svd_tol: float = 1e-6,
        gauss: int | None = None,
        weight: Weight = None,
        constant: bool = True,
    ) -> "Problem":
        """Formulas in x, y, z, sampled on a grid of `params`, such as {"a": "-3:3:25"}. See `from_function`."""
        family = Formulas(formulas, _mesh(mesh).dim, params or {})
        rule = _rule_for(family, mesh, gauss, weight, svd_tol)
        problem = family_problem(family, mesh, rule, "; ".join(family.texts), svd_tol, constant)
        options = {"svd_tol": problem._svd_tol, "gauss": gauss and rule.order, "constant": problem._constant}
        problem._remember("formulas", weight, formulas=list(family.texts), params=dict(family.params), **options)
        return problem

    @classmethod
    def from_samples(
        cls,
        values: Any,
        mesh: Mesh,
        *,
        points: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        svd_tol: float = 1e-6,
    ) -> "Problem":
        """`values` (M, k), whole or in column blocks, at the Gauss `points` (M, d) of the mesh, with their `weights`.

        Without `points`, the rows go cell by cell in the order of `mesh.gauss`.
        """
        source = source_of(values)
        gauss = recognise(_mesh(mesh), source.rows, points, weights, columns=source.columns)
        title = f"{source.columns} sampled integrands" if source.columns else "Sampled integrands"
        return cls(mesh, Sampled(source, mesh, gauss), title, svd_tol)

    def _remember(self, kind: str, weight: Weight, **options: Any) -> None:
        if not callable(weight):
            self.recipe = {"kind": kind, "options": {**options, "weight": weight}}

    def trace_discrete_stage(self) -> Generator[Event, None, DiscreteStage]:
        """The events up to the discrete rule, computed or replayed."""
        if self._discrete is None:
            self._discrete = yield from build_discrete_stage(self.mesh, self.integrands, self._svd_tol, self._constant)
            yield self._discrete.step
        else:
            yield from self._discrete.events
        return self._discrete

    def discrete_stage(self) -> DiscreteStage:
        """The basis and the discrete rule, computed now if no run has done so."""
        if self._discrete is None:
            for _ in self.trace_discrete_stage():
                pass
        assert self._discrete is not None
        return self._discrete

    @cached_property
    def fields(self) -> Fields:
        """The basis functions and a spread of the integrands, tabulated for drawing."""
        return tabulate(self.mesh, self.discrete_stage().basis, self.integrands, self.displacements)


def family_problem(
    family: Family, mesh: Mesh, rule: MeshRule, title: str, svd_tol: float, constant: bool = True
) -> Problem:
    return Problem(mesh, Analytic(lambda _: family, family.size, rule), title, svd_tol, constant)


def checked_degree(dim: int, degree: int, space: str) -> tuple[int, int]:
    """The degree and the count of polynomials, both within the limits."""
    if space not in SPACES:
        raise InputError(f'space must be "total" or "tensor", not {space!r}.', "space")
    degree = whole_number("degree", degree, 0, MAX_DEGREE)
    count = polynomial_count(dim, degree, space)
    if count > MAX_FUNCTIONS:
        raise InputError(
            f"Degree {degree} in {dim}D means {count:,} functions; the limit is {MAX_FUNCTIONS:,}.", "degree"
        )
    return degree, count


def _mesh(mesh: Mesh) -> Mesh:
    if not isinstance(mesh, Mesh):
        raise InputError(f"`mesh` must be a Mesh, not {type(mesh).__name__}. See read_mesh and domain.", "mesh")
    return mesh


def _tolerance(svd_tol: float) -> float:
    return real_number("svd_tol", svd_tol, 0, 0.9)


def _density(weight: Weight, mesh: Mesh) -> Function | None:
    if weight is None or callable(weight):
        return weight
    try:
        return formula(weight, mesh.dim)
    except InputError as error:
        raise InputError(f"In the weight function: {error}", "weight") from None


def _rule_for(family: Family, mesh: Mesh, gauss: int | None, weight: Weight, svd_tol: float) -> MeshRule:
    if gauss is not None:
        return fixed_rule(mesh, gauss, _density(weight, mesh))
    # Even one cell must hold enough points to tell the members apart.
    wanted = min(4 * family.size, 400) if mesh.dim > 1 else min(4 * family.size, 100)
    order = max(3 if mesh.dim < 3 else 2, int(np.ceil((wanted / mesh.cell_count) ** (1 / mesh.dim))))
    return adequate_rule(mesh, family, _density(weight, mesh), _tolerance(svd_tol), order)
