"""Integrands that can be evaluated anywhere: polynomials, formulas and Python functions."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basis.build import Basis
from ..basis.modes import Modes, analytic_modes, integrals_of
from ..domains.mesh import GaussPoints
from ..events import Finished, Progress
from ..integrands.family import Family
from ..integrands.formulas.family import Formulas
from ..quadrature.members import sizes_and_norms
from ..quadrature.total_error import ILL_CONDITIONED, ROUNDING
from ..rule import Rule
from ..support.arrays import Array, length, spread
from .integrands import SHOWN_INTEGRANDS, Integrands
from .mesh_rule import MeshRule, RuleError

UNSEEN_ENTRIES = 4 * 10**8  # points times members, which bounds the work of integrating unseen members
USELESS = 1e-2  # a rule that is this far off between whole numbers was not meant for the values between


@dataclass(frozen=True)
class _Integrated:
    """Members with their reference `integrals`, and those of their absolute values, `sizes`."""

    family: Family
    integrals: Array
    sizes: Array

    @np.errstate(all="ignore")
    def errors(self, rule: Rule, scale: float | None = None) -> RuleError:
        errors = rule.weights @ self.family.values(rule.points) - self.integrals
        return RuleError.of(errors, self.integrals, np.maximum(self.sizes, np.abs(self.integrals)), self.family, scale)


class Analytic(Integrands):
    """`make_family` is put off until the solver needs it: orthogonalising polynomials takes a while.

    It is given the Gauss points with the weights of the inner product. With `relative`, each member counts
    relative to its own size.
    """

    def __init__(
        self, make_family: Callable[[GaussPoints], Family], size: int, mesh_rule: MeshRule, *, relative: bool = False
    ) -> None:
        self._make_family, self._mesh_rule, self._relative = make_family, mesh_rule, relative
        self.mesh, self.gauss = mesh_rule.mesh, mesh_rule.gauss
        self.weight, self.chart = mesh_rule.weight, mesh_rule.chart
        self.quadrature = mesh_rule.order if mesh_rule.plain else self.gauss
        self.shape = len(self.gauss.weights), size
        self._unseen: dict[tuple[str, ...], list[_Integrated]] = {}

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

        members = _Integrated(self.family, basis.modes.integrals, self._sizes_and_norms[0])
        sampled = members.errors(rule, basis.error_scale)
        unseen, notes = self._between_samples(rule)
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
            return replace(ending, cause=cause, cure=self.family.more_samples)
        if not basis.summary.truncated and not ending.reason.on_a_budget:
            return replace(ending, cause=ILL_CONDITIONED)
        return ending

    def _between_samples(self, rule: Rule) -> tuple[RuleError | None, tuple[str, ...]]:
        """The errors at unseen parameter values, and a note if only whole values are served."""
        errors = self._unseen_errors((), rule)
        whole = self.family.whole_parameters if isinstance(self.family, Formulas) else []
        if errors is None or errors.worst < USELESS or not whole:
            return errors, ()
        held = self._unseen_errors(tuple(whole), rule)
        if held is not None and held.worst > errors.worst / 10:  # whole values are served no better
            return errors, ()
        names = " and ".join(whole)
        return held, (f"The rule holds for whole {names} only; between those values it is off by {errors.worst:.0e}.",)

    def _unseen_errors(self, held: tuple[str, ...], rule: Rule) -> RuleError | None:
        """Overall on a uniform draw, and the worst member of all draws; the parameters in `held` keep their samples."""
        if held not in self._unseen:
            family = self.family
            drawn = [family.unseen(held), family.unseen_near_ends(held)] if isinstance(family, Formulas) else []
            drawn = drawn or [family.unseen()]
            self._unseen[held] = [members for draw in drawn if draw and (members := self._with_integrals(draw))]
        errors = [draw.errors(rule) for draw in self._unseen[held]]
        return replace(max(errors, key=lambda found: found.worst), overall=errors[0].overall) if errors else None

    @cached_property
    def _reference_error(self) -> RuleError:
        return self._mesh_rule.error(self.family)

    @cached_property
    def _sizes_and_norms(self) -> tuple[Array, Array]:
        return sizes_and_norms(self.family, self.gauss, self._mesh_rule.density)

    def _with_integrals(self, family: Family) -> _Integrated | None:
        family = family.take(spread(family.size, max(16, UNSEEN_ENTRIES // len(self.gauss.weights))))
        integrals = integrals_of(family, self.gauss)
        if not (finite := np.isfinite(integrals)).all():
            if not finite.any():
                return None
            family, integrals = family.take(np.flatnonzero(finite)), integrals[finite]
        return _Integrated(family, integrals, sizes_and_norms(family, self.gauss)[0])
