"""`cecm solve --per-cell`: a rule for each cell of a shape's grid."""

import json
import sys
import time
from argparse import Namespace
from contextlib import redirect_stdout
from typing import Any

import numpy as np

import cecm_core as cecm

from .arguments import given, refuse_unused
from .inputs import PROBLEM_OPTIONS
from .outputs import is_folder
from .progress import status
from .report import print_table, say

_OF_ONE_RULE = ("fixed", "start", "search", "scheduler", "digits", "save")


def solve_per_cell(arguments: Namespace, method: cecm.Method) -> int:
    if arguments.example is not None or arguments.domain is None or arguments.degree is None:
        raise cecm.InputError("--per-cell needs --domain with a shape, such as 'x^2+y^2<1', and --degree.")
    unused = [name for name in PROBLEM_OPTIONS if name not in ("domain", "cells", "degree", "space")]
    refuse_unused(arguments, [*unused, *_OF_ONE_RULE], "--per-cell")
    if any(map(is_folder, arguments.out or ())):
        raise cecm.InputError("--per-cell writes a table, and no Kratos HROM files. Give --out a file's name.")
    began = time.monotonic()
    with status("Cutting the cells") as progress, redirect_stdout(sys.stderr):
        domain, options = cecm.domain(arguments.domain, arguments.cells), given(arguments, ["space"])
        rules = cecm.cell_rules(domain, arguments.degree, method=method, progress=progress.report, **options)
    seconds = time.monotonic() - began
    try:
        for path in arguments.out or ():
            rules.export(path)
    finally:  # a full disk must not lose the rules
        if arguments.json:
            print(json.dumps(_as_object(rules, method)))
        else:
            coordinates = dict(zip("xyz", rules.points.T.tolist(), strict=False))
            print_table(coordinates | {"weight": rules.weights.tolist(), "cell": rules.cells.tolist()})
        say(_summary(rules, method, seconds))
    if arguments.out:
        say(f"Wrote {', '.join(arguments.out)}.")
    return 0


def _as_object(rules: Any, method: cecm.Method) -> dict[str, Any]:
    return {
        **{name: getattr(rules, name).tolist() for name in ("points", "weights", "cells", "whole")},
        "grid": [breaks.tolist() for breaks in rules.grid.breaks],
        "total_error": rules.total_error,
        "cell_error": max(rules.errors.values()),
        "title": rules.title,
        "method": {"name": method.name, **method.settings},
    }


def _summary(rules: Any, method: cecm.Method, seconds: float) -> str:
    counts, worst = np.bincount(rules.cells), max(rules.errors, key=rules.errors.get)
    cut, whole = np.setdiff1d(list(rules), rules.whole), rules.whole
    axes = rules.grid.breaks
    box = ",".join(f"{breaks[0]:g}:{breaks[-1]:g}" for breaks in axes)
    rows = {
        "grid": f"{' × '.join(str(len(breaks) - 1) for breaks in axes)} over {box}; cells count from 0, x fastest",
        "cut cells": len(cut) and f"{len(cut):,}, with at most {counts[cut].max()} points each",
        "whole cells": len(whole) and f"{len(whole):,}, which share a rule of {counts[whole[0]]} points",
        "total error": f"{rules.total_error:.1e}, relative to the whole shape",
        "worst cell": f"{rules.errors[worst]:.1e}, relative to its own part of it: cell {worst}",
        "method": f"{method.name}, {seconds:.1f} s",
    }
    return "\n".join(["", rules.title, *(f"  {label:<16}{text}" for label, text in rows.items() if text)])
