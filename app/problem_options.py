"""From named options to the problem that they describe. The command line and the dashboard's form both come here."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import cecm_core as cecm

# The ways to give integrands on a domain. Each is named after its first option, and goes with the others.
KINDS = {
    "samples": ("samples", "unseen", "points", "weights", "svd_tol"),
    "formulas": ("formulas", "params", "svd_tol", "gauss", "weight", "constant", "relative"),
    "degree": ("degree", "space", "gauss", "weight", "symmetric"),
}


def build(kind: str, options: Mapping[str, Any], mesh: Callable[[], cecm.Mesh]) -> cecm.Problem:
    """`kind` is a key of `KINDS`, or the name of an example, which has its own mesh."""
    if kind not in KINDS:
        return cecm.example(kind, **options)
    others = {name: value for name, value in options.items() if name != kind}
    if kind == "degree":
        return cecm.Problem.polynomials(mesh(), options[kind], **others)
    constructor: Any = cecm.Problem.from_samples if kind == "samples" else cecm.Problem.from_formulas
    return constructor(options[kind], mesh(), **others)


def ranges(text: str) -> dict[str, str]:
    """`a = 0:1; b = 2:3:10` as a mapping. A comma before the next name separates them too."""
    found: dict[str, str] = {}
    for item in filter(None, map(str.strip, re.split(r";|,(?=\s*\w+\s*=)", text))):
        name, equals, span = (part.strip() for part in item.partition("="))
        if not (name and equals and span) or "=" in span:
            raise cecm.InputError(f"Write {item!r} as one name and its range, as in a=0:1.", "params")
        if name in found:
            raise cecm.InputError(f"The parameters have {name} twice, with two ranges.", "params")
        found[name] = span
    return found
