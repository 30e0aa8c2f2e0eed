"""Formulas as people type them, by recursive descent. What can be read in two ways is refused, never guessed.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom [superscript] ["^" signed]
atom    = number | name | function ["^" number] arguments | "(" sum ")" | "|" sum "|"
"""

import math
import re
from collections.abc import Collection
from functools import reduce

from ..errors import InputError
from ..support.limits import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING
from .program import FUNCTIONS, Program, ProgramBuilder
from .tokens import AXES, NAME, FormulaText, Token

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_VALUES = ("number", "constant", "axis", "parameter")
_OPERANDS = (*_VALUES, "function", *_BRACKETS)
_ANY_COUNT = ("min", "max", "hypot")
_HEADING = re.compile(rf"\s*({NAME})\s*(\([\w\s,]*\)\s*)?:?=(?!=)")


def parse(text: str, dim: int, parameters: Collection[str] = ()) -> Program:
    """One formula in the first `dim` of x, y, z and the named parameters."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"A formula may have {MAX_FORMULA_LENGTH} characters, not {len(text)}.", "formulas")
    source, heading = FormulaText(text, dim, parameters), _HEADING.match(text)
    parser = _FormulaParser(source, heading.end() if heading else 0)
    result = parser.whole()
    if heading and not heading[2]:
        name = heading[1]
        if name in parameters or name.lower() in tuple(AXES[:dim]) or not parser.program.varies(result):
            message = f"a formula cannot set {name}. Write only the function; parameters get their values separately."
            raise source.error(heading.end() - 1, message)
    return parser.program.finish(result)


class _FormulaParser:
    """Each rule of the grammar returns the index of its result in `program`."""

    def __init__(self, source: FormulaText, start: int) -> None:
        self.source = source
        self.tokens = list(source.tokens(start))
        self.position = 0
        self.program = ProgramBuilder()
        self.open: list[str] = []  # the brackets and bars not yet closed
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def error(self, token: Token, message: str) -> InputError:
        return self.source.error(token.start, message)

    def whole(self) -> int:
        """The formula, which must use up all the tokens."""
        result = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return result

    def sum(self) -> int:
        result = self.product()
        while self.next.kind in ("+", "-"):
            sign = self.take()
            result = self.apply(sign, sign.kind, result, self.product())
        return result

    def product(self) -> int:
        result, divided = self.signed(), False
        while (token := self.next).kind in ("*", "/") or self.operand_follows():
            if token.kind in ("*", "/"):
                self.take()
            elif token.kind == "number":
                raise self.error(token, "a sign is missing before this number. Write * for a product or ^ for a power.")
            elif divided:
                raise self.error(token, "this may or may not be under the /. Write 1/(2*x) or (1/2)*x.")
            divided = token.kind == "/"
            result = self.apply(token, "/" if divided else "*", result, self.signed())
        return result

    def operand_follows(self) -> bool:
        """Whether a factor comes next with no sign before it, as in 2x. A bar closes an open one if it can."""
        return self.next.kind in _OPERANDS or (self.next.kind == "|" and self.open[-1:] != ["|"])

    def signed(self) -> int:
        if self.depth > MAX_FORMULA_NESTING:
            raise self.error(self.next, f"a formula may be nested {MAX_FORMULA_NESTING} levels deep at most.")
        self.depth += 1
        if self.next.kind in ("+", "-"):
            sign, result = self.take(), self.signed()
            result = self.apply(sign, "negate", result) if sign.kind == "-" else result
        else:
            result = self.power()
        self.depth -= 1
        return result

    def power(self) -> int:
        base = self.atom()
        if self.next.kind == "superscript":
            raised = self.take()
            return self.apply(raised, "pow", base, self.number(raised))
        if self.next.kind != "^":
            return base
        sign, exponent = self.take(), self.signed()
        if self.operand_follows() and self.exponent_may_go_on(base, exponent):
            raise self.error(self.next, "this may or may not be in the exponent. Write e^(2*x) or e^2*x.")
        return self.apply(sign, "pow", base, exponent)

    def exponent_may_go_on(self, base: int, exponent: int) -> bool:
        """x^2y and e^x sin(x) are plain enough; e^2x, x^ay and e^-a x are not."""
        last = self.tokens[self.position - 1]
        if last.kind not in _VALUES:
            return False
        if last.end == self.next.start:
            return not (self.program.varies(base) and last.kind == "number")
        return self.program.constant(base) == math.e and not self.program.varies(exponent)

    def atom(self) -> int:
        kind = self.next.kind
        if kind not in _OPERANDS and kind != "|":
            raise self.error(self.next, "a number, a name or a bracket is missing.")
        if kind in _BRACKETS:
            return self.enclosed(several=False)[0]
        if kind == "|":
            return self.magnitude()
        if kind == "function":
            return self.call()
        token = self.take()
        if kind == "axis" and self.next.kind == "[":
            raise self.error(self.next, "coordinates have no index; they are x, y and z. For a product write x*(...).")
        if kind == "axis":
            return self.program.axis(token.value)
        return self.program.parameter(token.value) if kind == "parameter" else self.number(token)

    def enclosed(self, several: bool) -> list[int]:
        """What stands between brackets or bars: one sum, or `several` separated by commas."""
        opening = self.take()
        self.open.append(opening.kind)
        results = [self.sum()]
        while several and self.next.kind == ",":
            self.take()
            results.append(self.sum())
        if self.next.kind == "end":
            raise self.error(opening, f"this {opening.kind} is never closed.")
        if self.next.kind != _BRACKETS.get(opening.kind, "|"):
            raise self.unexpected()
        self.take()
        self.open.pop()
        return results

    def magnitude(self) -> int:
        """|x|. It is refused where the bars pair up in two ways, as in |a|x|b|."""
        bar = self.next
        (inside,) = self.enclosed(several=False)
        later = next((i for i in range(self.position, len(self.tokens)) if self.tokens[i].kind == "|"), None)
        if later and self.next.kind in _OPERANDS and self.tokens[later - 1].kind in (*_VALUES, ")", "superscript"):
            raise self.error(bar, "these bars can be paired in two ways. Write abs(...).")
        return self.apply(bar, "abs", inside)

    def call(self) -> int:
        function, exponent = self.take(), self.function_power()
        name, wanted = function.value, len(FUNCTIONS[function.value].slopes)
        arguments = self.enclosed(several=True) if self.next.kind in _BRACKETS else [self.bare_argument(function)]
        if name in _ANY_COUNT and len(arguments) > wanted:
            arguments = [reduce(lambda a, b: self.apply(function, name, a, b), arguments[:-1]), arguments[-1]]
        if len(arguments) != wanted:
            count = "one argument" if wanted == 1 else "two arguments" + " or more" * (name in _ANY_COUNT)
            raise self.error(function, f"{name} takes {count}, not {len(arguments)}. Decimals take a point: 0.5.")
        result = self.apply(function, name, *arguments)
        return result if exponent is None else self.apply(function, "pow", result, exponent)

    def function_power(self) -> int | None:
        """The 2 of sin^2(x) or sin²(x)."""
        if self.next.kind not in ("^", "superscript"):
            return None
        if self.next.kind == "^":
            self.take()
        if self.next.kind not in ("number", "superscript") or self.next.value < 0:
            raise self.error(self.next, "this may be an inverse or a power. Write arcsin(x) or sin(x)^(-1).")
        return self.number(self.take())

    def bare_argument(self, function: Token) -> int:
        """The x of "ln x", where nothing after it could belong to the argument too."""
        if self.next.kind in (*_VALUES, "|"):
            argument = self.atom()
            ends = ("end", "+", "-", ",", "function", *_BRACKETS.values())
            if self.next.kind in ends or (self.next.kind == "|" and not self.operand_follows()):
                return argument
        raise self.error(function, f"put the argument in brackets: {function.value}(...).")

    def number(self, token: Token) -> int:
        return self.checked(token, self.program.number(token.value))

    def apply(self, token: Token, operation: str, *arguments: int) -> int:
        if operation == "/" and self.program.constant(arguments[1]) == 0:
            raise self.error(token, "this divides by zero.")
        return self.checked(token, self.program.apply(operation, *arguments))

    def checked(self, token: Token, result: int) -> int:
        """`result`, unless it is a constant that is not finite."""
        value = self.program.constant(result)
        if value is not None and not math.isfinite(value):
            cause = "not a real number" if math.isnan(value) else "infinite, or too large (above 1e308)"
            raise self.error(token, f"the result here is {cause}.")
        return result

    def unexpected(self) -> InputError:
        if self.next.kind == ",":
            return self.error(self.next, "a comma does not belong here. Decimals take a point; ; separates formulas.")
        if self.next.kind in _BRACKETS.values():
            return self.error(self.next, f"this {self.next.kind} has no bracket to close.")
        return self.error(self.next, "a power of a power needs brackets, as in (x^2)^3.")
