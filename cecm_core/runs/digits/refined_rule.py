"""A rule in extended precision."""

from dataclasses import dataclass
from decimal import Decimal

from ...io.rules.formats import write_sheet
from ...io.rules.sheet import Sheet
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
        columns = {"points": self.points, "weights": self.weights, "vertices": self.vertices}
        accuracy = f"to {self.digits} digits, with a verified residual of {self.residual:e} on the monomials"
        write_sheet(
            Sheet(self.description, columns, {"residual": self.residual, "digits": self.digits}, accuracy), path
        )
