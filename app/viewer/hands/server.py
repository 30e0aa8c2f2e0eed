"""What a server adds to the hands-on mode: corrections in Python, and checked rules."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import cecm_core as cecm

from .extras import keyed_rules

Points = Sequence[Mapping[str, Any]]  # a rule as the browser holds it: each point's id, position and weight
Keep = Callable[[cecm.Run, int, Sequence[Points], bool], Any]


def serve_hands(viewer: Any, keep: Keep) -> Callable[[], cecm.Run | None]:
    """Answer the requests of a viewer's hands-on mode.

    Parameters
    ----------
    viewer : RunViewer
    keep : callable
        Called on the event loop as `keep(run, step, rules, finish)` when the user keeps a rule.
        Pass the first three to `adopt`. `finish` says that the solver should then go on from the
        last step.

    Returns
    -------
    callable
        It gives the run that ends on the rule now in the user's hand, checked by `adopt`, or None
        if no changed rule is held. Call it before saving or exporting.
    """
    held: list[tuple[cecm.Run, int, Sequence[Points]]] = []

    def remember(made: Mapping[str, Any] | None) -> None:
        held[:] = [(viewer.run, made["step"], made["rules"])] if made else []

    viewer.on_request("follow", _follow)
    viewer.on_request("errors", _errors)
    viewer.on_message("held", remember)
    viewer.on_message("keep", lambda made: keep(viewer.run, made["step"], made["rules"], bool(made["finish"])))
    return lambda: next((adopt(*made) for made in held if made[0] is viewer.run), None)


def adopt(run: cecm.Run, step: int, rules: Sequence[Points]) -> cecm.Run:
    """The branch of `run` that goes from `steps[step]` through rules made by hand.

    Raises
    ------
    InputError
        Unless each rule is exact, positive and inside the domain.
    """
    run = run if rules else run.until(step)
    for points in rules:
        run, step = run.branch(step, by_hand=_unpacked(points)), -1
    return run


def _unpacked(points: Points) -> tuple[list[int], cecm.Rule]:
    try:
        ids, positions, weights = ([point[name] for point in points] for name in ("id", "position", "weight"))
        return ids, cecm.Rule(np.array(positions, dtype=float), np.array(weights, dtype=float))
    except (KeyError, TypeError, ValueError):
        raise cecm.InputError("The page sent a rule that cannot be read.") from None


def _packed(ids: Any, rule: cecm.Rule) -> Points:
    rows = zip(ids, rule.points.tolist(), rule.weights.tolist(), strict=True)
    return [{"id": int(label), "position": position, "weight": weight} for label, position, weight in rows]


def _follow(run: cecm.Run, request: Mapping[str, Any]) -> dict[str, Any]:
    """An `Outcome` of js/hands/types.d.ts."""
    goal, exactness = request["goal"], run.exactness
    share, ids, rule, forced = exactness.follow(
        *_unpacked(request["rule"]), goal["id"], position=goal.get("position"), weight=goal.get("weight")
    )
    outcome = {"rule": _packed(ids, rule), "errors": exactness.errors(rule).tolist(), "done": share in (0, 1)}
    if share > 0:
        return outcome
    if forced is None:
        outside = goal.get("position") is not None
        return outcome | {
            "resistance": {"reason": "boundary", "id": goal["id"]} if outside else {"reason": "conditions"}
        }
    remaining = [label for label in ids if len(forced) == len(ids) or label != goal["id"]]
    strain = {"rule": _packed(remaining, forced), "errors": exactness.errors(forced).tolist()}
    return outcome | {"resistance": {"reason": "conditions"}, "strain": strain}


def _errors(run: cecm.Run, key: str) -> list[float] | None:
    """Those of a frame that the table left out."""
    return next((run.exactness.errors(rule).tolist() for name, rule in keyed_rules(run) if name == key), None)
