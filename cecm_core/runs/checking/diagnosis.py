"""What `check` found, as plain data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Suspect:
    """The one number whose change makes a rule exact.

    Attributes
    ----------
    row, column : int
        Its place among the numbers of the file, from 1. In arrays, the weight follows the coordinates.
    should_be, printed : float
        The right value, as the table would have it, and the one that it has.
    degree : int or None
        The total degree of the corrected rule, if the integrands are polynomials.
    line : int or None
        Its line in a text file.
    """

    row: int
    column: int
    should_be: float
    printed: float
    degree: int | None = None
    line: int | None = None

    def __str__(self) -> str:
        line = f" (line {self.line})" if self.line not in (None, self.row) else ""
        outcome = "is exact" if self.degree is None else f"has degree {self.degree}"
        return (
            f"Row {self.row}{line}, column {self.column} is {self.printed!r}, and should be {self.should_be!r}. "
            f"The rule then {outcome}."
        )


@dataclass(frozen=True)
class Diagnosis:
    """What `check` found: `Run.diagnosis`. Printing it gives the report.

    Attributes
    ----------
    exact, positive, inside : bool
        Whether, to the digits given, every step meets the problem, has positive weights, and lies in the domain.
    step : int
        The step that the rest describes: the first that is not exact, or else the last.
    degree : int or None
        The highest total degree that holds to the digits given. None if not even a constant is integrated.
    digits : int
        The significant digits that the numbers usually have.
    suspect : Suspect or None
        Its `row`, `column` and `should_be`. None also where no single number explains the error.
    convention : str
        How the table was understood.
    findings : tuple of (str, str)
        The report, as labels and sentences. `facts()` returns them.
    """

    exact: bool
    positive: bool
    inside: bool
    step: int
    degree: int | None
    digits: int
    suspect: Suspect | None
    convention: str
    findings: tuple[tuple[str, str], ...]

    def facts(self) -> list[tuple[str, str]]:
        """The report, as labels and sentences."""
        return list(self.findings)

    def __str__(self) -> str:
        return "\n".join(f"{label:<12}{text}" for label, text in self.findings)
