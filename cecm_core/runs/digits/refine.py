"""Iterative refinement of a polynomial rule, and the check of the digits that come out."""

from decimal import ROUND_UP, Context, Decimal, localcontext

import numpy as np

from ...domains.mesh.orthonormal import exponents_up_to
from ...errors import InputError
from ...methods.orbits.symmetry import Symmetry
from ...problems.polynomial_space import PolynomialSpace
from ...rule import Rule
from ...support.arrays import Array, frozen, norm
from ...support.blas import one_thread
from .conditions import ExtendedConditions
from .decimals import decimals
from .exact_shape import ExactShape, monomials
from .refined_rule import RefinedRule

GUARD_DIGITS = 15  # the residual goes this far below the last digit, so that an ill-conditioned rule gets it right
NEARLY_EXACT = 1e-6  # the largest residual to start from: a Jacobian that is never updated needs a near start
RANK_CUTOFF = 1e-9  # of the largest singular value; a direction below it would magnify the rounding of a step


def refine(rule: Rule, space: PolynomialSpace, symmetry: Symmetry | None, digits: int, fixed: Array) -> RefinedRule:
    """Fixed points stay where they are, and a rule that has the `symmetry` keeps it to every digit."""
    image, dim = space.known_shape("digits"), space.mesh.dim
    exponents = exponents_up_to(dim, space.degree, space.space)
    goal = Decimal(1).scaleb(-digits - GUARD_DIGITS)
    # Monomials on a polygon lose up to a digit for each degree.
    with localcontext(Context(prec=digits + 2 * GUARD_DIGITS + space.degree)), one_thread():
        exact = ExactShape(image)
        is_fixed = (rule.points[:, None] == fixed).all(axis=2).any(axis=1)
        newton = _Newton(exact, ExtendedConditions(exact, exponents), rule, is_fixed, symmetry)
        newton.converge(goal)

        points = _rounded_points(exact, newton.points, digits)
        weights = _rounded(newton.weights * exact.measure, digits)
        usual = exact.usual(points)
        errors = weights / exact.measure @ monomials(usual, exponents) - exact.monomial_means(exponents)
        clearance, noise = exact.clearance(newton.points), goal * 10**5
        if weights.min() <= 0 or clearance < -noise:
            raise InputError("Refined, this rule has a point outside or a weight that is not positive.", "digits")
        if clearance > noise and exact.clearance(usual) < -noise:
            raise InputError(f"Rounded to {digits} digits, a point falls outside the domain. Take more.", "digits")
        residual = Context(prec=2, rounding=ROUND_UP).plus(np.abs(errors).max())
        vertices = _rounded_points(exact, exact.vertices, digits)
    kind = f"total degree {space.degree}" if space.is_total else f"degree {space.degree} in each variable"
    return RefinedRule(points, weights, digits, residual, vertices, f"Polynomials of {kind} on the {image.shape.name}")


class _Newton:
    """Newton's method with one Jacobian, in double precision. Each step gains about a dozen digits."""

    def __init__(
        self, exact: ExactShape, conditions: ExtendedConditions, rule: Rule, is_fixed: Array, symmetry: Symmetry | None
    ) -> None:
        self.exact, self.conditions = exact, conditions
        self.points, self.weights = exact.usual(decimals(rule.points)), decimals(rule.weights) / exact.measure
        # The unknowns are dw / sqrt(w) and sqrt(w) dy. Their least norm respects every symmetry.
        self.roots = np.sqrt(self.weights.astype(float))[:, None]
        self.is_free = ~is_fixed[:, None]
        jet = conditions.jet(self.points) * self.roots[..., None]
        jet[is_fixed, 1:] = 0
        self.solver = np.linalg.pinv(jet.reshape(-1, jet.shape[2]), RANK_CUTOFF)
        self.symmetries: list[tuple[Array, Array]] = []
        if symmetry is not None and (images := symmetry.images(rule)).min() >= 0:
            self.symmetries = list(zip(symmetry.group.permutations, images, strict=True))

    def converge(self, goal: Decimal) -> None:
        before = None
        while True:
            self._symmetrise()
            residual, scale = self.conditions.residual(self.points, self.weights)
            size = scale * Decimal(norm(residual))
            if size <= goal:
                return
            if before is None and size > NEARLY_EXACT:
                raise InputError(f"Only an exact rule can be refined, and this one is off by {size:.0e}.", "digits")
            if before is not None and size > before / 2:
                raise InputError(
                    f"The refinement stalls at a residual of {size:.0e}: the equations are singular at this rule, or "
                    "no exact rule lies near it. Try another seed, or the step before.",
                    "digits",
                )
            change = (residual @ self.solver).reshape(len(self.weights), -1)
            moves = change[:, 1:] / self.roots * self.is_free @ np.linalg.inv(self.exact.shape.to_unit)
            self.weights = self.weights - decimals(change[:, 0] * self.roots[:, 0]) * scale
            self.points, before = self.points - decimals(moves) * scale, size

    def _symmetrise(self) -> None:
        """Average over the group: steps in double precision are symmetric only to 16 digits of their own size."""
        if not self.symmetries:
            return
        points, weights = self.points * 0, self.weights * 0
        for permutation, rows in self.symmetries:
            points[rows] += self.exact.turn(self.points, permutation)
            weights[rows] += self.weights
        self.points, self.weights = points / len(self.symmetries), weights / len(self.symmetries)


def _rounded_points(exact: ExactShape, usual: Array, digits: int) -> Array:
    """In the domain's coordinates. What is zero to the precision reached becomes 0."""
    points, noise = exact.physical(usual), np.abs(exact.matrix).max(axis=0) * Decimal(1).scaleb(-digits - 5)
    points[np.abs(points) < noise] = Decimal(0)
    return _rounded(points, digits)


def _rounded(values: Array, digits: int) -> Array:
    """Exactly `digits` significant digits, trailing zeros included."""
    rounded = [Decimal(f"{value:.{digits - 1}e}" if value else 0) for value in values.ravel()]
    return frozen(np.array(rounded).reshape(values.shape), object)
