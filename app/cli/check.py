"""`cecm check`."""

import json
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import cecm_core as cecm

from ..problem_options import KINDS
from .arguments import given, refuse_unused, with_flags
from .inputs import build_problem
from .outputs import check_run_path, check_writable
from .progress import status
from .reading import say_reading
from .report import as_object, say


def check(arguments: Namespace) -> int:
    """Returns 1 if a rule misses the problem."""
    if arguments.save is not None:
        check_run_path(arguments.save)
        inputs = [arguments.file, arguments.domain, arguments.points, arguments.weights]
        check_writable([arguments.save], [*inputs, *(arguments.samples or ()), *(arguments.unseen or ())])
    with status("Checking"):
        run = _checked(cecm.read_rules(arguments.file), arguments)
    try:
        if arguments.save is not None:
            run.save(arguments.save)
    finally:  # a full disk must not lose the report
        print(json.dumps(as_object(run) | _findings(run)) if arguments.json else with_flags(_report(run)))
    if arguments.save is not None:
        say(f"Wrote {arguments.save}.")
    return int(not run.diagnosis.exact)


def _checked(rules: list[cecm.Rule], arguments: Namespace) -> cecm.Run:
    is_named = arguments.example is not None or bool(given(arguments, KINDS))
    if not is_named:
        if arguments.domain is None:
            names = ", ".join(cecm.DOMAINS)
            raise cecm.InputError(f"Add the rule's --domain: a mesh file, a box such as 0:2,0:1, or {names}.")
        refuse_unused(arguments, ["space", "symmetric", "gauss", "fixed"], "A check without --degree")
    problem = build_problem(arguments if is_named else Namespace(**vars(arguments) | {"degree": 0}), None)
    say_reading(problem)
    if is_named:
        return cecm.check(problem, rules, convention=arguments.convention)
    return cecm.check(problem.mesh, rules, convention=arguments.convention, weight=arguments.weight)


def _findings(run: cecm.Run) -> dict[str, Any]:
    found = {key: value for key, value in asdict(run.diagnosis).items() if key != "findings"}
    steps = [
        {
            "points": len(step.rule),
            "error": step.error if step.error < float("inf") else None,
            "faults": [fault.name.lower() for fault in step.faults],
        }
        for step in run.steps
    ]
    return found | {"steps": steps}


def _report(run: cecm.Run) -> str:
    lines = [run.title, *(f"  {label:<10}{text}" for label, text in run.diagnosis.facts())]
    if len(run.steps) == 1:
        return "\n".join(lines)
    lines += ["", "  step  points    error"]
    for number, step in enumerate(run.steps):
        lines.append(f"{number:>6}{len(step.rule):>8}{step.error:>9.1e}  {', '.join(step.faults)}".rstrip())
    if run.first_fault is None:
        return "\n".join([*lines, "Every step is exact, positive and inside."])
    faults = " and ".join(run.steps[run.first_fault].faults)
    return "\n".join([*lines, f"The first faulty step is {run.first_fault}: it {faults}."])
