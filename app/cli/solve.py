"""`cecm solve` and `cecm examples`."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from typing import Any

import cecm_core as cecm

from ..own_methods import MethodFile
from .arguments import flag, given, parse_own_flags, refuse_unused
from .cell_rules import solve_per_cell
from .inputs import build_method, build_problem, connect
from .outputs import check_digits_path, check_rule_path, check_run_path, check_writable, default_step, is_folder
from .progress import Status, status
from .reading import say_reading
from .report import print_run, say, summary


def solve(arguments: Namespace) -> int:
    began, method = time.monotonic(), _method(arguments)
    if arguments.start is None:
        refuse_unused(arguments, ["convention"], "A solve without --start")
    else:
        refuse_unused(arguments, ["search"], "A solve from --start")
    _check_outputs(arguments)
    if arguments.per_cell:
        return solve_per_cell(arguments, method)
    # What a user's own method prints must not get among the numbers.
    with status("Setting up") as progress, connect(arguments) as cluster, redirect_stdout(sys.stderr):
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
            run = _trace(problem, method, arguments, progress)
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
    return int(run.stop_reason is cecm.StopReason.FAILED or run.first_fault is not None)


def _method(arguments: Namespace) -> cecm.Method:
    if arguments.method in (None, *cecm.METHODS):
        return build_method(arguments)
    with redirect_stdout(sys.stderr):
        method = MethodFile(arguments.method).load()
    ours = dict.fromkeys(option for each in cecm.METHODS.values() for option in each.options)
    unused = [*(option for option in ours if option not in method.options), "search", "workers"]
    refuse_unused(arguments, unused, f"--method {method.name}")
    shared = given(arguments, [option for option in ours if option in method.options])
    return method.changed(**shared, **parse_own_flags(method, arguments.own_flags))


def _check_outputs(arguments: Namespace) -> None:
    paths = list(arguments.out or ())
    for path in paths:
        check_rule_path(path, cecm.RULE_SUFFIXES)
        if arguments.digits is not None:
            check_digits_path(path)
    if arguments.save is not None:
        check_run_path(arguments.save)
        paths.append(arguments.save)
    samples = [*(arguments.samples or ()), *(arguments.unseen or ())]
    check_writable(paths, [arguments.domain, arguments.start, arguments.points, arguments.weights, *samples])


def _trace(problem: cecm.Problem, method: cecm.Method, arguments: Namespace, progress: Status) -> cecm.Run:
    start = None if arguments.start is None else cecm.read_rules(arguments.start)
    recorder = cecm.Recorder(problem, method, start=start, convention=arguments.convention)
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
    """The run comes first, since every rule can be exported from it. One file's fault does not stop the others."""
    writers: dict[str, Callable[[str], None]] = {arguments.save: run.save} if arguments.save else {}
    for path in arguments.out or ():
        writers[path] = partial(run.export, step=default_step(run, path)) if refined is None else refined.export
    written, faults = [], []
    with status("Writing"):
        for path, write in writers.items():
            try:
                write(path)
                written.append(path)
            except cecm.InputError as error:
                faults.append(str(error))
            except KeyboardInterrupt:
                faults.append(f"Stopped while writing {path}, which is as it was. The rule is above.")
                break
    if faults:
        raise cecm.InputError(" ".join([*faults, *([f"Wrote {', '.join(written)}."] if written else [])]))
    return written


def examples(_: Namespace) -> None:
    for name, example in cecm.EXAMPLES.items():
        print(f"{name:<17}{example.summary}")
        for key, default in example.options.items():
            usage = flag(key) if default is None else f"{flag(key)} {default}"
            print(f"{'':<19}{usage:<20}{example.meanings[key]}")
    print(f"\nNames for --domain: {', '.join(cecm.DOMAINS)}")
