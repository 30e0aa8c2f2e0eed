"""What a run of a problem must meet: its constraints, its conditions, and the counts that it is held against."""

from collections.abc import Set

from ..events import BasisBuilt
from ..methods.method import Method
from ..methods.system import System
from .constraints import Constraints, given, options_of_problem, refuse_conflicts
from .known import Known
from .lower_bound import LowerBound, lower_bound
from .polynomial_space import PolynomialSpace
from .problem import Problem


def constraints_of(problem: Problem, method: Method, steering: Set[str] = frozenset()) -> Constraints:
    """What a run must keep. Options that do not combine are refused, those named in `steering` too."""
    space = problem.polynomial_space
    refuse_conflicts(options_in_use(problem, method) | steering)
    return Constraints(problem.fixed, space.symmetry(method.subgroup) if space else None, method.budget)


def exact_system(problem: Problem) -> System:
    """The conditions of an exact rule, with the fixed points and the proven least count."""
    proof = proof_of(problem)
    return problem.discrete_stage().exact_system(problem.fixed, proof.count if proof else 0)


def proof_of(problem: Problem) -> LowerBound | None:
    return lower_bound(problem.polynomial_space, problem.gauss, problem.discrete_stage().basis.summary, problem.fixed)


def options_in_use(problem: Problem, method: Method) -> set[str]:
    """By their names in the table of combinations."""
    single_points = method.can_run and not method.keeps_symmetry
    of_method = given(method=single_points, own=method.is_own, subgroup=method.subgroup, **vars(method.budget))
    return options_of_problem(problem.polynomial_space, problem.fixed) | of_method


def comparable(known: Known | None, space: PolynomialSpace | None, basis: BasisBuilt) -> Known | None:
    """A known rule for polynomials says nothing about a basis from which the SVD tolerance has cut some."""
    return None if space is not None and basis.truncated else known
