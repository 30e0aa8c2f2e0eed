"""A refined rule, and its files: text or source code with every digit. No text of the user's is in them."""

import json
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ...errors import InputError
from ...io.atomic import replacing
from ...io.text import FilePath
from ...support.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class RefinedRule:
    """A rule in extended precision, from `Run.refined`. Its arrays hold `decimal.Decimal` numbers.

    Attributes
    ----------
    points : array (m, d)
    weights : array (m,)
    digits : int
        The significant digits of each number.
    residual : Decimal
        The largest error of these very digits on a monomial, divided by the domain's measure, and rounded up. The
        monomials are in the coordinates of the shape in its usual place, where none exceeds 1.
    vertices : array (v, d)
        The corners of the domain that the rule is exact on. They agree with the mesh's to rounding.
    description : str
        The polynomials and the shape, in words.
    """

    points: Array
    weights: Array
    digits: int
    residual: Decimal
    vertices: Array
    description: str

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<RefinedRule of {len(self)} points to {self.digits} digits, residual {self.residual:.1e}>"

    def export(self, path: FilePath) -> None:
        """Write every digit, with the residual.

        Parameters
        ----------
        path : str or path
            It ends in .csv, .json, .py, .c, .h or .f90.

        Raises
        ------
        InputError
            If the suffix is another: the binary formats hold only doubles.
        """
        if (suffix := Path(path).suffix.lower()) not in _WRITERS:
            raise InputError(f"{Path(path).name} cannot hold extra digits. Use {', '.join(_WRITERS)}.", "path")
        with replacing(path) as scratch:
            scratch.write_text("".join(f"{line}\n" for line in _WRITERS[suffix](self)), encoding="ascii")


def _csv(rule: RefinedRule) -> Iterator[str]:
    """The residual is a column, because many readers of CSV know no comments."""
    yield ",".join([*"xyz"[: rule.points.shape[1]], "weight", "residual"])
    for point, weight in zip(rule.points, rule.weights, strict=True):
        yield ",".join(f"{number:e}" for number in (*point, weight, rule.residual))


def _json(rule: RefinedRule) -> Iterator[str]:
    yield "{"
    yield f'  "title": {json.dumps(rule.description)},'
    for name, values in _arrays(rule):
        yield f'  "{name}": ['
        yield ",\n".join(_rows(values, "{:e}", "[]"))
        yield "  ],"
    yield f'  "digits": {rule.digits},'
    yield f'  "residual": {rule.residual:e}'
    yield "}"


def _python(rule: RefinedRule) -> Iterator[str]:
    yield from ('"""' + "\n\n".join(_heading(rule)), '"""', "", "from decimal import Decimal", "", "import numpy as np")
    yield from ("", f"digits = {rule.digits}", f'residual = Decimal("{rule.residual:e}")')
    for name, values in _arrays(rule):
        yield from ("", f"{name} = np.array([", *(f"{row}," for row in _rows(values, 'Decimal("{:e}")', "[]")), "])")


def _c(rule: RefinedRule) -> Iterator[str]:
    yield from (f"/* {line} */" for line in _heading(rule))
    yield from ("", "/* For another type, define both: for instance as __float128 and as x##Q. */")
    yield from ("#ifndef CECM_REAL", "#define CECM_REAL long double", "#define CECM_NUMBER(x) x##L", "#endif", "")
    yield f"enum {{ CECM_COUNT = {len(rule)}, CECM_DIM = {rule.points.shape[1]} }};"
    for name, values in _arrays(rule):
        yield from ("", f"static const CECM_REAL cecm_{name}{''.join(f'[{n}]' for n in values.shape)} = {{")
        yield from (*(f"{row}," for row in _rows(values, "CECM_NUMBER({:e})", "{}")), "};")


def _fortran(rule: RefinedRule) -> Iterator[str]:
    yield from (f"! {line}" for line in _heading(rule))
    yield from ("module cecm_rule", "  use, intrinsic :: iso_fortran_env, only: real128", "  implicit none")
    yield f"  integer, parameter :: cecm_count = {len(rule)}, cecm_dim = {rule.points.shape[1]}"
    for name, values in _arrays(rule):
        yield from ("", f"  real(real128), protected :: cecm_{name}({', '.join(map(str, values.shape[::-1]))})")
        for row, numbers in enumerate(values, 1):
            places = [f"{axis}, {row}" for axis in range(1, 1 + len(numbers))] if values.ndim == 2 else [row]
            for place, number in zip(places, numbers if values.ndim == 2 else [numbers], strict=True):
                pieces = textwrap.wrap(f"{number:e}", 80, break_on_hyphens=False)  # a line ends at column 132
                yield f"  data cecm_{name}({place}) /" + "&\n    &".join(pieces) + "_real128/"
    yield "end module cecm_rule"


def _heading(rule: RefinedRule) -> tuple[str, str]:
    return (
        f"{rule.description} with these vertices, from CECM Explorer.",
        f"{rule.digits} digits, with a verified residual of {rule.residual:e} on the monomials.",
    )


def _arrays(rule: RefinedRule) -> list[tuple[str, Array]]:
    return [("points", rule.points), ("weights", rule.weights), ("vertices", rule.vertices)]


def _rows(values: Array, number_format: str, brackets: str) -> Iterator[str]:
    for row in values:
        if isinstance(row, Decimal):
            yield f"    {number_format.format(row)}"
        else:
            yield f"    {brackets[0]}{', '.join(map(number_format.format, row))}{brackets[1]}"


_WRITERS: dict[str, Callable[[RefinedRule], Iterable[str]]] = {
    ".csv": _csv,
    ".json": _json,
    ".py": _python,
    ".c": _c,
    ".h": _c,
    ".f90": _fortran,
}
