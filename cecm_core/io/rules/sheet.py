"""What every format of a rule holds."""

from dataclasses import dataclass
from typing import Any

from ...support.arrays import Array

MEANINGS = {
    "points": "coordinates, one point each",
    "weights": "the integral of f is the sum of weights times f at the points",
    "cells": "the cell that holds each point, in the mesh's order",
    "cell_ids": "the mesh file's own number for that cell",
    "reference": "the point's coordinates in the reference cell",
    "indices": "the rows of the Gauss-point data that were chosen",
}
POSITIONS = ("cells", "indices")  # counted from 1 in the formats of languages that do


@dataclass(frozen=True)
class Sheet:
    """`columns` has one row for each point, and keys from `MEANINGS`.

    `interpolation` is the CSR matrix (m, M) that takes data at the Gauss points to the rule's points.
    """

    title: str
    columns: dict[str, Array]
    error: float | None = None
    interpolation: Any = None

    def __len__(self) -> int:
        return len(self.columns["weights"])

    def counted_from(self, first: int) -> dict[str, Array]:
        return {name: values + first if name in POSITIONS else values for name, values in self.columns.items()}

    def facts(self) -> dict[str, Any]:
        return {"title": self.title} | ({} if self.error is None else {"error": self.error})
