"""Every control: its label, its symbol, its line of help, and how its text is read.

An option of an example or a method gets a control from its declaration. `FIELDS` only improves on
that.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import cecm_core as cecm

from ...problem_options import ranges
from ...wording import with_names
from ..server import limits

POLYNOMIALS, FORMULA, SAMPLES, SAVED = "polynomials", "formula", "samples", "saved"
BOX, POLYGON, SHAPE, MESH = "box", "polygon", "shape", "mesh"
GIVEN, RULE = "given", "rule"  # in place of a method, and the control of its file
NO_POINTS = "none"  # as fixed points; left empty, they are the example's own
PROBLEM, METHOD, MORE = "problem", "method", "more"  # the sections of the form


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


def switch(text: str) -> bool:
    if text not in ("0", "1"):
        raise cecm.InputError("This is either 0 or 1.")
    return text == "1"


def seconds(text: str) -> float:
    if not 0 < (value := number(text)) <= limits.MAX_SEARCH_SECONDS:
        raise cecm.InputError(f"A search here takes up to {limits.MAX_SEARCH_SECONDS} s; `cecm solve` allows more.")
    return value


def positions(text: str) -> list[list[float]]:
    """`0,0; 1,0.5` as rows of coordinates."""
    if text.lower() == NO_POINTS:
        return []
    points = [[number(coordinate) for coordinate in item.split(",")] for item in text.split(";") if item.strip()]
    if len({len(point) for point in points}) > 1:
        raise cecm.InputError("Give every point the same number of coordinates, such as 0,0; 1,0.5.")
    return points


def is_condition(text: str) -> bool:
    return any(sign in text for sign in "<>=≤≥")


def conditions(text: str) -> str:
    if not is_condition(text) and text.lower() not in cecm.DOMAINS:
        raise cecm.InputError("A shape needs <, > or =, as in x^4 + y^4 < 1.")
    return text


@dataclass(frozen=True)
class Field:
    """One control.

    `symbol` is typeset, with a subscript after `_`. `choices` maps a value to its label. `stops`
    are the positions of a slider; any other value can be typed beside it. `blank` says what an
    empty field means, if it may be empty.
    """

    label: str
    help: str = ""
    section: str = PROBLEM
    read: Callable[[str], Any] = str
    symbol: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    stops: tuple[str, ...] = ()
    blank: str = ""
    upload: bool = False


def _stops(*values: object) -> tuple[str, ...]:
    return tuple(map(str, values))


def _powers_of_ten(lowest: int, highest: int) -> tuple[str, ...]:
    return tuple(f"1e{exponent}" for exponent in range(lowest, highest + 1))


_READERS: dict[type, Callable[[str], Any]] = {int: whole, float: number, bool: switch}
_OWN_EXAMPLES = {FORMULA: "Your formula", SAMPLES: "Your samples", SAVED: "A saved run"}
_DOMAINS = {name: name.replace("-", " ").capitalize() for name in cecm.DOMAINS}
_EXPONENTS = _stops(-0.9, -0.5, 0, 0.5, 1, 1.5, 2, 3, 5, 10)

FIELDS = {
    "example": Field("Example"),
    "domain": Field(
        "Domain",
        symbol="Ω",
        choices=_DOMAINS | {SHAPE: "Type a shape", POLYGON: "Draw a domain", BOX: "Your box", MESH: "Your mesh"},
    ),
    "box": Field("Box", "from:to by axis, such as 0:2, 0:1 or 0:inf"),
    "shape": Field("Shape", "Join by “and”; use = for a curve or surface", read=conditions),
    "polygon": Field("Corners", "Draw them beside the stage, or type them", MORE),
    "mesh": Field("Mesh", f"Gmsh, VTK, Abaqus and {len(cecm.MESH_FORMATS) - 3} more formats", upload=True),
    "samples": Field("Samples", "Not needed if the mesh's file has results", symbol="A", upload=True),
    "positions": Field("Gauss points", "Optional: coordinates, row by row", MORE, symbol="X", upload=True),
    "weights": Field("Gauss weights", "Optional: with the Jacobian, row by row", MORE, symbol="W", upload=True),
    "unseen": Field("Held-out snapshots", "Optional: they only measure the error", MORE, upload=True),
    "saved": Field("Saved run", "An .npz file from Export, or from run.save()", upload=True),
    "formulas": Field("Formula", "In x, y, z; separate several with ;", symbol="a(x, μ)"),
    "params": Field(
        "Parameter ranges",
        "name = from:to, or from:to:samples",
        read=ranges,
        symbol="μ",
        blank="none",
    ),
    "dim": Field("Dimension", symbol="d", choices={dim: f"{dim}D" for dim in "123"}),
    "degree": Field("Degree", "Polynomials up to it stay exact", symbol="p", stops=_stops(*range(1, 16))),
    "grid": Field("Parameter grid", stops=_stops(2, 3, 4, 5, 6, 8, 11, 16, 21, 31)),
    "points": Field("Points", symbol="m", stops=_stops(*range(1, 11))),
    "alpha": Field("Exponent", "Of 1 − x in the weight function", symbol="α", stops=_EXPONENTS),
    "beta": Field("Exponent", "Of 1 + x in the weight function", symbol="β", stops=_EXPONENTS),
    "intervals": Field("Intervals", stops=_stops(*range(1, 21))),
    "modes": Field("Modes", "Of the reduced model's displacements", stops=_stops(*range(1, 13))),
    "svd_tol": Field(
        "SVD tolerance",
        "Relative error at which the basis is cut",
        read=number,
        symbol="ε_SVD",
        stops=("0", *_powers_of_ten(-12, -3), "3e-3", "0.01", "0.03", "0.1", "0.3"),
        blank="auto",
    ),
    "symmetric": Field("Symmetric", "Points go a whole orbit at a time"),
    "method": Field("Method", section=METHOD),
    "rule": Field("Rule", "A table, a trajectory, or the authors' .mat", METHOD, upload=True),
    "convention": Field("Convention", "Such as weight-first, barycentric", METHOD, blank="recognised"),
    "newton_tol": Field(
        "Newton tolerance",
        "Residual that counts as solved",
        METHOD,
        symbol="ε_NR",
        stops=_powers_of_ten(-14, -2),
    ),
    "n_steps": Field(
        "Steps",
        "Decrements that take a weight to zero",
        METHOD,
        symbol="N_steps",
        stops=_stops(1, 2, 3, 5, 10, 20, 30, 50, 100),
    ),
    "samples_name": Field("Name of the samples", "Of an array, or of a result's field", MORE, blank="all there are"),
    "positions_name": Field("Name of the points", "If their file holds several arrays", MORE, blank="the only one"),
    "weights_name": Field("Name of the weights", "If their file holds several arrays", MORE, blank="the only one"),
    "unseen_name": Field("Name of the held-out", "Of an array, or of a result's field", MORE, blank="all there are"),
    "space": Field("Degree counted", "", MORE, choices={"total": "In total", "tensor": "Per variable"}),
    "cells": Field("Cells", "Of the mesh, along each axis", MORE, whole, blank="auto"),
    "gauss": Field("Gauss points", "In each cell, along each axis", MORE, whole, symbol="r", blank="auto"),
    "weight": Field("Weight function", "A formula that multiplies every integrand", MORE, blank="1"),
    "relative": Field("Relative accuracy", "Each member counts at its own size", MORE, switch),
    "constant": Field("Constant", "Integrate the function 1 exactly too", MORE, switch),
    "fixed": Field("Fixed points", "Such as 0,0; 1,1. Or pin one on the stage", MORE, positions, blank="auto"),
    "k_max": Field(
        "Iterations",
        "Before an attempt fails",
        MORE,
        symbol="K_max",
        stops=_stops(3, 5, 10, 20, 40, 100, 200),
    ),
    "n_neg": Field(
        "Negative weights",
        "An attempt fails at this many",
        MORE,
        symbol="N_neg",
        stops=_stops(1, 2, 5, 9),
    ),
    "target_error": Field("Target error", "Go on removing points up to this error", MORE, blank="exact"),
    "max_points": Field("Max points", "Go on to this count, whatever the error", MORE, blank="exact"),
    "search": Field("Search (seconds)", "Restart with many seeds and keep the best", MORE, seconds, blank="none"),
    "seed": Field("Seed", "Shuffles the order in which points go", MORE, blank="none"),
    "subgroup": Field("Subgroup", "The partial symmetry that a search chose", MORE, blank="none"),
}


def field_names() -> list[str]:
    """Of all the controls that any example or method has, in the order of the form."""
    declaring: list[Any] = [*cecm.EXAMPLES.values(), *cecm.METHODS.values()]
    tables = [entry.options for entry in declaring]
    return list(dict.fromkeys(name for table in (FIELDS, *tables) for name in table))


def worded(message: object) -> str:
    """A sentence of the core, or its error, with each setting called by its control's label."""
    text, option = str(message), getattr(message, "option", None)
    if option in FIELDS and text.startswith(f"{option} "):
        text = f"`{option}`{text.removeprefix(option)}"
    return with_names(text, lambda name: f"“{FIELDS[name].label}”" if name in FIELDS else None)


