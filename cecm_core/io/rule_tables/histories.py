"""MATLAB files: our own, and the history that the code of the paper's authors saves."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...rule import Rule
from .printed import PrintedRule, named_rule

_DEEPEST = 4  # structures within structures; the authors' is DATA_AUX.AUXVAR.HISTORY


def structures(variables: Mapping[str, Any], depth: int = _DEEPEST) -> Iterator[Mapping[str, Any]]:
    """The variables, and the fields of each structure among them."""
    yield variables
    for value in variables.values() if depth else ():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            yield from structures({key: value[key].item() for key in value.dtype.names}, depth - 1)


def is_history(fields: Mapping[str, Any]) -> bool:
    return {"POINTS", "WEIGHTS"} <= fields.keys() and np.asarray(fields["POINTS"]).dtype == object


def history_rules(history: Mapping[str, Any], name: str) -> list[Rule]:
    """The cell arrays POINTS and WEIGHTS hold the steps. POINTS_all and WEIGHTS_all hold them among their iterates."""
    steps = _cell_rules(history["POINTS"], history["WEIGHTS"], f"{name}, step")
    has_all = {"POINTS_all", "WEIGHTS_all"} <= history.keys()
    states = _cell_rules(history["POINTS_all"], history["WEIGHTS_all"], f"{name}, iterate") if has_all else []
    rules: list[Rule] = []
    start = 0
    for step in steps:
        # A removed point keeps its row, so the iterates end where a state has the step's own rows.
        ends = (
            k for k in range(start, len(states)) if np.array_equal(states[k].printout.numbers, step.printout.numbers)
        )
        end = next(ends, start - 1)
        rules.append(PrintedRule(step.points, step.weights, step.printout, tuple(states[start : max(end, start)])))
        start = end + 1
    return rules


def _cell_rules(points: Any, weights: Any, label: str) -> list[PrintedRule]:
    """Without the removed points, whose weight is 0."""
    points, weights = np.ravel(points), np.ravel(weights)
    if len(points) != len(weights):
        raise InputError(f"{label} {min(len(points), len(weights))} lacks its points or its weights.")
    rules = []
    for number, pair in enumerate(zip(points, weights, strict=True)):
        rule = named_rule(*pair, f"{label} {number}")
        if not (kept := rule.weights != 0).any():
            raise InputError(f"{label} {number}: every weight is 0.")
        rules.append(PrintedRule(rule.points[kept], rule.weights[kept], rule.printout.take(kept)))
    return rules
