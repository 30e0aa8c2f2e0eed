"""A run as plain data: all that a saved file holds and a view needs."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .domains.mesh import GaussPoints, Mesh
from .events import BasisBuilt, Event, Finished, Pick, Rejection, Step, StopReason, last_failures
from .methods.method import Method, Remedy
from .methods.orbits.symmetry import Symmetry
from .methods.system import count_unknowns
from .problems.fields import Fields
from .problems.known import Known
from .problems.lower_bound import LowerBound, lower_bound
from .problems.polynomial_space import PolynomialSpace
from .problems.requirements import comparable
from .quadrature.total_error import total_error
from .reading import Reading
from .rule import Rule
from .samples.placement import Placement, place_rule
from .support.arrays import Array, length

POOR_REFERENCE = 1e-8  # the error of the reference integrals from which a count is no longer compared


@dataclass(frozen=True, eq=False)
class RunData:
    """`events` holds no `Progress`, ends in `Finished`, and has at least one `Step`.

    `recipe` is JSON from which the problem can be built again, or None (callables, samples).
    `quadrature` is the mesh rule: the Gauss points per direction, or the points themselves where samples gave them
    or a weight function scales their weights.
    `thinned` says that some `Pick`s and `Iterate`s were left out to bound the memory.
    """

    title: str
    mesh: Mesh
    method: Method
    events: tuple[Event, ...]
    quadrature: int | GaussPoints
    tabulate: Callable[[], Fields]
    measure_spectra: Callable[[], tuple[Array, ...]]
    known: Known | None = None
    recipe: Mapping[str, Any] | None = None
    thinned: bool = False
    polynomial_space: PolynomialSpace | None = None
    measure_curves: Callable[[], Mapping[str, tuple[Array, Array]]] = dict
    stored_reading: Reading | None = None
    fixed_ids: tuple[int, ...] = ()

    def __repr__(self) -> str:
        error = self.total_error
        return f"<Run {self.title!r}: {len(self.steps[0].rule)} -> {len(self.rule)} points, error {error:.1e}>"

    @property
    def reading(self) -> Reading:
        """What was read: the mesh, what was dropped from it, and how any samples were understood."""
        return self.stored_reading or self.mesh.reading

    @cached_property
    def fields(self) -> Fields:
        """The leading basis functions and a spread of the integrands, tabulated for drawing."""
        return self.tabulate()

    @cached_property
    def spectra(self) -> tuple[Array, ...]:
        """The singular values of the Jacobian at each step; empty at steps skipped because the run is large."""
        return self.measure_spectra()

    @cached_property
    def error_curves(self) -> Mapping[str, tuple[Array, Array]]:
        """For samples, error against points: (counts, errors) under "discrete" and "continuous". Otherwise empty.

        The discrete rules come from a short search among the Gauss points. The continuous ones are this run's steps,
        with the error of the fit included.
        """
        return self.measure_curves()

    @cached_property
    def gauss(self) -> GaussPoints:
        """The full rule of the mesh."""
        return self.mesh.gauss(self.quadrature) if isinstance(self.quadrature, int) else self.quadrature

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The rules on the way down. The first is the discrete rule, or one that was given."""
        return tuple(event for event in self.events if isinstance(event, Step))

    @property
    def basis(self) -> BasisBuilt:
        """The size and the singular values of the basis."""
        return next(event for event in self.events if isinstance(event, BasisBuilt))

    @property
    def ending(self) -> Finished:
        """Why the run ended, with its notes and the parts of its error."""
        return next(event for event in reversed(self.events) if isinstance(event, Finished))

    @property
    def indices(self) -> Array:
        """The rows of `gauss` that the discrete rule, `steps[0]`, sits on. Empty if the first rule was given."""
        return next((event.indices for event in reversed(self.events) if isinstance(event, Pick)), np.empty(0, int))

    @cached_property
    def fixed(self) -> tuple[int, ...]:
        """The ids of the fixed points, in the order given. Empty if the run ended before they joined the rule."""
        joined = any(np.isin(self.fixed_ids, step.ids).all() for step in self.steps)
        return self.fixed_ids if joined else ()

    @cached_property
    def final(self) -> Step:
        """The last step with positive weights and its points inside. Of given rules that have none such, the last."""
        return last_valid(self.steps)

    @property
    def first_fault(self) -> int | None:
        """The index of the first given step that is inexact, negative or outside; its `faults` say which."""
        return next((index for index, step in enumerate(self.steps) if step.faults), None)

    @cached_property
    def proof(self) -> LowerBound | None:
        """The `count` of `lower_bound`, and the `theorem` that gives it."""
        if self.polynomial_space is None or self.final.stage == "budget":
            return None
        fixed = self.rule.points[np.isin(self.final.ids, self.fixed)]
        return lower_bound(self.polynomial_space, self.gauss, self.basis, fixed)

    @property
    def lower_bound(self) -> int | None:
        """The proven least count of a rule that is exact on the polynomials; None for other runs."""
        return self.proof.count if self.proof else None

    @property
    def minimal(self) -> bool:
        """Whether `rule` is exact, and proven to have the fewest points."""
        return len(self.rule) == self.lower_bound and self._meets_the_problem

    @property
    def _meets_the_problem(self) -> bool:
        """Where the reference integrals are poor, an exact rule is exact for another measure."""
        is_exact = self.final.stage != "budget" and not self.final.faults
        is_true = self.polynomial_space is None or (self.ending.reference_error or 0.0) < POOR_REFERENCE
        return is_exact and is_true and self.stop_reason is not StopReason.NO_POSITIVE_WEIGHT

    @property
    def rule(self) -> Rule:
        """The result: `points` (m, d) and positive `weights` (m,)."""
        return self.final.rule

    @property
    def error(self) -> float:
        """The relative error of `rule` on the user's own integrands."""
        return self.final.error

    @property
    def total_error(self) -> float:
        """The relative error that you will see: `error`, with those of the reference, the fit and unseen values."""
        return total_error(self.final, self.ending).value

    @property
    def error_cause(self) -> str:
        """The main cause of `total_error`, in a sentence."""
        return total_error(self.final, self.ending).cause

    @property
    def error_cure(self) -> str:
        """How to lower `total_error`, in a sentence; empty if there is nothing to cure."""
        return total_error(self.final, self.ending).cure

    @property
    def stop_reason(self) -> StopReason:
        """Why the run ended; `ending.message` says it in a sentence."""
        return self.ending.reason

    @property
    def failures(self) -> Counter[Rejection]:
        """How many of the attempts that ended the elimination failed for each reason."""
        return last_failures(self.events)

    @cached_property
    def unknowns(self) -> tuple[int, ...]:
        """At each step: the weights, and the coordinates of the points that are not fixed.

        They must meet `basis.functions` conditions.
        """
        held = (len(set(self.fixed).intersection(step.ids.tolist())) for step in self.steps)
        return tuple(count_unknowns(len(s.rule), f, self.mesh.own_dim) for s, f in zip(self.steps, held, strict=True))

    @property
    def comparable(self) -> bool:
        """Whether `rule` meets all the conditions that `known` does, so that the two counts may be compared."""
        return comparable(self.known, self.polynomial_space, self.basis) is not None and self._meets_the_problem

    @cached_property
    def symmetry(self) -> Symmetry | None:
        """The symmetries that `rule` was asked to have, if it has them. `describe(rule)` says them in a sentence."""
        asked = self.polynomial_space.symmetry(self.method.subgroup) if self.polynomial_space else None
        return asked if asked is not None and asked.images(self.rule).min() >= 0 else None

    @cached_property
    def mirrors(self) -> tuple[Array, ...]:
        """Where the mirrors of a symmetric rule cut the domain, each (k, d); empty for other rules.

        That is a point in 1D, the two ends of a segment in 2D, and the corners of a polygon, in turn, in 3D.
        """
        return () if self.symmetry is None else self.symmetry.mirrors()

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Changes of settings to try: each has `words`, `changes`, and what it `lowers`, "points" or "error"."""
        record = self.known.count if self.comparable and self.known is not None and self.known.is_record else 0
        is_best = self.minimal or len(self.rule) <= record
        is_stuck = self.stop_reason is StopReason.NO_REMOVABLE_POINT and not is_best
        return (*self._error_remedies(), *(self.method.remedies if is_stuck else ()))

    def _error_remedies(self) -> Iterator[Remedy]:
        """Each is large enough to show: an error ten to a hundred times smaller, or half as many points again."""
        part, budget, values = total_error(self.final, self.ending).part, self.method.budget, self.basis.singular_values
        if part == "budget" and self.stop_reason is StopReason.MAX_POINTS:
            yield Remedy("a larger `max_points`", {"max_points": math.ceil(1.5 * len(self.rule))}, "error")
        elif part == "budget" and budget.target_error:
            lower = max(float(f"{min(budget.target_error, self.total_error) / 10:.0e}"), 1e-15)
            yield Remedy("a lower `target_error`", {"target_error": lower}, "error")
        elif part == "basis" and self.basis.truncated and self.error_cure.startswith("Lower `svd_tol`"):
            left_out = max(length(values[self.basis.rank :]) / length(values), 1e-14)
            yield Remedy("a lower `svd_tol`", {"svd_tol": 10.0 ** math.floor(math.log10(left_out) - 1)}, "error")


def last_valid(steps: Sequence[Step]) -> Step:
    return next((step for step in reversed(steps) if step.valid), steps[-1])


def place_step(data: RunData, step: Step) -> Placement:
    """The rule of one of the run's steps, in its mesh."""
    placed = place_rule(data.mesh, data.gauss, step.rule, data.indices if step.stage == "decm" else None)
    return replace(placed, at_nodes=data.reading.at_nodes)
