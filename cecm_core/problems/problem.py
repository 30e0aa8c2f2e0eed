"""A family of integrands on a mesh."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..basis.conditions import Conditions
from ..domains.mesh import GaussPoints, Mesh
from ..errors import InputError, real_number, whole_number
from ..events import Event, drain
from ..integrands.callables import Function
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas
from ..integrands.polynomials import SPACES, polynomial_count
from ..methods.fixed import checked_fixed_points
from ..reading import Reading
from ..samples.evaluate import Evaluate
from ..support.arrays import Array
from ..support.blas import THREADED_BASIS_WORK, with_threads_for
from ..support.limits import MAX_DEGREE, MAX_FUNCTIONS
from . import known, preparation
from .analytic import Analytic
from .constraints import given, options_of_problem, refuse_conflicts
from .discrete_stage import DiscreteStage, build_discrete_stage
from .fields import Fields, tabulate
from .integrands import Integrands
from .known import Known
from .mesh_rule import MeshRule
from .polynomial_space import PolynomialSpace, refinable
from .preparation import Weight
from .results import sampled_integrands
from .symmetric import symmetric_integrands

RECIPE_VERSION = 2  # a recipe without one is from format 1, where nothing adapted


@dataclass(eq=False, repr=False)
class Problem:
    """A family of integrands on a mesh.

    Make one with `polynomials`, `from_function`, `from_formulas`, `from_samples` or `cecm.example`; do not call the
    class itself. The first run computes the basis and the discrete rule, and later runs reuse them.

    Attributes
    ----------
    mesh : Mesh
    title : str
    fixed : array (f, d)
        The positions of the fixed points; f is 0 if there are none.
    polynomial_space : PolynomialSpace or None
        If the integrands are polynomials: their `degree` and `space`, and whether they are `weighted` or `symmetric`.
    integrands, svd_tol, constant, recipe, fixed_words, published, stored_reading, displacements, model
        For the solver, for saved runs, and for the dashboard's pictures of an example's finite element model.
    """

    mesh: Mesh
    integrands: Integrands
    title: str
    svd_tol: float = 0.0
    constant: bool = True
    _: KW_ONLY
    fixed: Array = field(default_factory=lambda: np.empty(0))
    polynomial_space: PolynomialSpace | None = None
    recipe: Mapping[str, Any] | None = None
    fixed_words: str = ""  # the end of a title that tells of the fixed points
    published: Known | None = None  # for integrands that are not polynomials
    stored_reading: Reading | None = None
    displacements: Callable[[Array], Array] | None = None
    model: Any = None
    _discrete: list[DiscreteStage] = field(default_factory=list)  # empty until built; shared by `replace`

    def __post_init__(self) -> None:
        self.svd_tol, self.fixed = _checked_svd_tol(self.svd_tol), checked_fixed_points(self.fixed, self.mesh)
        refuse_conflicts(options_of_problem(self.polynomial_space, self.fixed))

    def __repr__(self) -> str:
        return f"<Problem {self.title!r} on {self.mesh!r}>"

    @property
    def reading(self) -> Reading:
        """What was read: the mesh, what was dropped from it, and how any samples were understood."""
        return self.stored_reading or self.mesh.reading

    @cached_property
    def known(self) -> Known | None:
        """The smallest rule that we know of, for comparison: its `count`, its `source`, and the `rule` if unique."""
        if (space := self.polynomial_space) is None:
            return None if len(self.fixed) else self.published
        if space.symmetric:
            return known.symmetric(self.mesh, space.known_shape("symmetric").shape.name, space.degree)
        return known.for_polynomials(self.integrands, self.mesh, space.degree, space.space, self.fixed)

    @property
    def gauss(self) -> GaussPoints:
        """The full rule of the mesh: `points` (M, d), and `weights` (M,) that hold any weight function."""
        return self.integrands.gauss

    @property
    def shape(self) -> tuple[int, int | None]:
        """The shape of the integrand matrix: Gauss points, and integrands (None for a stream of blocks)."""
        return self.integrands.shape

    @property
    def symmetric(self) -> bool:
        """Whether every rule must have all the symmetries of the domain."""
        return self.polynomial_space is not None and self.polynomial_space.symmetric

    @classmethod
    def polynomials(
        cls,
        mesh: Mesh,
        degree: int,
        *,
        space: str = "total",
        gauss: int | None = None,
        weight: Weight = None,
        fixed: ArrayLike | None = None,
        symmetric: bool = False,
    ) -> "Problem":
        """All polynomials up to a degree.

        Parameters
        ----------
        mesh : Mesh
            The domain, from `domain`, `read_mesh` or `Mesh`.
        degree : int
            The highest degree that the rule must integrate exactly.
        space : {"total", "tensor"}
            Whether `degree` bounds the total degree, or the degree in each variable.
        gauss : int, optional
            Gauss points per direction in a cell. By default, as many as the integrands need. Cells that hold a
            singularity, a jump or a thin layer are refined either way.
        weight : str or callable, optional
            A weight function that is not negative: a formula, or (n, d) -> (n,). The rule then gives the
            integral of weight * f as the sum of w_i f(x_i).
        fixed : array (f, d), optional
            Points that stay in the rule and do not move. See `with_fixed`.
        symmetric : bool
            Whether every rule must have all the symmetries of the domain: an interval, triangle, square, tetrahedron,
            cube, wedge, pyramid or regular polygon, or an affine image of one. It excludes `gauss`, `weight`, `fixed`
            and the tensor space.

        Raises
        ------
        InputError
            If there are too many polynomials for the limits or the memory, the weight function is negative, or
            `symmetric` is asked of another domain.

        Examples
        --------
        >>> len(cecm.solve(cecm.Problem.polynomials(cecm.domain("interval"), 5)).rule)
        3
        """
        degree, _ = checked_degree(_checked_mesh(mesh).dim, degree, space)
        title = preparation.title(degree, space)
        polynomials = PolynomialSpace(mesh, degree, space, weighted=weight is not None, symmetric=bool(symmetric))
        refuse_conflicts(options_of_problem(polynomials, ()) | given(gauss=gauss))
        if symmetric:
            integrands, title = symmetric_integrands(polynomials), f"{title} (symmetric)"
            recipe = _recipe("polynomials", None, degree=degree, space=space, symmetric=True)
        else:
            integrands = preparation.polynomials(mesh, degree, space, gauss, weight)
            recipe = _recipe("polynomials", weight, degree=degree, space=space, gauss=gauss and int(gauss))
        return cls(integrands.mesh, integrands, title, polynomial_space=polynomials, recipe=recipe).with_fixed(fixed)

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
        fixed: ArrayLike | None = None,
    ) -> "Problem":
        """The columns of a Python function.

        Parameters
        ----------
        f : callable
            Takes points (n, d) and returns the k integrands there, (n, k).
        mesh, gauss, weight, fixed
            As in `polynomials`.
        svd_tol : float
            The share of the integrands' weighted Frobenius norm that the basis may leave out.
        gradient : callable, optional
            Takes points (n, d) and returns (n, d, k) or (n, k, d). Without it, `f` is differentiated numerically.
        constant : bool
            Whether the rule also integrates 1, so that its weights add up to the measure (Section 2.2).

        Raises
        ------
        InputError
            If `f` returns the wrong shape or values that are not finite and real, or `gradient` disagrees with it.

        Examples
        --------
        >>> problem = cecm.Problem.from_function(lambda x: np.exp(x * [1, 2, 3]), cecm.domain("0:1"))
        >>> len(cecm.solve(problem).rule)
        2
        """
        svd_tol = _checked_svd_tol(svd_tol)
        integrands, constant = preparation.function(f, gradient, _checked_mesh(mesh), svd_tol, gauss, weight, constant)
        return cls(integrands.mesh, integrands, f"{integrands.shape[1]} functions", svd_tol, constant).with_fixed(fixed)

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
        relative: bool = True,
        fixed: ArrayLike | None = None,
    ) -> "Problem":
        """Typed formulas in x, y and z, over ranges of their parameters.

        Parameters
        ----------
        formulas : str or sequence of str
            Such as "exp(a*x)". In one string, separate them with ";". They are parsed, never run as code.
        mesh, svd_tol, gauss, weight, constant, fixed
            As in `from_function`.
        params : mapping, optional
            For each parameter, a range "LOW:HIGH" or "LOW:HIGH:COUNT", such as {"a": "-3:3:25"}.
            A range with no count is sampled until unseen values meet `svd_tol`.
        relative : bool
            Whether each member is accurate relative to its own size. Otherwise the large ones set the scale.

        Raises
        ------
        InputError
            If a formula cannot be read or is not finite on the domain, an integral diverges, or a parameter has
            no range.

        Examples
        --------
        >>> problem = cecm.Problem.from_formulas("exp(a*x)", cecm.domain("0:2"), params={"a": "-3:3"})
        """
        family = Formulas(formulas, _checked_mesh(mesh).dim, params or {})
        svd_tol, relative = _checked_svd_tol(svd_tol), bool(relative)
        integrands, constant = preparation.formulas(family, mesh, svd_tol, gauss, weight, constant, relative)
        options = {"svd_tol": svd_tol, "gauss": gauss and int(gauss), "constant": constant, "relative": relative}
        recipe = _recipe("formulas", weight, formulas=list(family.texts), params=dict(family.params), **options)
        title = "; ".join(family.texts)
        return cls(integrands.mesh, integrands, title, svd_tol, bool(constant), recipe=recipe).with_fixed(fixed)

    @classmethod
    def from_samples(
        cls,
        values: Any,
        mesh: Mesh,
        *,
        points: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        svd_tol: float | None = None,
        fixed: ArrayLike | None = None,
        evaluate: Evaluate | None = None,
        unseen: Any = None,
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """Integrands that are known at the Gauss points of a mesh, as finite element codes write them.

        Parameters
        ----------
        values : array (M, k), or column blocks of it
            One row for each Gauss point and one column for each integrand. It may be a list or an iterator of blocks,
            a folder of .npy files, or a Dask array. The fields that `read_samples` takes from a result file may also
            lie at the nodes or in the cells.
        mesh, fixed
            As in `polynomials`.
        points : array (M, d), optional
            Where each row was taken. Without it, the rows go cell by cell, and their order is tested against the
            data. `mesh.nodes` itself says that the rows are values at the nodes.
        weights : array (M,), optional
            The quadrature weight of each row, with the Jacobian in it. By default it follows from the mesh.
        svd_tol : float, optional
            The share of the integrands' weighted Frobenius norm that the basis may leave out. By default 1e-6, or
            more if, without `evaluate`, the interpolation between the Gauss points cannot support that accuracy.
        evaluate : callable, optional
            `evaluate(at)` gives the true integrands (m, k) at `at.points`, which lie in `at.cells` at the coordinates
            `at.reference`. The rule is then corrected on them, and its error is measured. Calls are batched.
        unseen : array (M, j), or column blocks of it, optional
            Held-out snapshots at the same Gauss points. The rule's error on them is the `unseen_error`.
        names : sequence of k str, optional
            A label for each column, for the pictures and for the worst member.

        Raises
        ------
        InputError
            If the rows do not fit the mesh, or a value is not finite. Solving raises it if `evaluate` returns the
            wrong shape, or disagrees with the samples at the Gauss points.
        """
        mesh = _checked_mesh(mesh).for_samples()
        options = {"stop_at_floor": svd_tol is None, "evaluate": evaluate, "unseen": unseen, "names": names}
        integrands, reading = sampled_integrands(values, mesh, points, weights, **options)
        title = f"{integrands.shape[1]} sampled integrands" if integrands.shape[1] else "Sampled integrands"
        svd_tol = 1e-6 if svd_tol is None else svd_tol
        return cls(mesh, integrands, title, svd_tol, stored_reading=reading).with_fixed(fixed)

    def with_fixed(self, fixed: ArrayLike | None) -> "Problem":
        """The same integrands with other fixed points. A basis and a discrete rule that exist are shared.

        Parameters
        ----------
        fixed : array (f, d) or None
            Points that stay in the rule and do not move, inside the domain or on its boundary. They count among the
            rule's points, and get positive weights. In 1D a flat list will do.

        Raises
        ------
        InputError
            If a point has the wrong number of coordinates, is outside the domain, or is given twice.

        Examples
        --------
        >>> lobatto = cecm.Problem.polynomials(cecm.domain("interval"), 5).with_fixed([-1, 1])
        >>> len(cecm.solve(lobatto).rule)
        4
        """
        points = checked_fixed_points(fixed, self.mesh)
        if np.array_equal(points, self.fixed):
            return self
        recipe = self.recipe and {**self.recipe, "options": {**self.recipe["options"], "fixed": points.tolist()}}
        return replace(self, fixed=points, recipe=recipe, title=self.title.removesuffix(self.fixed_words))

    def integral(self, formula: str) -> tuple[float, float, float]:
        """The integral of a formula times the weight function, its estimated absolute error, and that of its modulus.

        Parameters
        ----------
        formula : str
            In x, y and z, with no parameters. `InputError` is raised if it has no integral.
        """
        return preparation.integral(formula, self.mesh, self.integrands.weight)

    def check_digits(self, digits: int) -> None:
        """Refuse now what `Run.refined` would refuse after the solve.

        Parameters
        ----------
        digits : int
            The significant digits wanted, from 1 to 1000.

        Raises
        ------
        InputError
            If the integrands are not plain polynomials, or the domain is not one that `symmetric` takes.
        """
        refinable(self.polynomial_space, digits)

    def trace_discrete_stage(self) -> Generator[Event, None, DiscreteStage]:
        """The events up to the discrete rule, computed or replayed."""
        if self._discrete:
            yield from self._discrete[0].events
            return self._discrete[0]
        symmetry = self.polynomial_space.symmetry() if self.polynomial_space else None
        building = build_discrete_stage(self.mesh, self.integrands, self.svd_tol, self.constant, symmetry)
        rows, columns = self.shape
        built = yield from with_threads_for(rows * (columns or rows) ** 2, building, THREADED_BASIS_WORK)
        self._discrete.append(built)
        yield built.step
        return built

    def discrete_stage(self) -> DiscreteStage:
        """The basis and the discrete rule, computed now if no run has done so."""
        return self._discrete[0] if self._discrete else drain(self.trace_discrete_stage())

    @property
    def conditions(self) -> Conditions:
        """What an exact rule must meet, on an orthonormal basis of p functions.

        For points (m, d), `values(points)` is (m, p), `gradients(points)` (m, d, p) and `contains(points)` (m,).
        A rule is exact if its `weights @ values(points)` equals `integrals` (p,).

        Raises
        ------
        InputError
            If the integrands are samples that cannot be interpolated between their Gauss points.
        """
        if obstacle := self.discrete_stage().obstacle:
            raise InputError(obstacle)
        return self.discrete_stage().conditions

    @cached_property
    def fields(self) -> Fields:
        """The basis functions and a spread of the integrands, tabulated for drawing."""
        return tabulate(self.mesh, self.discrete_stage(), self.integrands, self.displacements)


def _recipe(kind: str, weight: Weight, **options: Any) -> Mapping[str, Any] | None:
    """A saved run can build its problem again, unless that needs a Python function."""
    return (
        None
        if callable(weight)
        else {"kind": kind, "version": RECIPE_VERSION, "options": {**options, "weight": weight}}
    )


def family_problem(family: Family, mesh: Mesh, rule: MeshRule, title: str, svd_tol: float, **facts: Any) -> Problem:
    return Problem(mesh, Analytic(lambda _: family, family.size, rule), title, svd_tol, **facts)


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


def _checked_mesh(mesh: Mesh) -> Mesh:
    if not isinstance(mesh, Mesh):
        raise InputError(f"`mesh` must be a Mesh, not {type(mesh).__name__}. See read_mesh and domain.", "mesh")
    return mesh


def _checked_svd_tol(svd_tol: float) -> float:
    return real_number("svd_tol", svd_tol, 0, 0.9)
