"""What every format of a rule holds."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ...support.arrays import Array

MEANINGS = {
    "points": "coordinates, one point each",
    "weights": "the integral of f is the sum of weights times f at the points",
    "cells": "the cell that holds each point, in the mesh's order",
    "cell_ids": "the mesh file's own number for that cell",
    "reference": "the point's coordinates in the reference cell",
    "indices": "the rows of the Gauss-point data that were chosen",
    "vertices": "the corners of the domain on which the rule is exact",
}
POSITIONS = ("cells", "indices")  # counted from 1 in the formats of languages that do


@dataclass(frozen=True)
class Sheet:
    """`columns` has keys from `MEANINGS`, and one row for each point, or in "vertices" for each corner.

    `facts` are single numbers about the rule, and `accuracy` says them in words, for a comment.
    `interpolation` is the CSR matrix (m, M) that takes data at the Gauss points to the rule's points.
    """

    title: str
    columns: dict[str, Array]
    facts: dict[str, Any] = field(default_factory=dict)
    accuracy: str = ""
    interpolation: Any = None

    def __len__(self) -> int:
        return len(self.columns["weights"])

    def counted_from(self, first: int) -> dict[str, Array]:
        return {name: values + first if name in POSITIONS else values for name, values in self.columns.items()}

    @property
    def is_extended(self) -> bool:
        """Whether the numbers are `Decimal`s, which only the text formats can hold."""
        return self.columns["weights"].dtype == object

    def heading(self) -> dict[str, Any]:
        return self.facts | {"title": self.title}


def literal(number: float | Decimal) -> str:
    """Every digit of a `Decimal`; of a double, the fewest that read back to it."""
    return f"{number:e}" if isinstance(number, Decimal) else str(number)
