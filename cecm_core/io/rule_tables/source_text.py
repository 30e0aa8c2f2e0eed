"""The arrays of a rule in Python, C or Fortran source. Only literal numbers are read, and nothing is run."""

import json
import re
from typing import Any

import numpy as np

from ...errors import InputError

_NAME = r"(?:cecm_)?(points|weights)"
_DEFINITION = re.compile(
    rf"^[ \t]*(?:\w+[ \t]+)*{_NAME}(?:\[\w*\])*[ \t]*=\s*(?:\w+\.array\(\s*)?(?=[\[{{])", re.MULTILINE
)
_CHANGE = re.compile(rf"^[ \t]*(?:\w+[ \t]+)*{_NAME}(?:\[[^\]\n]*\])*[ \t]*[-+*/]?=(?!=)", re.MULTILINE)
_DATA = re.compile(r"^[ \t]*data cecm_(points|weights)\(([^)\n]*)\)[ \t]*/([^/\n]*)/", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def source_arrays(text: str, name: str) -> dict[str, Any]:
    """The arrays `points` and `weights`, as far as the text defines them."""
    if "module cecm_rule" in text and not _DEFINITION.search(text):
        return _fortran_arrays(re.sub(r"&\n[ \t]*&", "", text), name)
    # The strings of one line are matched too, so that a # or a /* in a title opens no comment.
    strings = r"""'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*\""""
    text = re.sub(rf"({strings})|/\*(?s:.*?)\*/|(?:#|//).*", lambda found: found[1] or "", text)
    arrays = {found[1]: _literal(text[found.end() :], f"{found[1]} of {name}") for found in _DEFINITION.finditer(text)}
    if arrays and len([key for key in _CHANGE.findall(text) if key in arrays]) > len(arrays):
        raise InputError(f"{name} sets its points or weights more than once, and is not run. Give it one rule.")
    return arrays


def _literal(text: str, what: str) -> Any:
    """The nested list with which `text` starts."""
    depth, end = 0, len(text)
    for bracket in re.finditer(r"[\[\]{}]", text):
        depth += 1 if bracket[0] in "[{" else -1
        if not depth:
            end = bracket.end()
            break
    body = re.sub(r"""(?:Decimal|CECM_NUMBER)\("?([^()"]*)"?\)""", r"\1", text[:end]).translate(
        str.maketrans("{}", "[]")
    )
    body = _NUMBER.sub(lambda found: repr(float(found[0])), re.sub(r"(?<=[\d.])[LlfF]\b|,(?=\s*\])", "", body))
    try:
        if re.match(r"(?:\s*(?:,\s*dtype=[\w.]+\s*)?,?\s*\))?[ \t;]*(?:\n|$)", text[end:]):
            return json.loads(body)
    except (ValueError, RecursionError):
        pass
    raise InputError(f"The {what} are cut short, or are not plain numbers. A source file is read, and never run.")


def _fortran_arrays(text: str, name: str) -> dict[str, Any]:
    """From the DATA statements of a module that we wrote."""
    parts: dict[str, list[list[float]]] = {}
    try:
        for key, _, numbers in _DATA.findall(text):
            cells = re.sub(r"_real\d+", "", numbers).lower().replace("d", "e").split(",")
            parts.setdefault(key, []).append(list(map(float, cells)))
    except ValueError:
        raise InputError(f"The {key} of {name} are not plain numbers: {numbers[:60]!r}.") from None
    return parts | {"weights": np.concatenate(parts["weights"])} if "weights" in parts else parts
