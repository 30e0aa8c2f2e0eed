"""Error against the number of points, for the discrete and for the continuous rule."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from ...events import Step
from ...support.arrays import Array, frozen
from ..discrete.budget import QUICK
from .assessor import Assessor

ErrorCurves = Mapping[str, tuple[Array, Array]]

_DISCRETE_COUNTS = 7
_MOST_STEPS = 40


def error_curves(assessor: Assessor, discrete_rows: Array, steps: Sequence[Step]) -> ErrorCurves:
    """See `Run.error_curves`. The first of the `steps` is the discrete rule on `discrete_rows`."""
    valid = [step for step in steps[1:] if step.valid]
    shown = valid[:: -1 - len(valid) // _MOST_STEPS][::-1]
    errors: dict[str, dict[int, float]] = {"discrete": {len(steps[0].rule): steps[0].error}, "continuous": {}}

    descent, smallest = assessor.discrete_descent(discrete_rows, pool_size=1500), min(len(step.rule) for step in steps)
    lowest = smallest if valid else max(1, smallest // 8)
    for count in np.geomspace(len(descent), lowest, _DISCRETE_COUNTS).round().astype(int)[1:].tolist():
        deque(descent.down_to(count, QUICK), maxlen=0)
        errors["discrete"].setdefault(len(descent), assessor.error_on_fit(*descent.rule))
    for step in shown:
        kind = "continuous" if assessor.place(step.rule).indices is None else "discrete"
        errors[kind][len(step.rule)] = assessor.assess(step.rule).total
    return {
        kind: (frozen(sorted(curve), int), frozen([curve[count] for count in sorted(curve)]))
        for kind, curve in errors.items()
        if curve
    }
