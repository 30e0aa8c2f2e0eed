"""Every control: its label, with the paper's symbol, its line of help, and how its text is read."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import cecm_core as cecm

from ..server import limits

FORMULA, SAMPLES, SAVED = "formula", "samples", "saved"
BOX, MESH = "box", "mesh"
METHODS = cecm.METHODS


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise cecm.InputError("Type a number, such as 0.5 or 1e-6.")
    return value


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise cecm.InputError("Type a whole number.") from None


def seconds(text: str) -> float:
    if not 0 < (value := number(text)) <= limits.MAX_SEARCH_SECONDS:
        raise cecm.InputError(f"A search here takes up to {limits.MAX_SEARCH_SECONDS} s; `cecm solve` allows more.")
    return value


def ranges(text: str) -> dict[str, str]:
    """`a = 0:1; b = 2:3:10` as a mapping. A comma before the next name parts them too."""
    found: dict[str, str] = {}
    for item in filter(None, map(str.strip, re.split(r";|,(?=\s*\w+\s*=)", text))):
        name, equals, span = (part.strip() for part in item.partition("="))
        if not (name and equals and span):
            raise cecm.InputError(f"Write {item!r} as name = from:to, such as a = 0:2.")
        if name in found:
            raise cecm.InputError(f"{name} has two ranges.")
        found[name] = span
    return found


@dataclass(frozen=True)
class Field:
    """`choices` maps a value to its label. `blank` says what an empty field means. `basic` ones show at first."""

    label: str
    help: str
    read: Callable[[str], Any] = str
    choices: Mapping[str, str] = field(default_factory=dict)
    blank: str = ""
    basic: bool = False
    upload: bool = False


_EXAMPLES = {name: example.title for name, example in cecm.EXAMPLES.items()}
_OWN = {FORMULA: "Your formula", SAMPLES: "Your samples", SAVED: "A saved run"}
_DOMAINS = {name: name.replace("-", " ").capitalize() for name in cecm.DOMAINS}

FIELDS = {
    "example": Field("Example", "The integrands a(x) that the rule must serve", str, _EXAMPLES | _OWN, basic=True),
    "domain": Field(
        "Domain Ω", "Where the points may lie", str, _DOMAINS | {BOX: "Your box", MESH: "Your mesh"}, basic=True
    ),
    "box": Field("Box", "from:to for each axis, such as 0:2, 0:1", basic=True),
    "mesh": Field("Mesh", "Gmsh, VTK, VTU, XDMF, Abaqus, GiD or Kratos", basic=True, upload=True),
    "samples": Field("Samples A", "A row per Gauss point, a column per integrand", basic=True, upload=True),
    "positions": Field("Gauss points X (optional)", "Coordinates, in the rows' order", basic=True, upload=True),
    "weights": Field("Gauss weights W (optional)", "With the Jacobian, in the rows' order", basic=True, upload=True),
    "saved": Field("Saved run", "An .npz file from Export, or from run.save()", basic=True, upload=True),
    "formulas": Field("Formula a(x, μ)", "In x, y, z and parameters; part several with ;", basic=True),
    "params": Field("Parameter ranges μ", "name = from:to, or from:to:samples", ranges, blank="none", basic=True),
    "dim": Field("Dimension d", "The domain is [-1, 1] on each axis", whole, {n: f"{n}D" for n in "123"}, basic=True),
    "degree": Field("Degree p", "Exact for polynomials up to this degree", whole, basic=True),
    "grid": Field("Parameter grid", "Samples of each of μ₁ and μ₂", whole, basic=True),
    "points": Field("Points m", "The rule will be exact for 2m functions", whole, basic=True),
    "alpha": Field("Exponent α", "Of 1 − x in the weight function", number, basic=True),
    "beta": Field("Exponent β", "Of 1 + x in the weight function", number, basic=True),
    "intervals": Field("Intervals", "Between the knots of the splines", whole, basic=True),
    "samples_name": Field("Name of A", "If the samples' file holds several arrays", blank="the only one"),
    "positions_name": Field("Name of X", "If the points' file holds several arrays", blank="the only one"),
    "weights_name": Field("Name of W", "If the weights' file holds several arrays", blank="the only one"),
    "space": Field("Space", "How the degree is counted", str, {"total": "Total degree", "tensor": "In each variable"}),
    "svd_tol": Field("SVD tolerance ε_svd", "Relative error at which the basis is cut", number, blank="automatic"),
    "cells": Field("Cells", "Of the mesh, along each axis", whole, blank="automatic"),
    "gauss": Field("Gauss points r", "In each cell, along each axis", whole, blank="automatic"),
    "weight": Field("Weight function", "A formula that multiplies every integrand", blank="1"),
    "method": Field(
        "Method",
        "Paper is Algorithms 1 to 5; Damped is faster",
        str,
        {name: name.capitalize() for name in METHODS},
        basic=True,
    ),
    "n_steps": Field("Steps N_steps", "Decrements that take a weight to zero", whole),
    "k_max": Field("Iterations K_max", "Newton iterations before an attempt fails", whole),
    "newton_tol": Field("Newton tolerance ε_NR", "Relative residual that counts as solved", number),
    "n_neg": Field("Negative weights N_neg", "An attempt fails when it has this many", whole),
    "target_error": Field("Target error", "Go on removing points up to this error", number, blank="exact rule"),
    "max_points": Field("Max points", "Go on to this count, whatever the error", whole, blank="exact rule"),
    "search": Field("Search (seconds)", "Restart with many seeds and keep the best", seconds, blank="no search"),
    "seed": Field("Seed", "Shuffles the order in which points go", whole, blank="none"),
}
