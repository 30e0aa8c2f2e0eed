"""What was made of the user's files, in the words that every view shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

MEASURE_NAMES = ("length", "area", "volume")
# Among the notes of a mesh, this also makes the results in a solver's own file get that factor.
AXISYMMETRIC = (
    "The elements are axisymmetric, but the domain is their plane section: its measure and its integrals lack the "
    "factor 2 pi r. Put it into the integrands, `weight` or `weights` before solving, not into the rule afterwards."
)
REVOLVED = (  # takes its place then
    "The elements are axisymmetric, so each sample was weighted by 2 pi r, with r the first coordinate. The rule's "
    "weights hold that factor too. The area shown is that of the plane section."
)
OWN_RULE = "of our own, exact for the cells' shape functions"  # saved runs tell their nodal fields by these words
_MAX_LISTED = 12  # names in one message


@dataclass(frozen=True)
class Reading:
    """What was read: the `reading` of a `Mesh`, a `Problem` or a `Run`.

    Parameters
    ----------
    dimension : int
        Of the domain.
    cells : dict
        The number of cells of each type.
    measure : float
        The length, area or volume.
    format : str or None
        The name of the mesh file's format; None if the mesh did not come from a file.
    notes : tuple of str
        All that was dropped or is in doubt, and why.
    samples : str or None
        How many integrands were given, and where: at Gauss points, at nodes or in cells. This and
        the rest are empty for a mesh alone.
    fields : tuple of str
        The names of the fields that were taken from a result file.
    labels : tuple of str
        The columns that were taken as element, point or row numbers, and not as integrands.
    gauss_rule : str or None
        The rule that the samples follow, and whether it was recognised or assumed.
    own_dimension : int or None
        For a curve or a surface, 1 or 2.
    """

    dimension: int
    cells: Mapping[str, int]
    measure: float
    format: str | None = None
    notes: tuple[str, ...] = ()
    samples: str | None = None
    fields: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    gauss_rule: str | None = None
    own_dimension: int | None = None

    @property
    def at_nodes(self) -> bool:
        """Whether the samples are fields at the nodes or in the cells, and not values at Gauss points."""
        return (self.gauss_rule or "").endswith(OWN_RULE)

    def facts(self) -> list[tuple[str, str]]:
        """The rows of a table for people to read. `notes` belong below it.

        Returns
        -------
        list of (str, str)
            A short label and its text.

        Examples
        --------
        >>> cecm.domain("0:2,0:1", cells=3).reading.facts()
        [('mesh', '2D, 9 quad'), ('area', '2')]
        """
        origin = f", from {self.format}" if self.format else ""
        rows = [
            ("mesh", f"{self.dimension}D, {count_by_type(self.cells)}{origin}"),
            (MEASURE_NAMES[(self.own_dimension or self.dimension) - 1], f"{self.measure:.8g}"),
            ("samples", self.samples),
            ("fields", ", ".join(self.fields)),
            ("labels", ", ".join(self.labels)),
            ("Gauss rule", self.gauss_rule),
        ]
        return [(label, text) for label, text in rows if text]

    def as_dict(self) -> dict[str, Any]:
        """The attributes by name, ready for `json.dumps`. `measure` is None on an infinite range.

        Returns
        -------
        dict
        """
        return asdict(self) | {"measure": self.measure if math.isfinite(self.measure) else None}


def count_by_type(counts: Mapping[str, int]) -> str:
    """For example "12 triangle and 4 quad"."""
    return listing([f"{count:,} {name}" for name, count in counts.items()])


def listing(items: list[str]) -> str:
    """For example "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def few_of(names: Iterable[str]) -> str:
    """A `listing` of names from a file, which may be many or long."""
    shown = [name[:80] for name in dict.fromkeys(names)]
    return listing(shown if len(shown) <= _MAX_LISTED else [*shown[:_MAX_LISTED], "others"])


def plural(count: int, noun: str) -> str:
    """For example "1 cell" or "1,200 cells"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
