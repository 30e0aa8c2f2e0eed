"""Which columns of a table number its rows, elements or Gauss points, and so are not integrands."""

import re

import numpy as np

from ...samples.layout.samples import Origin, SampleColumn, Samples
from ...support.arrays import Array

_NUMBER = r"(s|id|no|nr|num|number|label|index|idx|tag)?"
# Headings, in lower case and with letters only.
_HEADINGS = {
    "element": re.compile(rf"(eid|el|ele|elem|element|iel|ielem|cell){_NUMBER}"),
    "point": re.compile(
        rf"(ip|gp|qp|pg|ipt|igauss|gauss|(int|integ|integration|gauss|quad|quadrature)?(pt|pnt|point)){_NUMBER}"
    ),
    "node": re.compile(rf"(node|nid){_NUMBER}"),
    "row": re.compile(r"|unnamed|id|idx|index|row|no|nr"),
}
_LEAST_ROWS = 4  # fewer can look like a count by chance


def without_labels(header: list[str], values: Array) -> Array:
    """The columns of data. `header` has a name for each column, or is empty."""
    roles = _by_heading(header, values)
    free = [column for column in range(min(values.shape[1], 3)) if column not in roles]
    points = [values[:, column] for column, role in roles.items() if role == "point"]
    if not points:
        roles |= _by_pattern(values, free, header)
    elif "element" not in roles.values():  # under a heading that we do not know
        beside = (column for column in free if _is_whole(values[:, column]))
        elements = [column for column in beside if _numbers_points(values[:, column], points[0])]
        roles |= dict.fromkeys(elements[:1], "element")
    data = [column for column in range(values.shape[1]) if column not in roles]
    if not data or (not roles and not header):
        return values
    found = {role: values[:, column].astype(np.int64) for column, role in roles.items()}
    names = [header[column] for column in data if header]
    origin = Origin(
        location="nodes" if "node" in found and "element" not in found else "points",
        columns=tuple(map(SampleColumn, names)) if all(names) else (),
        labels=tuple(_in_words(column, role, header) for column, role in sorted(roles.items())),
        ids=found.get("element", found.get("node")),
        point_numbers=found.get("point"),
    )
    return Samples(values[:, data], origin)


def _in_words(column: int, role: str, header: list[str]) -> str:
    heading = f" {header[column][:40]!r}" if header and header[column] else ""
    return f"column {column + 1}{heading} ({role} numbers)"


def _is_whole(column: Array) -> bool:
    return bool(((column % 1 == 0) & (column >= 0) & (column < 2**53)).all())


def _by_heading(header: list[str], values: Array) -> dict[int, str]:
    roles: dict[int, str] = {}
    for column, heading in enumerate(header):
        letters = re.sub(r"[^a-z]", "", heading.lower().removeprefix("unnamed: 0"))
        role = next((role for role, pattern in _HEADINGS.items() if pattern.fullmatch(letters)), None)
        if role is None or re.search(r"\d", heading.removeprefix("Unnamed: 0")) or not _is_whole(values[:, column]):
            continue
        if role == "row" and (np.diff(values[:, column]) <= 0).any():
            if letters != "id" or column:
                continue
            role = "element"
        if role not in roles.values() and (letters or not (column or (heading and not heading.isascii()))):
            roles[column] = role
    return roles


def _by_pattern(values: Array, free: list[int], header: list[str]) -> dict[int, str]:
    """Leading columns that count, in a table whose other columns are not whole numbers."""
    if len(values) < _LEAST_ROWS or not (values % 1).any():
        return {}
    whole = []
    for column in free:
        if not _is_whole(values[:, column]) or (header and header[column].lower() in ("x", "y", "z")):
            break
        whole.append(column)
    if len(whole) == 3 and _counts_rows(values[:, 0]) and _numbers_points(values[:, 1], values[:, 2]):
        return {0: "row", 1: "element", 2: "point"}
    if len(whole) >= 2:
        first, second = (values[:, column] for column in whole[:2])
        if _rises_in_runs(second) and len(np.unique(first)) < len(np.unique(second)) and _numbers_points(second, first):
            return {whole[0]: "point", whole[1]: "element"}
        if _numbers_points(first, second):
            return {whole[0]: "element", whole[1]: "point"}
    if not whole or header:  # one column alone is weak evidence, and its heading says that it is data
        return {}
    first = values[:, 0]
    if (np.diff(first) > 0).all():
        return {0: "row"}
    if _rises_in_runs(first) and len(np.unique(first)) >= _LEAST_ROWS:
        return {0: "element"}
    return {0: "point"} if np.ptp(first) and _numbers_points(np.cumsum(first == first.min()), first) else {}


def _counts_rows(column: Array) -> bool:
    return bool((np.diff(column) == 1).all())


def _rises_in_runs(column: Array) -> bool:
    """As 1, 1, 2, 2, 5, 5: the element's label beside each of its few points."""
    lengths = np.unique(column, return_counts=True)[1]
    return bool((np.diff(column) >= 0).all()) and len(lengths) > 1 and len(np.unique(lengths)) <= 3


def _numbers_points(elements: Array, points: Array) -> bool:
    """Whether `points` counts up from 0 or 1 within each of several elements, as listed or once sorted."""
    for order in (slice(None), np.lexsort((points, elements))):
        starts, counts = np.diff(elements[order], prepend=-1) != 0, points[order]
        expected = np.where(starts, counts[0], np.roll(counts, 1) + 1)
        if counts[0] <= 1 < starts.sum() and np.array_equal(counts, expected):
            return True
    return False
