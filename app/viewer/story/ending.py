"""A run's ending in words: first the result, and then why no more points could go."""

import re
from collections import Counter
from typing import Any

import cecm_core as cecm

from .timeline import eliminations

SAME_RULE = 1e-6  # the deviation under which a rule is called equal to the known one
FAILURES = {
    cecm.Rejection.STALLED: "stalled",
    cecm.Rejection.LEFT_DOMAIN: "left the domain",
    cecm.Rejection.NEGATIVE_WEIGHTS: "gave a negative weight",
    cecm.Rejection.ITERATION_LIMIT: "did not converge",
}
# The sentences of the solver's message that are said better here, as any saved run may word them.
RESTATED = re.compile(
    r"No further point could go[^.]*\.\s*"
    r"|No published rule has fewer\."
    r"|There is no smaller [\w ]* that we know of[^.]*\."
)
ADVICE = re.compile(r"[^.]* may find fewer\.")


def verdict(run: cecm.Run) -> dict[str, Any] | None:
    """The badge: how the final rule stands against the best one known, with that count's source."""
    known, count = run.known, len(run.rule)
    if known is None:
        return None
    if _is_known_rule(run):
        return {"text": f"= {known.source}", "good": True}
    if not _is_as_small(run):
        return {"text": f"best known {known.count}: {known.source}", "good": False}
    return {"text": f"{'matches' if count == known.count else 'beats'} {known.count}: {known.source}", "good": True}


def result(run: cecm.Run) -> dict[str, Any]:
    """The ending's "title", the sentences that say "why", and whether it is as "good" as any known."""
    sentences = [run.ending.message]
    if run.stop_reason == cecm.StopReason.NO_REMOVABLE_POINT:
        rest = RESTATED.sub("", run.ending.message)
        if _is_as_small(run):
            rest = ADVICE.sub("", rest)
        sentences = [_failures(run), _shortage(run), _standing(run), rest.strip()]
    why = " ".join(filter(None, [*sentences, *run.ending.notes]))
    return {"title": f"{_name(run)}: {_counted(len(run.rule), 'point')}", "why": why, "good": _is_as_small(run)}


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _is_known_rule(run: cecm.Run) -> bool:
    deviation = run.rule.deviation(run.known.rule) if run.known and run.known.rule else None
    return deviation is not None and deviation < SAME_RULE


def _is_as_small(run: cecm.Run) -> bool:
    """A rule that spent an error budget is not exact, so its count cannot be compared."""
    exact = all(step.stage != "budget" for step in run.steps)
    return run.known is not None and exact and len(run.rule) <= run.known.count


def _name(run: cecm.Run) -> str:
    if run.known and _is_known_rule(run):
        family = run.known.source.rstrip("0123456789× ")
        return "Gauss's rule" if family == "Gauss" else f"The {family}" + ("" if "rule" in family else " rule")
    if run.known and _is_as_small(run):
        return "As small as the best known" if len(run.rule) == run.known.count else "Smaller than the best known"
    if run.stop_reason == cecm.StopReason.CANCELLED:
        return "The best rule so far"
    if run.final is run.steps[0]:
        return "The discrete rule"
    return "Accuracy traded for size" if run.final.stage == "budget" else "The final rule"


def _failures(run: cecm.Run) -> str:
    reasons = Counter(attempt.rejected.reason for attempt in eliminations(run)[-1] if attempt.rejected)
    if not reasons:
        return "No more could go."
    total = reasons.total()
    if len(reasons) == 1:
        tries = "the one try" if total == 1 else "both tries" if total == 2 else f"all {total} tries"
        return f"No more could go: {tries} {FAILURES[next(iter(reasons))]}."
    outcomes = [f"{count} {FAILURES[reason]}" for reason, count in reasons.most_common()]
    return f"No more could go: of {total} tries, {', '.join(outcomes[:-1])} and {outcomes[-1]}."


def _shortage(run: cecm.Run) -> str:
    """Unknowns against conditions, where that count tells why. Symmetry changes both."""
    dim, conditions = run.mesh.dim, run.basis.functions
    unknowns = len(run.rule) * (dim + 1) - len(run.fixed) * dim
    fewer = unknowns - (dim + 1)
    if fewer >= conditions or run.mirrors:
        return ""
    if unknowns < conditions:
        return f"Its {unknowns} unknowns already meet {conditions} conditions."
    return f"One point fewer would leave {_counted(fewer, 'unknown')} for {conditions} conditions."


def _standing(run: cecm.Run) -> str:
    """A known count holds only among rules of the same kind."""
    if run.known is None:
        return ""
    symmetric = run.mirrors and getattr(run.method, "subgroup", None) is None
    kind = "symmetric rule" if symmetric else "rule with these fixed points" if run.fixed else "rule"
    if not _is_as_small(run):
        return f"The smallest {kind} that we know of has {run.known.count} ({run.known.source})."
    source = run.known.source if _is_known_rule(run) else f"{run.known.source}: {run.known.count}"
    return f"There is no smaller {kind} that we know of ({source})."
