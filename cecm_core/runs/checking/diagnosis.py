"""What `check` found, as plain data and in sentences."""

from dataclasses import dataclass

from ...problems.known import Known
from ...reading import plural
from .rounding import UNROUNDED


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


def degree_in_words(degree: int | None, digits: int, is_highest: bool) -> str:
    precision = "in double precision" if digits >= UNROUNDED else f"to the {digits} digits given"
    if degree is None and not is_highest:
        return "None: polynomials have no integrals here."
    if degree is None:
        return f"None: not even a constant is integrated, {precision}."
    return f"{degree}, {precision}." if is_highest else f"At least {degree}, {precision}. No higher one was tested."


def rows_in_words(rows: list[int], noun: str, fault: str) -> str:
    """As in "2 weights are not positive: rows 1, 4."."""
    shown = ", ".join(map(str, rows[:8])) + ", ..." * (len(rows) > 8)
    return f"{plural(len(rows), noun)} {'is' if len(rows) == 1 else 'are'} {fault}: row{'s' * (len(rows) > 1)} {shown}."


def count_in_words(count: int, lower_bound: int | None, known: Known | None) -> str:
    """For an exact rule."""
    if count == lower_bound:
        return f"{count}, which is proven minimal."
    bound = "" if lower_bound is None else f" No rule has fewer than {lower_bound}."
    best = (
        f" The best known with positive weights and points inside has {known.count} ({known.source})." if known else ""
    )
    return f"{count}.{bound}{best}"
