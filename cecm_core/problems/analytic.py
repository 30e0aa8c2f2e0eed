"""Integrands that can be evaluated anywhere: polynomials, formulas and Python functions."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basis.build import Basis
from ..basis.modes import Modes, analytic_modes, reciprocals
from ..basis.sources import row_slices
from ..domains.mesh import GaussPoints
from ..events import Finished, Progress
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas
from ..quadrature.members import sizes_and_norms, worst_member
from ..quadrature.total_error import ILL_CONDITIONED, ROUNDING
from ..rule import Rule
from ..support.arrays import Array, length, spread
from .integrands import SHOWN_INTEGRANDS, Integrands
from .mesh_rule import MeshRule, RuleError

UNSEEN_ENTRIES = 4 * 10**8  # points times members, which bounds the work of integrating unseen members


@dataclass(frozen=True)
class _Integrated:
    """Members with their reference `integrals`, and those of their absolute values, `sizes`."""

    family: Family
    integrals: Array
    sizes: Array

    @np.errstate(all="ignore")
    def misses(self, rule: Rule) -> Array:
        return rule.weights @ self.family.as_typed().values(rule.points) - self.integrals

    def errors(self, rule: Rule, scale: float | None = None) -> RuleError:
        return RuleError.of(self.misses(rule), self.integrals, self.sizes, self.family, scale)

    def shares(self, rule: Rule) -> Array:
        """Each member's error over its size; zero for one that has no integral."""
        return np.nan_to_num(np.abs(self.misses(rule)) * reciprocals(self.sizes), posinf=0)


