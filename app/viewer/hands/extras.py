"""What the hands-on mode and the Exactness view may ask for, by key."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import cecm_core as cecm

from ..story.timeline import eliminations

# The table of errors stops at these, or after this much processor time. Steps come first.
TABLE_ENTRIES = 200_000
STEP_SECONDS, OTHER_FRAME_SECONDS = 5.0, 0.4
LEVELS_PER_DECADE = 1_000  # errors travel as whole-number logarithms


def conditions(run: cecm.Run) -> dict[str, Any]:
    """The groups of conditions, with their coefficients or the `reason` why the browser gets none.

    The run is `steerable` if Python could correct its rules instead. js/hands/types.d.ts has the
    layout.
    """
    try:
        exactness = run.exactness
    except cecm.InputError as error:
        return {"reason": str(error), "steerable": False, "count": run.basis.functions, "required": 0}
    described = {name: getattr(exactness, name) for name in ("labels", "required", "degrees")}
    described |= {"count": exactness.conditions, "steerable": True}
    if run.stop_reason == cecm.StopReason.DISCRETE_ONLY:
        return described | {"reason": run.ending.message, "steerable": False}
    try:
        return described | {"coefficients": exactness.coefficients()}
    except cecm.InputError as error:
        return described | {"reason": str(error)}


def error_table(run: cecm.Run) -> dict[str, Any] | None:
    """The errors of as many frames as is quick, with a row of `levels` for each of the `keys`."""
    try:
        exactness = run.exactness
    except cecm.InputError:
        return None
    rules, rows = dict(keyed_rules(run)), dict[str, np.ndarray]()
    steps = [key for key in reversed(rules) if key.startswith("step")]
    others = [key for key in rules if not key.startswith("step")]
    for keys, seconds in ((steps, STEP_SECONDS), (others, OTHER_FRAME_SECONDS)):
        deadline = time.thread_time() + seconds
        for key in keys:
            if time.thread_time() > deadline or len(rows) * len(exactness.labels) > TABLE_ENTRIES:
                break
            rows[key] = exactness.errors(rules[key])
    errors = np.clip(np.nan_to_num(np.array(list(rows.values())), nan=np.inf), 1e-30, 1e30)
    return {"keys": list(rows), "levels": np.round(LEVELS_PER_DECADE * np.log10(errors)).astype(np.int16)}


def keyed_rules(run: cecm.Run) -> Iterator[tuple[str, cecm.Rule]]:
    """Each frame's rule, under the key that `frameKey` of js/hands/errors.js gives it."""
    picks = (event for event in run.events if isinstance(event, cecm.Pick))
    yield from ((f"pick {number}", pick.rule) for number, pick in enumerate(picks, start=1))
    for index, (step, attempts) in enumerate(zip(run.steps, eliminations(run)[1:], strict=True)):
        yield f"step {index}", step.rule
        for trial, attempt in enumerate(attempts):
            yield from ((f"iterate {index} {trial} {each.iteration}", each.rule) for each in attempt.iterates)


EXTRAS: dict[str, Callable[[cecm.Run], Any]] = {"conditions": conditions, "errors": error_table}
