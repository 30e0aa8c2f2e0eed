"""The words and signs of a formula. Only names on the whitelist, and declared parameters, become tokens."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NamedTuple

from ..errors import InputError
from .program import FUNCTIONS

AXES = "xyz"
_ALIASES = {
    **{name.replace("arc", "a"): name for name in FUNCTIONS if name.startswith("arc")},
    "ln": "log",
    "sgn": "sign",
    "heaviside": "step",
    "fabs": "abs",
    "power": "pow",
    "minimum": "min",
    "maximum": "max",
}
_BUILT_IN: dict[str, tuple[str, Any]] = {
    **{name: ("function", _ALIASES.get(name, name)) for name in [*FUNCTIONS, *_ALIASES]},
    **{name: ("axis", axis) for axis, name in enumerate(AXES)},
    "pi": ("constant", math.pi),
    "π": ("constant", math.pi),
    "e": ("constant", math.e),
}
_LONGEST_WORD = 40  # bounds the search for ways to read a word as a product of names
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_SIGNS = str.maketrans("−–—×·⋅∗÷∕", "---****//")
NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?:(?:np|numpy|math|sympy|sp)\.|\\)?(?P<word>{NAME})
    | (?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    | \.?(?P<sign>\*\*|[*/^])
    | (?P<mark>[-+()\[\]{{}}|,√])""",
    re.VERBOSE,
)
_ADVICE = {
    "<>≤≥?": "For a jump use step(), as in step(x - 0.5).",
    "=": "Write only the function, as in x^2 or f(x) = x^2.",
    "%": "For a remainder write x - floor(x).",
}


class Token(NamedTuple):
    """`kind` is "number", "constant", "axis", "parameter", "function", "superscript", "end", or the sign itself."""

    kind: str
    value: Any
    start: int
    end: int


class UnknownName(InputError):
    """`name` would make sense as a parameter."""

    name: str


def is_reserved(name: str) -> bool:
    """Whether a parameter may not have this name. It may be e or E, which then is no longer Euler's number."""
    return name.lower() in _BUILT_IN and name.lower() != "e"


@dataclass(frozen=True)
class FormulaText:
    """The text of one formula, and the names that it may use."""

    text: str
    dim: int
    parameters: Collection[str]

    def error(self, position: int, message: str) -> InputError:
        first = max(0, position - 40)
        shown = "…" * (first > 0) + self.text[first : position + 40] + "…" * (position + 40 < len(self.text))
        return InputError(f'In "{shown}", at character {position + 1}: {message}', "formulas")

    def tokens(self, start: int) -> Iterator[Token]:
        text = self.text.translate(_SIGNS)
        while start < len(text):
            match = _TOKEN.match(text, start)
            if match is None:
                advice = next((advice for signs, advice in _ADVICE.items() if text[start] in signs), "")
                raise self.error(start, f"{text[start]!r} has no meaning in a formula. {advice}".strip())
            yield from self._read(match)
            start = match.end()
        yield Token("end", None, len(text), len(text))

    def _read(self, match: re.Match[str]) -> Iterator[Token]:
        start, end = match.span()
        if match["number"]:
            if match.string[end : end + 2].lower() in ("e-", "e+"):
                raise self.error(end, "an exponent is missing. Write 2e-3 for 0.002, or 2*e^(-x) for an exponential.")
            yield Token("number", float(match["number"]), start, end)
        elif match["word"]:
            yield from self._names(match["word"], match.start("word"), called=match.string[end:].lstrip()[:1] == "(")
        elif match["superscript"]:
            digits = match["superscript"].translate(str.maketrans(_SUPERSCRIPTS, "0123456789-"))
            yield Token("superscript", float(digits), start, end)
        elif match["mark"] == "√":
            yield Token("function", "sqrt", start, end)
        elif sign := match["sign"] or match["mark"]:
            yield Token("^" if sign == "**" else sign, None, start, end)

    def _meaning(self, name: str) -> tuple[str, Any] | None:
        return ("parameter", name) if name in self.parameters else _BUILT_IN.get(name.lower())

    def _names(self, word: str, start: int, called: bool) -> Iterator[Token]:
        """A word is one name, or several written without a sign between them, as in xy or 2pix."""
        readings = self._readings(word) if len(word) <= _LONGEST_WORD else []
        if not readings:
            raise self._unknown(word, start, called)
        if len(readings) > 1:
            first, second = (" ".join(_ALIASES.get(name, name) for name in reading) for reading in readings)
            raise self.error(start, f'{word} could be "{first}" or "{second}". Write the one that you mean.')
        for name in readings[0]:
            kind, value = self._meaning(name) or ("", 0)
            if kind == "axis" and value >= self.dim:
                known = f"the domain is {self.dim}D, with only {' and '.join(AXES[: self.dim])}"
                raise self.error(start, f"there is no {name}: {known if self.dim else 'a number is needed here'}.")
            yield Token(kind, value, start, start + len(name))
            start += len(name)

    def _readings(self, word: str) -> list[list[str]]:
        """Up to two ways to read the word as known names. A whole name wins, but asin may be a times sin."""
        if self._meaning(word):
            doubtful = word[0] in self.parameters and word.lower() in _ALIASES and word[1:].lower() in FUNCTIONS
            return [[word], [word[0], word[1:]]] if doubtful else [[word]]
        ways: list[list[list[str]]] = [[[]]]  # ways[n] holds the readings of the first n letters
        for end in range(1, len(word) + 1):
            names = [(start, word[start:end]) for start in range(end) if self._meaning(word[start:end])]
            ways.append([[*way, name] for start, name in names for way in ways[start]][:2])
        return ways[-1]

    def _unknown(self, word: str, start: int, called: bool) -> InputError:
        if re.fullmatch(r"[xyz]_?\d\w*", word, re.IGNORECASE):
            return self.error(start, f"{word} is unclear. The coordinates are x, y and z; write a power as x^2.")
        stem = re.fullmatch(r"([a-z]+)(\d\w*)", word.lower())
        if stem and _BUILT_IN.get(stem[1], ("",))[0] == "function":
            return self.error(start, f"{word} is unclear. Put the argument in brackets: {stem[1]}({stem[2]}).")
        if called and len(word) > 2:
            close = get_close_matches(word.lower(), [name for name in _BUILT_IN if len(name) > 1], 1)
            advice = f"Did you mean {close[0]}?" if close else f"The functions are {', '.join(FUNCTIONS)}."
            return self.error(start, f"{word} is not a known function. {advice}")
        if len(word) > _LONGEST_WORD:
            return self.error(start, f"a name may have {_LONGEST_WORD} characters at most.")
        if not self.dim:
            return self.error(start, f"{word} is not a number.")
        name = word[0] if re.fullmatch(r".[xyz]", word) else word
        message = f"{name} is not a coordinate, and has no range as a parameter. Give it one, such as {name}=0:1."
        error = UnknownName(str(self.error(start, message)), "params")
        error.name = name
        return error
