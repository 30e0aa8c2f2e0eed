"""`cecm solve` and `cecm examples`."""

import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import cecm_core as cecm

from .arguments import flag, given
from .inputs import build_method, build_problem, connect
from .outputs import check_digits_path, check_rule_path, check_writable, default_step, is_folder
from .progress import Status, status
from .reading import say_reading
from .report import print_run, say, summary


def solve(arguments: Namespace) -> None:
    began, method = time.monotonic(), build_method(arguments)
    _check_outputs(arguments)
    with status("Setting up") as progress, connect(arguments) as cluster:
        problem = build_problem(arguments, cluster)
        if arguments.digits is not None:
            problem.check_digits(arguments.digits)
        if any(map(is_folder, arguments.out or ())) and problem.shape[0] != problem.mesh.cell_count:
            raise cecm.InputError(
                f"Kratos's HROM files weight whole elements, but this problem has {problem.shape[0]:,} Gauss points in "
                f"{problem.mesh.cell_count:,} cells. Give one row of samples for each element, or use `cecm select`.",
                "out",
            )
        say_reading(problem)
        if arguments.search is None:
            run = _trace(problem, method, progress)
        else:
            pool = {"executor": cluster.executor, "workers": cluster.workers} if cluster else {}
            pool |= given(arguments, ["workers"])
            run = cecm.search(problem, arguments.search, method, progress=progress.report, **pool)
    seconds, refined = time.monotonic() - began, None
    try:
        if arguments.digits is not None:
            refined = _refined(run, arguments)
        written = _write(run, refined, arguments)
    finally:  # a full disk must not lose the rule, nor a closed pipe the files
        print_run(run, arguments.json, refined)
        say(summary(run, seconds, refined))
    if written:
        say(f"Wrote {', '.join(written)}.")


def _check_outputs(arguments: Namespace) -> None:
    paths = list(arguments.out or ())
    for path in paths:
        check_rule_path(path, cecm.RULE_SUFFIXES)
        if arguments.digits is not None:
            check_digits_path(path)
    if arguments.save is not None:
        if Path(arguments.save).suffix.lower() != ".npz" or is_folder(arguments.save):
            raise cecm.InputError("--save writes the whole run to a .npz file. For the rule alone, use --out.")
        paths.append(arguments.save)
    samples = [*(arguments.samples or ()), *(arguments.unseen or ())]
    check_writable(paths, [arguments.domain, arguments.points, arguments.weights, *samples])


def _trace(problem: cecm.Problem, method: Any, progress: Status) -> cecm.Run:
    recorder = cecm.Recorder(problem, method)
    try:
        for event in recorder.record():
            progress.report(event)
    except KeyboardInterrupt:
        if recorder.run() is None:
            raise
    return recorder.snapshot()


def _refined(run: cecm.Run, arguments: Namespace) -> Any:
    try:
        with status(f"Refining to {arguments.digits} digits"):
            return run.refined(arguments.digits)
    except cecm.InputError:
        if arguments.save:  # the run is worth keeping all the same
            run.save(arguments.save)
        raise


def _write(run: cecm.Run, refined: Any, arguments: Namespace) -> list[str]:
    rules, runs = arguments.out or [], [arguments.save] if arguments.save else []
    with status("Writing"):
        for path in rules:
            if refined is None:
                run.export(path, step=default_step(run, path))
            else:
                refined.export(path)
        for path in runs:
            run.save(path)
    return rules + runs


def examples(_: Namespace) -> None:
    for name, example in cecm.EXAMPLES.items():
        print(f"{name:<15}{example.summary}")
        for key, default in example.options.items():
            usage = flag(key) if default is None else f"{flag(key)} {default}"
            print(f"{'':<17}{usage:<20}{example.meanings[key]}")
    print(f"\nNames for --domain: {', '.join(cecm.DOMAINS)}")
