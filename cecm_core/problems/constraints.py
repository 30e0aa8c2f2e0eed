"""What a rule must keep beside the integration conditions, and the one table of options that do not combine."""

from collections.abc import Collection, Sized
from dataclasses import dataclass

from ..errors import InputError
from ..methods.method import Budget
from ..methods.orbits.symmetry import Symmetry
from ..support.arrays import Array
from .polynomial_space import PolynomialSpace

_ONLY_POLYNOMIALS = "it is for polynomials with no weight function"
_TENSOR = (
    "it is for polynomials by total degree. For the tensor space on a box, a plain solve finds Gauss's product rule, "
    "which is symmetric at odd degrees"
)
_SINGLE_POINTS = "a symmetric rule needs the damped method, which removes whole orbits"
_EXACT = "a symmetric rule is exact and has every symmetry"
_BREAKS = "a fixed point would break the symmetries"

# (option, the option or fact that it does not go with): the reason. Every other pair works, and honours both.
REFUSALS = {
    ("weight", "symmetric"): "a weight function need not have the symmetries",
    ("gauss", "symmetric"): "a symmetric rule starts from Gauss points of its own",
    ("fixed", "symmetric"): _BREAKS,
    ("symmetric", "tensor"): _TENSOR,
    ("method", "symmetric"): _SINGLE_POINTS,
    ("subgroup", "symmetric"): _EXACT,
    ("target_error", "symmetric"): _EXACT,
    ("max_points", "symmetric"): _EXACT,
    ("by_hand", "symmetric"): "a rule made by hand is not symmetric. To keep one, solve without symmetry",
    ("fixed", "subgroup"): _BREAKS,
    ("subgroup", "tensor"): _TENSOR,
    ("subgroup", "weight"): _ONLY_POLYNOMIALS,
    ("subgroup", "functions"): _ONLY_POLYNOMIALS,
    ("method", "search"): "a search restarts the damped method with other seeds, and this one has no seed",
    ("remove", "own"): "it chooses its own points",
    ("move", "remove"): "give one of them, not both",
    ("by_hand", "remove"): "give one of them, not both",
    ("by_hand", "move"): "give one of them, not both",
}
# The names in the table that need other words. Its "method" is any that removes single points.
_FACTS = {
    "tensor": "the tensor space",
    "functions": "these integrands",
    "method": "this `method`",
    "own": "a method of your own",
}


def refuse_conflicts(in_use: Collection[str]) -> None:
    """`in_use` names the options that are given, and the facts that hold."""
    for (option, other), reason in REFUSALS.items():
        if option in in_use and other in in_use:
            first, second = (_FACTS.get(name, f"`{name}`") for name in (option, other))
            raise InputError(f"{first[0].upper()}{first[1:]} does not go with {second}: {reason}.", option)


def combines(option: str, in_use: Collection[str]) -> bool:
    return not any((option, other) in REFUSALS or (other, option) in REFUSALS for other in in_use)


def given(**options: object) -> set[str]:
    """The names of those that are neither None nor False."""
    return {name for name, value in options.items() if value is not None and value is not False}


def options_of_problem(space: PolynomialSpace | None, fixed: Sized) -> set[str]:
    if space is None:
        return given(functions=True, fixed=len(fixed) > 0)
    return given(fixed=len(fixed) > 0, weight=space.weighted, symmetric=space.symmetric, tensor=not space.is_total)


@dataclass(frozen=True, eq=False)
class Constraints:
    """Those of one run, from its problem and its method: the `fixed` points (f, d), a `symmetry`, and a `budget`."""

    fixed: Array
    symmetry: Symmetry | None
    budget: Budget

    def __post_init__(self) -> None:
        if not self.budget.allows(count := len(self.fixed)):
            raise InputError(f"max_points is {self.budget.max_points}, but {count} points are fixed.", "max_points")
