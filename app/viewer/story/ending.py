"""A run's ending in words: first the result, and then why no more points could go."""

from typing import Any

import cecm_core as cecm

from .names import on_page

SAME_RULE = 1e-6  # the deviation under which a rule is called equal to the known one
LARGE_ERROR = 1e-2  # with fewer than two right digits, an error that nobody asked for is a warning
FAILURES = {
    cecm.Rejection.STALLED: "stalled",
    cecm.Rejection.LEFT_DOMAIN: "left the domain",
    cecm.Rejection.NEGATIVE_WEIGHTS: "gave a negative weight",
    cecm.Rejection.ITERATION_LIMIT: "did not converge",
    cecm.Rejection.OVER_BUDGET: "went over the error budget",
}


def verdict(run: cecm.Run) -> dict[str, Any] | None:
    """The badge: how the final rule stands against the best one known, with that count's source."""
    known, count = run.known, len(run.rule)
    if known and _is_known_rule(run):
        return {"text": f"= {known.source}", "good": True}
    if run.minimal:
        return {"text": "proven minimal", "good": True}
    if known is None:
        return None
    if not known.is_record:
        return {"text": f"Lebedev: {known.count}, with symmetry", "good": _is_as_small(run)}
    if not _is_as_small(run):
        return {"text": f"best known {known.count}: {known.source}", "good": False}
    text = f"same count as {known.source}" if count == known.count else f"beats {known.count}: {known.source}"
    return {"text": text, "good": True}


def result(run: cecm.Run) -> dict[str, Any]:
    """The ending's "title", the sentences that say "why", any "advice", and whether it is as "good" as any known."""
    sentences = [run.ending.message]
    if run.stop_reason == cecm.StopReason.GIVEN and not run.final.faults:
        sentences += [_bound(run), _standing(run)]
    if run.stop_reason == cecm.StopReason.NO_REMOVABLE_POINT:
        symmetries = run.symmetry.describe(run.rule) if run.symmetry else ""
        sentences = [_failures(run), _shortage(run), _bound(run), _standing(run), symmetries]
    title, why = f"{_name(run)}: {_counted(len(run.rule), 'point')}", " ".join(filter(None, sentences))
    good = run.minimal or _is_as_small(run)
    return {
        "title": title,
        "why": why if _has_failed(run) else on_page(why),
        "advice": on_page(_advice(run)),
        "good": good,
    }


def warnings(run: cecm.Run) -> list[str]:
    """All that says that the rule may not be what its user takes it for."""
    found = list(run.ending.notes)
    if not run.total_error < LARGE_ERROR and not run.stop_reason.on_a_budget:
        size = f"{run.total_error:.0%}".replace("%", " %") if run.total_error < 10 else f"{run.total_error:.1e}"
        found.append(f"The total error is {size}. {run.error_cause} {run.error_cure}".strip())
    return [*[run.ending.message] * _has_failed(run), *map(on_page, found)]


def _has_failed(run: cecm.Run) -> bool:
    """Its message then quotes the user's code, in which no name is a control's."""
    return run.stop_reason == cecm.StopReason.FAILED


def unknowns_per_point(run: cecm.Run) -> int:
    """What a rule loses with a point that is not fixed: a weight, and the coordinates."""
    return run.mesh.own_dim + 1


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _is_known_rule(run: cecm.Run) -> bool:
    deviation = run.rule.deviation(run.known.rule) if run.known and run.known.rule else None
    return not run.final.faults and deviation is not None and deviation < SAME_RULE


def _is_as_small(run: cecm.Run) -> bool:
    return run.known is not None and run.comparable and len(run.rule) <= run.known.count


def _name(run: cecm.Run) -> str:
    if _has_failed(run):
        return "The method failed"
    if run.known and _is_known_rule(run):
        family = run.known.source.rstrip("0123456789× ")
        return "Gauss's rule" if family == "Gauss" else f"The {family}" + ("" if "rule" in family else " rule")
    if run.minimal:
        return "Proven minimal"
    if run.known and run.known.is_record and _is_as_small(run):
        return "As small as the best known" if len(run.rule) == run.known.count else "Smaller than the best known"
    if run.stop_reason == cecm.StopReason.CANCELLED:
        return "The best rule so far"
    if run.final is run.steps[0]:
        return "The given rule" if run.final.stage == "given" else "The discrete rule"
    return "Accuracy traded for size" if run.final.stage == "budget" else "The final rule"


def _failures(run: cecm.Run) -> str:
    if not (reasons := run.failures):
        return "No more could go."
    total = reasons.total()
    if len(reasons) == 1:
        tries = "the one try" if total == 1 else "both tries" if total == 2 else f"all {total} tries"
        return f"No more could go: {tries} {FAILURES[next(iter(reasons))]}."
    outcomes = [f"{count} {FAILURES[reason]}" for reason, count in reasons.most_common()]
    return f"No more could go: of {total} tries, {', '.join(outcomes[:-1])} and {outcomes[-1]}."


def _shortage(run: cecm.Run) -> str:
    """Unknowns against conditions, where that count tells why. Symmetry changes both."""
    unknowns, conditions = run.unknowns[run.steps.index(run.final)], run.basis.functions
    fewer = unknowns - unknowns_per_point(run)
    if fewer >= conditions or run.symmetry:
        return ""
    if unknowns < conditions:
        return f"Its {unknowns} unknowns already meet {conditions} conditions."
    return f"One point fewer would leave {_counted(fewer, 'unknown')} for {conditions} conditions."


def _bound(run: cecm.Run) -> str:
    if run.proof is None:
        return ""
    kind = "rule with these fixed points" if run.fixed else "rule"
    if run.minimal:
        return f"By {run.proof.theorem}, no {kind} has fewer points: this one is proven minimal."
    return f"By {run.proof.theorem}, a {kind} needs at least {_counted(run.proof.count, 'point')}."


def _standing(run: cecm.Run) -> str:
    """A known count holds only among rules of the same kind."""
    if run.known is None or run.minimal:
        return ""
    if not run.comparable:
        source = run.known.source if run.known.is_record else "Lebedev's symmetric rule"
        return f"It does not meet all the conditions that {source} meets, so the counts do not compare."
    if not run.known.is_record:
        return f"Lebedev needs {run.known.count} points for this degree. His rules are symmetric, and ours are not."
    symmetric = run.polynomial_space and run.polynomial_space.symmetric
    kind = "symmetric rule" if symmetric else "rule with these fixed points" if run.fixed else "rule"
    if not _is_as_small(run):
        return f"The smallest {kind} that we know of has {run.known.count} ({run.known.source})."
    source = run.known.source if _is_known_rule(run) else f"{run.known.source}: {run.known.count}"
    return f"There is no smaller {kind} that we know of ({source})."


def _advice(run: cecm.Run) -> str:
    words = [remedy.words for remedy in run.remedies if remedy.lowers == "points"]
    return f"To find fewer, try {', or '.join(words)}." if words else ""