def describe(name: str, example: str) -> Field:
    """The control `name` as it is for this example: its entry in `FIELDS`, completed from the option's declaration."""
    plain = Field(name.replace("_", " ").capitalize())
    if name == "example":
        titles = {key: entry.title for key, entry in cecm.EXAMPLES.items()}
        return replace(FIELDS[name], choices=titles | _OWN_EXAMPLES)
    if name == "method":
        return replace(FIELDS[name], choices={key: key.capitalize() for key in cecm.METHODS} | {GIVEN: "Your rule"})
    if (entry := cecm.EXAMPLES.get(example)) and name in entry.options:
        return _completed(FIELDS.get(name, plain), entry.kinds[name], entry.meanings[name], entry.options[name])
    for method in cecm.METHODS.values():
        if option := method.options.get(name):
            return _completed(
                FIELDS.get(name, replace(plain, section=MORE)),
                option.kind,
                option.meaning,
                option.default,
            )
    return FIELDS.get(name, plain)


def own_field(argument: str, option: Any) -> Field:
    """The control of a keyword argument of the user's own method. A positive default gets a slider around it."""
    default, kind = option.default, option.kind
    scaled = [default * factor for factor in (0.1, 0.2, 0.5, 1, 2, 5, 10)] if kind in (int, float) and default else []
    texts = (str(max(1, round(value))) if kind is int else as_text(value) for value in scaled if value > 0)
    blank = "None" if default is None else "empty" if kind is str else ""
    return Field(argument, "", METHOD, _READERS.get(kind, str), stops=tuple(dict.fromkeys(texts)), blank=blank)


def as_text(value: Any) -> str:
    """An option's value as it stands in its field and in a link."""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return f"{value:.12g}".replace("e-0", "e-")
    return "" if value is None else str(value)


def _completed(known: Field, kind: type, meaning: str, default: object) -> Field:
    return replace(
        known,
        read=_READERS.get(kind, known.read),
        help=known.help or ("" if known.choices else meaning[:1].upper() + meaning[1:]),
        blank=known.blank or ("auto" if default is None else ""),
    )
