"""The result: a table or one JSON object on standard output, and everything else on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import cecm_core as cecm

from .arguments import with_flags


def say(text: str) -> None:
    sys.stdout.flush()  # keeps the order where both streams go to one file
    print(with_flags(text), file=sys.stderr)


def print_table(columns: Mapping[str, list[float]]) -> None:
    """Every digit of every number, under one line of headings."""
    texts = [[f" {heading}", *(f"{number: }" for number in numbers)] for heading, numbers in columns.items()]
    widths = [max(map(len, column)) for column in texts]
    for row in zip(*texts, strict=True):
        print("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())


def print_run(run: cecm.Run, as_json: bool, refined: Any = None) -> None:
    """`refined`, from `Run.refined`, stands in for the run's rule."""
    rule = run.rule if refined is None else refined
    if not as_json:
        print_table(dict(zip("xyz", rule.points.T.tolist(), strict=False)) | {"weight": rule.weights.tolist()})
        return
    texts = {key: json.dumps(value) for key, value in as_object(run).items()}
    if refined is not None:
        names = ("points", "weights", "vertices", "digits", "residual")
        texts |= {name: _json_numbers(getattr(refined, name)) for name in names}
    print("{" + ", ".join(f'"{key}": {text}' for key, text in texts.items()) + "}")


def _json_numbers(values: Any) -> str:
    """JSON allows any number of digits, but the `json` module writes only doubles."""
    return f"[{', '.join(map(_json_numbers, values))}]" if isinstance(values, Iterable) else str(values)


def as_object(run: cecm.Run) -> dict[str, Any]:
    parts = ("unseen_error", "fit_error", "reference_error", "measured_error", "member_error")
    errors = {"total_error": run.total_error, "error": run.error} | {name: getattr(run.ending, name) for name in parts}
    return {
        "points": run.rule.points.tolist(),
        "weights": run.rule.weights.tolist(),
        "fixed": [run.final.ids.tolist().index(point) for point in run.fixed],
        "functions": int(run.basis.functions),
        **{name: None if error is None or not math.isfinite(error) else float(error) for name, error in errors.items()},
        "error_cause": with_flags(run.error_cause),
        "error_cure": with_flags(run.error_cure),
        "worst_member": run.ending.worst_member or None,
        "deviation": _deviation(run),
        "published": run.known and {"count": int(run.known.count), "source": run.known.source},
        "lower_bound": run.lower_bound,
        "first_fault": run.first_fault,
        "read": run.reading.as_dict(),
        "title": run.title,
        "method": {"name": run.method.name, **run.method.settings},
        "stop_reason": run.stop_reason,
        "notes": [with_flags(note) for note in run.ending.notes],
    }


def summary(run: cecm.Run, seconds: float, refined: Any = None) -> str:
    rows = list(_facts(run, seconds))
    if refined is not None:
        rows.append(("digits", f"{refined.digits}, with a verified residual of {refined.residual:e} on the monomials"))
    lines = [f"  {label:<16}{value}" for label, value in rows]
    return "\n".join(["", run.title, *lines, run.ending.message, *(f"Note: {note}" for note in run.ending.notes)])


def _facts(run: cecm.Run, seconds: float) -> Iterator[tuple[str, str]]:
    basis, ending = run.basis, run.ending
    origin = f"picked among {basis.gauss_points:,} Gauss points" if run.steps[0].stage == "decm" else "given"
    yield "points", f"{len(run.rule)}, from {len(run.steps[0].rule)} {origin}"
    yield "total error", f"{run.total_error:.1e}, relative. {run.error_cause}"
    if run.error_cure:
        yield "to lower it", run.error_cure
    if run.fixed:
        yield "fixed", f"{len(run.fixed)} of these points"
    if run.proof:
        yield "lower bound", f"{run.proof.count} ({run.proof.theorem}){', so proven minimal' * run.minimal}"
    if run.known:
        caveat = "" if run.comparable else ", for conditions that this rule does not all meet"
        yield "published", f"{run.known.count} ({run.known.source}){caveat}"
    if (deviation := _deviation(run)) is not None:
        yield "deviation", f"{deviation:.1e} from that rule"
    constant = " and the constant" * (basis.functions > basis.rank)
    yield "functions", f"{basis.functions}: rank {basis.rank} of {basis.integrands:,} integrands{constant}"
    yield "error", f"{run.error:.1e}, on the integrands as they were sampled"
    if ending.member_error is not None:
        yield "worst member", f"{ending.member_error:.1e} of its own size: {ending.worst_member}"
    if ending.reference_error:
        yield "reference error", f"{ending.reference_error:.1e}, estimated, in the integrals that the rule reproduces"
    if ending.unseen_error is not None:
        yield "unseen error", f"{ending.unseen_error:.1e}, on integrands that the rule was not made from"
    if ending.fit_error is not None:
        yield "fit error", f"{ending.fit_error:.1e}, estimated, from interpolating between Gauss points"
    chosen = {"seed": run.method.seed, "subgroup": run.method.subgroup}
    flags = "".join(f" --{name} {value}" for name, value in chosen.items() if value is not None)
    yield "method", f"{run.method.name}{flags and ' with'}{flags}, {seconds:.1f} s"


def _deviation(run: cecm.Run) -> float | None:
    return run.rule.deviation(run.known.rule) if run.known and run.known.rule is not None else None
