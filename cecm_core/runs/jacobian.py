"""The singular values of the Jacobian at each step of a run, as the solver sees it."""

from collections.abc import Sequence

import numpy as np
import scipy.linalg

from ..events import Step
from ..methods.coordinates import SolverCoordinates
from ..problems.problem import Problem
from ..support.arrays import Array, frozen
from ..support.blas import one_thread

SPECTRA_WORK = 4e9  # multiply-adds spent on the Jacobians of one run: about a second


def spectra(problem: Problem, steps: Sequence[Step]) -> tuple[Array, ...]:
    """From the last step (the smallest) backwards, within `SPECTRA_WORK`. A fixed point has one column."""
    found, work, discrete = [frozen([])] * len(steps), 0.0, problem.discrete_stage()
    if discrete.obstacle:
        return tuple(found)
    outer = discrete.exact_system(problem.fixed)
    with one_thread(), np.errstate(all="ignore"):
        for index, step in reversed(list(enumerate(steps))):
            unknowns = step.rule.points.size + len(step.rule)
            work += 4.0 * unknowns * outer.size * min(unknowns, outer.size)
            if work > SPECTRA_WORK:
                break
            if not np.isfinite(step.residual):
                continue
            inner = SolverCoordinates(outer, step)
            jacobian = inner.system.jacobian(inner.system.at_step(inner.start))[inner.system.unknowns(step.ids)]
            found[index] = frozen(scipy.linalg.svdvals(np.nan_to_num(jacobian)))
    return tuple(found)