class Analytic(Integrands):
    """`make_family` is put off until the solver needs it: orthogonalising polynomials takes a while.

    It is given the Gauss points with the weights of the inner product. With `relative`, each member counts
    relative to its own size. `advice` gives the cure for an error between the samples, if the family has none.
    """

    def __init__(
        self,
        make_family: Callable[[GaussPoints], Family],
        size: int,
        mesh_rule: MeshRule,
        *,
        relative: bool = False,
        advice: Callable[[], str] | None = None,
    ) -> None:
        self._advice = advice or (lambda: self.family.more_samples)
        self._make_family, self._mesh_rule, self._relative = make_family, mesh_rule, relative
        self.mesh, self.gauss = mesh_rule.mesh, mesh_rule.gauss
        self.weight, self.chart = mesh_rule.weight, mesh_rule.chart
        self.quadrature = mesh_rule.order if mesh_rule.plain else self.gauss
        self.shape = len(self.gauss.weights), size

    @cached_property
    def family(self) -> Family:
        density = self._mesh_rule.density
        return self._make_family(
            self.gauss if density is None else replace(self.gauss, weights=self.gauss.weights * density)
        )

    def modes(self, svd_tol: float) -> Generator[Progress, None, Modes]:
        norms = self._sizes_and_norms[1] if self._relative else None
        if norms is not None and not np.isfinite(norms).all():
            norms = None  # the SVD will name the value that is not finite
        return analytic_modes(self.family, self.gauss, svd_tol, norms=norms, density=self._mesh_rule.density)

    def error(self, basis: Basis, rule: Rule, rows: Array | None = None) -> float:
        return length(rule.weights @ self.family.values(rule.points) - basis.modes.integrals) / basis.error_scale

    def appraise(self, basis: Basis, rule: Rule, ending: Finished) -> Finished:
        reference = self._reference_error
        ending = replace(ending, notes=ending.notes + self._mesh_rule.notes, reference_error=reference.overall)
        if self.family.stable_span() is not None:  # a basis of a space, whose members have no meaning of their own
            return self._explained(ending, basis, self.error(basis, rule), 0.0)

        sizes = np.maximum(self._sizes_and_norms[0], np.abs(basis.modes.integrals))
        members = _Integrated(self.family, basis.modes.integrals, sizes)
        sampled = members.errors(rule, basis.error_scale)
        unseen, notes = self._unseen_errors(rule), self.family.notes if isinstance(self.family, Formulas) else ()
        worst = unseen if unseen and unseen.worst > sampled.worst else sampled
        on_samples, between = sampled.overall, unseen.overall if unseen else 0.0
        if self._relative:
            on_samples, between = max(on_samples, sampled.worst), max(between, unseen.worst if unseen else 0.0)
            reference_error = max(reference.overall, reference.worst)
            ending = replace(ending, measured_error=max(on_samples, between), reference_error=reference_error)
        elif sampled.worst > max(1e3 * on_samples, 1e-3):  # the headline hides an error that one would notice
            cure = "Keep `relative` on" if isinstance(self.family, Formulas) else "Scale it up"
            notes += (
                f"{sampled.member} is far smaller than the others, and is off by {sampled.worst:.1%} of its own size. "
                f"{cure} if it matters.",
            )
        if between > 100 * max(on_samples, ROUNDING):
            notes += ("The error is far larger between the parameter samples than on them; take more samples.",)
        ending = replace(
            ending,
            unseen_error=unseen.overall if unseen else None,
            member_error=worst.worst,
            worst_member=worst.member,
            notes=ending.notes + notes,
        )
        if cancelled := self._cancelled(rule, sizes, max(on_samples, between, ending.reference_error or 0, ROUNDING)):
            cause = f"{cancelled} loses digits by cancellation at the points of the rule."
            return replace(ending, cause=cause, cure="Rewrite the formula, as 1 - cos(u) is by 2 sin(u/2)^2.")
        return self._explained(ending, basis, on_samples, between)

    def tabulate(self, basis: Basis, points: Array) -> dict[str, Array]:
        columns = spread(self.family.size, SHOWN_INTEGRANDS)
        names = map(self.family.name, columns.tolist())
        return dict(zip(names, self.family.take(columns).values(points).T, strict=True))

    def _explained(self, ending: Finished, basis: Basis, on_samples: float, between: float) -> Finished:
        """`ending` with the cause and the cure, where they depend on more than the parts of the error."""
        reference_error = ending.reference_error or 0.0
        if max(on_samples, between) + reference_error < ROUNDING:
            return ending
        if reference_error > max(on_samples, between):
            return replace(ending, cause=self._reference_error.cause, cure=self._reference_error.cure)
        if between > 5 * on_samples:  # a smaller gap is usual, and more samples would not close it
            cause = "The rule is less accurate between the parameter samples than on them."
            return replace(ending, cause=cause, cure=self._advice())
        if not basis.summary.truncated and not ending.reason.on_a_budget:
            return replace(ending, cause=ILL_CONDITIONED)
        if self._mesh_rule.crowded and not ending.reason.on_a_budget:
            cause = "The basis leaves out a part of the integrands, and the reference rule is near its limit on points."
            cure = "A lower tolerance may make it worse. Give a mesh that is fine where the integrands vary fast."
            return replace(ending, cause=cause, cure=cure)
        return ending

    def _cancelled(self, rule: Rule, sizes: Array, error: float) -> str | None:
        """The member whose own rounding makes a good part of the `error`, if any."""
        for family, scales in (self.family, sizes), *((draw.family, draw.sizes) for draw in self._unseen):
            if (typed := family.as_typed()) is not family:
                lost = np.abs(rule.weights @ (typed.values(rule.points) - family.values(rule.points)))
                if (shares := lost * reciprocals(scales)).max() > error / 10:
                    return family.name(int(shares.argmax()))
        return None

    def _unseen_errors(self, rule: Rule) -> RuleError | None:
        """Overall on a uniform draw; and the worst member, which is searched for from the worst of all draws."""
        if not self._unseen:
            return None
        errors = [draw.errors(rule) for draw in self._unseen]
        worst, draw = max(zip(errors, self._unseen, strict=True), key=lambda pair: pair[0].worst)
        if isinstance(self.family, Formulas) and worst.worst > ROUNDING:
            member, share = worst_member(
                self.family, draw.family, draw.shares(rule), lambda others: self._integrated(others).shares(rule)
            )
            worst = replace(worst, worst=max(share, worst.worst), member=member.name(0))
        return replace(worst, overall=errors[0].overall)

    @cached_property
    def _unseen(self) -> list[_Integrated]:
        family, draws = self.family, []
        for drawn in family.unseen(), family.unseen_near_ends() if isinstance(family, Formulas) else None:
            if drawn is not None:
                most = max(16, UNSEEN_ENTRIES // len(self.gauss.weights))
                draw = self._integrated(drawn.take(spread(drawn.size, most)))
                if len(kept := np.flatnonzero(np.isfinite(draw.integrals))):
                    draws.append(_Integrated(draw.family.take(kept), draw.integrals[kept], draw.sizes[kept]))
        return draws

    @cached_property
    def _reference_error(self) -> RuleError:
        return self._mesh_rule.error(self.family)

    @cached_property
    def _sizes_and_norms(self) -> tuple[Array, Array]:
        return sizes_and_norms(self.family, self.gauss, self._mesh_rule.density)

    @np.errstate(all="ignore")
    def _integrated(self, family: Family) -> _Integrated:
        sums = np.zeros((2, family.size))
        for rows in row_slices(len(self.gauss.weights), 2**18 // family.size):
            values = family.values(self.gauss.points[rows])
            sums += self.gauss.weights[rows] @ values, self.gauss.weights[rows] @ np.abs(values)
        return _Integrated(family, *sums)
