"""`check`: given rules as a run, with our diagnosis of them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...domains.mesh import Mesh
from ...errors import InputError
from ...problems.preparation import Weight
from ...problems.problem import Problem
from ...rule import Rule
from ..recorder import run_of_given
from ..run import Run
from .examination import Examination
from .report import diagnose, notes


def check(
    problem: Problem | Mesh, rules: Rule | Iterable[Rule], *, convention: str | None = None, weight: Weight = None
) -> Run:
    """Measure a rule from elsewhere, or every step of a trajectory, to the digits that it has.

    Parameters
    ----------
    problem : Problem or Mesh
        What the rules should integrate. For a mesh alone, that is the polynomials of the degree that they have.
    rules : Rule, or a sequence of them
        From `read_rules`, or your own. They may be on a reference cell, and their weights may add up to 1.
    convention : str, optional
        Words that say how to read them, such as "weight-first,barycentric". By default the reading is recognised.
    weight : str or callable, optional
        With a mesh: the weight function, as in `Problem.polynomials`.

    Returns
    -------
    Run
        Its steps are the rules, on the problem's domain. Its `diagnosis` has their `degree`, whether they are `exact`,
        `positive` and `inside`, and the `suspect` number; print it for the report. `first_fault` is the step to see.

    Raises
    ------
    InputError
        If a rule has the wrong dimension or a number that is not finite; or if two conventions fit, and the error's
        `choices` then map each value of `convention` to its meaning.

    Examples
    --------
    >>> rule = cecm.Rule([[-0.77459667], [0.0], [0.77495667]], [0.55555556, 0.88888889, 0.55555556])
    >>> print(cecm.check(cecm.domain("interval"), rule).diagnosis.suspect)
    Row 3, column 1 is 0.77495667, and should be 0.77459667. The rule then has degree 5.
    """
    if not isinstance(problem, Problem | Mesh):
        raise InputError(f"`problem` must be a Problem or a Mesh, not {type(problem).__name__}.", "problem")
    if weight is not None and isinstance(problem, Problem):
        raise InputError("A Problem holds its own weight function. Give `weight` only with a mesh.", "weight")
    with np.errstate(all="ignore"):  # a mistyped exponent can make any sum overflow
        return _checked(Examination(problem, rules, convention, weight))


def _checked(examination: Examination) -> Run:
    steps = range(len(examination.rules))
    iterates, faults = [list(examination.iterates(step)) for step in steps], list(map(examination.faults, steps))
    run = run_of_given(examination.problem, examination.rules, iterates, faults, notes(examination))
    return replace(run, diagnosis=diagnose(examination, run.lower_bound))
