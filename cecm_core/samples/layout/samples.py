"""A matrix of samples that remembers what its file said about its rows and columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ...support.arrays import Array

Location = Literal["points", "nodes", "cells"]


class SampleColumn(NamedTuple):
    name: str  # such as "stress xx, step 3"
    field: str = ""  # the same for all components of a vector; empty for a column of a table
    step: int = 0
    variable: str = ""  # the file's own name, which may be that of one component


@dataclass(frozen=True, eq=False)
class Origin:
    """Each array has a row for each row of the samples, and is None if the file does not tell."""

    location: Location = "points"  # of the rows: Gauss points, nodes or cells
    columns: tuple[SampleColumn, ...] = ()
    labels: tuple[str, ...] = ()  # the columns that were taken as labels, in words
    notes: tuple[str, ...] = ()
    ids: Array | None = None  # the label of each row's element, or of its node
    point_numbers: Array | None = None  # within the element
    positions: Array | None = None
    cells: Mapping[str, Array] | None = None  # the connectivity of the file's own mesh
    # By the name of a shape and a count of Gauss points: their reference coordinates.
    reference: Mapping[tuple[str, int], Array] = field(default_factory=dict)
    code: str = ""  # "GiD", "Kratos" or "CalculiX", which have Gauss points or orders of their own

    def labels_rows_like(self, other: "Origin") -> bool:
        """Whether the two give the same element and point numbers, as far as both give any."""
        pairs = ((self.ids, other.ids), (self.point_numbers, other.point_numbers))
        return all(ours is None or theirs is None or np.array_equal(ours, theirs) for ours, theirs in pairs)


class Samples(np.ndarray):
    """An array with an `origin`. A choice of columns keeps it; whatever is computed is a plain array."""

    origin: Origin | None = None

    def __new__(cls, values: Array, origin: Origin) -> "Samples":
        samples = np.asarray(values).view(cls)
        samples.origin = origin
        return samples

    def __getitem__(self, key: Any) -> Any:
        values, origin = np.asarray(self)[key], self.origin
        whole_columns = isinstance(key, tuple) and len(key) == 2 and isinstance(key[0], slice) and key[0] == slice(None)
        if origin is None or not whole_columns or key[1] is None:
            return values
        chosen = np.ravel(np.arange(self.shape[1])[key[1]]) if origin.columns and self.ndim == 2 else ()
        return Samples(values, replace(origin, columns=tuple(origin.columns[index] for index in chosen)))

    def __array_wrap__(self, array: Array, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        return plain if plain.ndim else plain[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (np.asarray(self), self.origin)

    def copy(self, order: Any = "C") -> "Samples":
        copied = super().copy(order)
        copied.origin = self.origin
        return copied


def origin_of(block: Any) -> Origin:
    """What is known of a block of samples: nothing, unless `read_samples` found something."""
    return block.origin if isinstance(block, Samples) and block.origin else Origin()
