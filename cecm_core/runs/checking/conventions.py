"""The ways in which a table may mean a rule on a domain: which column is which, on what cell, with what weights."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy.spatial import ConvexHull

from ...domains.mesh import Mesh
from ...domains.symmetry.shapes import AffineImage
from ...errors import InputError
from ...io.rule_tables.printed import Printout, are_barycentric
from ...reading import listing, plural
from ...rule import Rule
from ...support.arrays import Array

WORDS = {
    "numbered": "the first column numbers the points",
    "unnumbered": "",
    "weight-last": "the weight comes last",
    "weight-first": "the weight comes first",
    "domain": "the points are in the domain's own coordinates",
    "barycentric": "the coordinates are barycentric",
    "unit": "the points are on the {shape} on [0, 1]",
    "biunit": "the points are on the {shape} on [-1, 1]",
    "standard": "the points are on the built-in {shape}",
    "equilateral": "the points are on the equilateral {shape} with edges of length 2",
    "unscaled": "the weights are taken as they are",
    "sum-1": "the weights add up to 1",
    "sum-cell": "the weights add up to that cell's measure, {measure:.6g}",
}
# Centred at the origin, as in Xiao and Gimbutas's tables and in Hesthaven and Warburton's book.
_BASE = np.array([[-1, -1], [1, -1], [0, 2]]) / [1, 3**0.5]
_EQUILATERAL = {
    "triangle": _BASE,
    "tetrahedron": np.vstack([np.column_stack([_BASE, [-(6**-0.5)] * 3]), [0, 0, 3 * 6**-0.5]]),
}


@dataclass(frozen=True, eq=False)
class Convention:
    """Of a table's `columns`, the last times `factor` is the weight, and the others @ `matrix` + `offset` the point."""

    words: tuple[str, ...]
    sentence: str
    columns: list[int]
    matrix: Array
    offset: Array
    factor: float

    @property
    def is_plain(self) -> bool:
        return self.words == ("unnumbered", "weight-last", "domain", "unscaled")

    def points(self, entries: Array) -> Array:
        """`entries` are the `columns` of the table, in that order."""
        return entries[:, :-1] @ self.matrix + self.offset

    def rule(self, entries: Array) -> Rule:
        return Rule(self.points(entries), entries[:, -1] * self.factor)

    def acts_as(self, other: "Convention") -> bool:
        ours, theirs = (np.r_[each.matrix.ravel(), each.offset, each.factor] for each in (self, other))
        return self.columns == other.columns and np.allclose(ours, theirs, 1e-12, 1e-12 * np.abs(self.matrix).max())


def conventions(
    printout: Printout, mesh: Mesh, image: AffineImage | None, volume: float, chosen: str | None
) -> list[Convention]:
    """All that fit the table's shape and have the `chosen` words, the plainest first. `volume` is the integral of 1."""
    wanted, found = _checked_words(chosen), []
    for order, coordinates, weight in _orders(printout):
        for place, columns, matrix, offset, measure in _places(printout.numbers, coordinates, mesh.dim, image):
            factors = {"unscaled": 1.0, "sum-1": volume}
            if image is not None and measure is not None:
                factors = {"sum-cell": image.measure / measure} | factors
            for scale, factor in factors.items():
                words = (*order, place, scale)
                said = listing([WORDS[word] for word in words if WORDS[word]])
                sentence = said.format(shape=image and image.shape.name, measure=measure)
                found.append(Convention(words, sentence, [*columns, weight], matrix, offset, factor))
    if not found:
        count = printout.numbers.shape[1] - 1
        message = f"The rule has {plural(count, 'number')} beside each weight, but the domain is in {mesh.dim}D."
        advice = "If the first column numbers the steps, give the columns headings, such as step x y weight."
        hints = printout.notes or [advice] * (count > mesh.dim and not (printout.numbers[:, 0] % 1).any())
        raise InputError(" ".join([message, *hints]))
    if not (allowed := [each for each in found if wanted <= set(each.words)]):
        offered = ", ".join(word for word in WORDS if any(word in each.words for each in found))
        raise InputError(
            f"This table and domain cannot have the `convention` {chosen}. They allow {offered}.", "convention"
        )
    return [each for k, each in enumerate(allowed) if not any(map(each.acts_as, allowed[:k]))]


def _checked_words(chosen: str | None) -> set[str]:
    words = set(re.findall(r"[^\s,]+", str(chosen or "").lower()))
    if unknown := sorted(words - WORDS.keys()):
        raise InputError(f"`convention` has no word {unknown[0][:40]!r}. Use {', '.join(WORDS)}.", "convention")
    return words


def _orders(printout: Printout) -> Iterator[tuple[tuple[str, ...], list[int], int]]:
    """The words, the columns of the coordinates, and that of the weight."""
    for first in range(1 + printout.may_be_numbered):
        used = list(range(first, printout.numbers.shape[1]))
        index = ("numbered" if first else "unnumbered",)
        yield (*index, "weight-last"), used[:-1], used[-1]
        if not printout.weight_is_last:
            yield (*index, "weight-first"), used[1:], used[0]


def _places(
    numbers: Array, coordinates: list[int], dim: int, image: AffineImage | None
) -> Iterator[tuple[str, list[int], Array, Array, float | None]]:
    """The word, the columns, the map from them to the domain, and the measure of the cell that they lie in."""
    if len(coordinates) >= dim and not numbers[:, coordinates[dim:]].any():  # some codes pad with zeros
        yield "domain", coordinates[:dim], np.eye(dim), np.zeros(dim), None
        for word, vertices in _cells(image):
            assert image is not None
            affine = np.linalg.lstsq(np.column_stack([vertices, np.ones(len(vertices))]), image.vertices, rcond=None)[0]
            measure = ConvexHull(vertices).volume if dim > 1 else np.ptp(vertices)
            yield word, coordinates[:dim], affine[:-1], affine[-1], float(measure)
    is_simplex = image is not None and len(image.vertices) == len(coordinates) == dim + 1
    if image is not None and is_simplex and are_barycentric(numbers[:, coordinates]):
        # Taken from the centre, so that a mistake in any of the coordinates moves the point.
        centre = image.vertices.mean(axis=0)
        yield "barycentric", coordinates, image.vertices - centre, centre, 1 / factorial(dim)


def _cells(image: AffineImage | None) -> Iterator[tuple[str, Array]]:
    """The usual reference cells of the domain's shape, with their vertices in the order of its own."""
    if image is None:
        return
    name, vertices = image.shape.name, image.shape.vertices
    if image.shape.cell is not None:
        unit = (vertices - vertices.min(axis=0)) / np.ptp(vertices, axis=0)
        yield "biunit", 2 * unit - 1
        if name == "pyramid":  # on [0, 1], the apex stands over a corner
            unit[-1] = 0, 0, 1
        yield "unit", unit
    yield "standard", vertices
    if name in _EQUILATERAL:
        yield "equilateral", _EQUILATERAL[name]
