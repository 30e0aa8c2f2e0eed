"""From the arguments to a problem and a method."""

import os
import re
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

import cecm_core as cecm

from ..problem_options import KINDS, build, ranges
from .arguments import flag, given, refuse_unused
from .reading import lies_on_mesh

_TABLES = (*KINDS.values(), *(example.options for example in cecm.EXAMPLES.values()))
PROBLEM_OPTIONS = tuple(dict.fromkeys(("domain", "cells", *(name for table in _TABLES for name in table))))


def build_method(arguments: Namespace) -> Any:
    name = arguments.method or "damped"
    own = cecm.METHODS[name].options
    others = [option for method in cecm.METHODS.values() for option in method.options if option not in own]
    refuse_unused(arguments, others + ["search"] * (name == "paper"), f"--method {name}")
    if arguments.search is None:
        refuse_unused(arguments, ["workers"], "A solve without --search")
        refuse_unused(arguments, [] if arguments.samples else ["scheduler"], "A solve without --search or --samples")
    return cecm.METHODS[name](**given(arguments, own))


def build_problem(arguments: Namespace, cluster: Any) -> cecm.Problem:
    fixed = [_point(text) for text in arguments.fixed or ()]
    kind, options = _example(arguments) if arguments.example is not None else _own_integrands(arguments, cluster)
    problem = build(kind, options, partial(_mesh, arguments))
    for point, text in zip(fixed, arguments.fixed or (), strict=True):
        if len(point) != problem.mesh.dim:
            raise cecm.InputError(
                f"--fixed {text} is not one point in {problem.mesh.dim}D. Repeat --fixed for each point."
            )
    return problem.with_fixed(fixed) if fixed else problem


def _point(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise cecm.InputError(f"--fixed takes a point's coordinates, as in --fixed 0,0.5, not {text!r}.") from None


def _own_integrands(arguments: Namespace, cluster: Any) -> tuple[str, dict[str, Any]]:
    kind = next(iter(given(arguments, KINDS)), None)
    if kind is None:
        raise cecm.InputError(
            f"Say what to integrate: an example ({', '.join(cecm.EXAMPLES)}), "
            "or --domain with --degree, --formula or --samples."
        )
    if arguments.domain is None and arguments.samples and _holds_mesh(path := split_name(arguments.samples[0])[0]):
        arguments.domain = path
    if arguments.domain is None:
        names = ", ".join(cecm.DOMAINS)
        raise cecm.InputError(f"Add --domain: a mesh file, a box such as 0:2,0:1, a shape like x^4+y^4<1, or {names}.")
    unused = [name for name in PROBLEM_OPTIONS if name not in (*KINDS[kind], "domain", "cells")]
    refuse_unused(arguments, unused, flag(kind))
    readers: dict[str, Any] = {
        "params": lambda assignments: ranges(";".join(assignments)),
        "samples": partial(read_blocks, cluster=cluster),
        "unseen": partial(read_blocks, cluster=None),
        "points": read_array,
        "weights": read_array,
    }
    options = given(arguments, KINDS[kind])
    return kind, options | {name: read(options[name]) for name, read in readers.items() if name in options}


def _example(arguments: Namespace) -> tuple[str, dict[str, Any]]:
    name, options = arguments.example, given(arguments, PROBLEM_OPTIONS)
    if name not in cecm.EXAMPLES:
        advice = "A domain goes after --domain, and a formula that has spaces needs quotes."
        raise cecm.InputError(f"There is no example {name!r}. Choose from {', '.join(cecm.EXAMPLES)}. {advice}")
    refuse_unused(arguments, [key for key in options if key not in cecm.EXAMPLES[name].options], f"The example {name}")
    if re.fullmatch(r"[0-9]{1,9}", options.get("points", "")):
        options["points"] = int(options["points"])
    return name, options


def _holds_mesh(path: str) -> bool:
    return any(path.lower().endswith(entry.suffixes) for entry in cecm.MESH_FORMATS if entry.read_results)


def _mesh(arguments: Namespace) -> cecm.Mesh:
    spec = arguments.domain
    # A shape may end as a file's name does: x^2 < 1.e10.
    if spec in cecm.DOMAINS or not (os.path.isfile(spec) or re.fullmatch(r"[^<>=≤≥]*\.[a-zA-Z]\w\w+", spec)):
        return cecm.domain(spec, arguments.cells)
    refuse_unused(arguments, ["cells"], "A mesh file")
    return cecm.read_mesh(spec)


def connect(arguments: Namespace) -> AbstractContextManager[Any]:
    return nullcontext() if arguments.scheduler is None else cecm.cluster(arguments.scheduler)


def split_name(spec: str) -> tuple[str, str | None]:
    """FILE or FILE:NAME. A path may hold colons of its own, as after a drive letter."""
    path, _, name = spec.rpartition(":")
    return (path, name) if not os.path.exists(spec) and os.path.isfile(path) else (spec, None)


def read_array(spec: str) -> Any:
    array = cecm.read_samples(*split_name(spec))
    if isinstance(array, list):
        raise cecm.InputError(f"{spec} is a folder or holds several fields, where one array is needed.")
    return np.asarray(array)


def read_blocks(specs: list[str], cluster: Any) -> Any:
    """The files side by side, as column blocks."""
    paths, names = zip(*map(split_name, specs), strict=True)
    if cluster is not None and len(set(names)) == 1:
        return cluster.samples(list(paths), names[0])
    blocks: list[Any] = []
    for spec, path, name in zip(specs, paths, names, strict=True):
        found = cecm.read_samples(path, name)
        blocks += found if isinstance(found, list) else [found]
        if blocks[-1].shape[0] != blocks[0].shape[0] and not any(map(lies_on_mesh, blocks)):
            raise cecm.InputError(
                f"{spec} has shape {blocks[-1].shape}, but {specs[0]} has {blocks[0].shape}. "
                "The files stand side by side, so they need the same rows."
            )
    return blocks if cluster is None else cluster.samples(blocks)
