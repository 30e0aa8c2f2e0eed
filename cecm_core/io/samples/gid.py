"""GiD's ASCII results (.post.res), as Kratos writes them too: on Gauss points, or else on nodes."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...samples.layout.samples import Origin, Samples
from ...support.arrays import Array
from ..lines import Line, read_lines, table, until_end
from ..meshes.gid import SHAPES
from .results import ResultRows, from_rows, with_positions

SIGNATURE = r"^[ \t]*(GiD\s+Post\s+Results\s+File|Result(Group)?\s.*\bOn(Nodes|GaussPoints)\b)"
_WIDTHS = {"scalar": 1, "vector": 3, "matrix": 6, "plaindeformationmatrix": 4, "mainmatrix": 12, "localaxes": 3}
_KRATOS_SET = re.compile(r"[a-z]+\d+_(element|condition)_gp")
_WORD = re.compile(r'"([^"]*)"|\{([^}]*)\}|([^\s,]+)')


class _PointSet(NamedTuple):
    shape: str
    dim: int  # 0 for the points of conditions, which are no part of the domain
    size: int
    reference: Array | None  # None where the points are the usual ones of GiD or Kratos


def read_gid_results(path: Path, name: str | None) -> Samples:
    """Without a `name`: all results on Gauss points, or all on nodes if there are none of those."""
    sets: dict[str, _PointSet] = {}
    found: list[tuple[_PointSet | None, ResultRows]] = []
    lines = (line for line in read_lines(path) if not line.text.startswith("#"))
    for line in lines:
        keyword, *words = _words(line)
        if keyword.lower() == "gausspoints" and words:
            sets[words[0]] = _point_set(line, until_end(line, lines))
        elif keyword.lower() in ("result", "resultgroup"):
            found += _results(line, until_end(line, lines), sets)
        elif keyword.lower() == "resultrangestable":
            until_end(line, lines)
        elif keyword.lower() == "include":
            raise line.fault("names another file, which is not followed; put the results in one file")
        elif keyword.lower() not in ("gid", "ongroup", "end") and (sets or found):
            raise line.fault("is not GaussPoints or Result")
    wanted = [points for points, rows in found if name in (None, rows.field)]
    dim = max((points.dim for points in wanted if points), default=0)
    on_domain = [(points, rows) for points, rows in found if (points.dim == dim > 0 if points else not dim)]
    left_out = {
        rows.field: "not on the Gauss points of the domain; name a field to take it alone"
        for _, rows in found
        if all(rows.field != other.field for _, other in on_domain)
    }
    first: dict[tuple[str, int], _PointSet] = {}
    for points, rows in on_domain:
        if points and name in (None, rows.field):
            own = first.setdefault((points.shape, points.size), points).reference
            if own is not points.reference and not np.array_equal(np.asarray(own), np.asarray(points.reference)):
                left_out[rows.field] = "it lies on other Gauss points than the first field; name it to take it alone"
    origin = Origin(
        "points" if dim else "nodes",
        labels=(f"column 1 ({'element' if dim else 'node'} numbers)",),
        reference={key: points.reference for key, points in first.items() if points.reference is not None},
        code="Kratos" if any(_KRATOS_SET.fullmatch(title) for title in sets) else "GiD",
    )
    blocks = [rows for _, rows in on_domain]
    samples = from_rows(path, blocks, name, origin, left_out)
    return with_positions(path, samples, [rows for rows in blocks if rows.field == "INTEGRATION_COORDINATES"])


def _words(line: Line) -> list[str]:
    """A name with spaces stands in quotes or braces."""
    return ["".join(groups) for groups in _WORD.findall(line.text[:5000])] or [""]


def _point_set(header: Line, body: list[Line]) -> _PointSet:
    words, text = _words(header), "\n".join(line.text for line in body).lower()
    size = re.search(r"number\s+of\s+gauss\s*points\s*:?\s*(\d{1,4})\b", text)
    if len(words) < 4 or not size or not int(size[1]):
        raise header.fault("needs an ElemType, and the Number Of Gauss Points below it")
    shape, dim = SHAPES.get(words[3][:4].lower(), ("point", 0))
    reference, count = None, int(size[1])
    if _KRATOS_SET.fullmatch(words[1]) and (shape == "line" or words[1].startswith("prism6")):
        pass  # Kratos does not write these at the points that it declares: see `assumed_order`
    elif shape == "line" and count > 1 and not re.search(r"coordinates\s*:?\s*given", text):
        with_nodes = re.search(r"nodes\s+included", text)
        reference = (np.linspace(-1, 1, count) if with_nodes else np.linspace(-1, 1, count + 2)[1:-1])[:, None]
    elif dim and re.search(r"coordinates\s*:?\s*given", text):
        rows = [line.cut(dim) for line in body if not line.text[0].isalpha()]
        if len(rows) != count:
            raise header.fault(f"announces {count} Gauss points and gives {len(rows)}")
        reference = _in_our_reference_cell(shape, table(rows, dim, "a Gauss point", labels=0))
        if not np.isfinite(reference).all():
            raise header.fault("has a Gauss point that is not finite")
    return _PointSet(shape, 0 if "condition" in words[1].lower() else dim, count, reference)


def _in_our_reference_cell(shape: str, points: Array) -> Array:
    """GiD's prism runs from 0 to 1 along its axis. Its other cells are ours."""
    if shape == "wedge" and points[:, 2].min() >= 0 and points[:, 2].max() > 0:
        points[:, 2] = 2 * points[:, 2] - 1
    return points


def _results(
    header: Line, body: list[Line], sets: dict[str, _PointSet]
) -> Iterator[tuple[_PointSet | None, ResultRows]]:
    """Result NAME ANALYSIS STEP TYPE LOCATION [SET], or ResultGroup ANALYSIS STEP LOCATION [SET]."""
    keyword, *words = _words(header)
    grouped = keyword.lower() == "resultgroup"
    start = next((index for index, line in enumerate(body) if line.text.lower() == "values"), None)
    if start is None or len(words) < (3 if grouped else 5):
        raise header.fault("is not a whole Result with its Values")
    analysis, step, location, *named = words if grouped else [*words[1:3], *words[4:]]
    points = None
    if location.lower() != "onnodes":
        if location.lower() != "ongausspoints" or not named or named[0] not in sets:
            raise header.fault("is neither OnNodes nor on Gauss points that the file defines")
        points = sets[named[0]]
    if not (rows := body[start + 1 :]):
        return
    size, when = points.size if points else 1, f"{step} of {analysis}"
    ids, values = _values(rows, size)
    for field, columns, components in _fields(body[:start], None if grouped else words[0], values.shape[1]):
        numbers = np.tile(np.arange(1, size + 1), len(ids))
        yield points, ResultRows(field, when, ids.repeat(size), numbers, values[:, columns], components)


def _fields(lines: list[Line], name: str | None, width: int) -> list[tuple[str, slice, list[str]]]:
    """The name, columns and component names of the one result `name`, or of each in a group."""
    fields: list[tuple[str, slice, list[str]]] = [] if name is None else [(name, slice(0, width), [])]
    for line in lines:
        keyword, *words = _words(line)
        if keyword.lower() == "componentnames" and fields:
            fields[-1][2].extend(words if len(words) > 1 else [])
        elif keyword.lower() == "resultdescription" and len(words) > 1:
            kind, _, count = words[1].lower().partition(":")
            start = fields[-1][1].stop if fields else 0
            own = int(count) if re.fullmatch(r"[0-9]{1,3}", count) else _WIDTHS.get(kind, 0)
            fields.append((words[0], slice(start, start + own), []))
    if lines and (not fields or fields[-1][1].stop != width or any(own.start == own.stop for _, own, _ in fields)):
        raise lines[0].fault(f"starts descriptions that do not add up to the {width} values of a row")
    return fields


def _values(rows: list[Line], size: int) -> tuple[Array, Array]:
    """The labels (elements,) and the values (elements * size, components).

    An element's label stands before its first point. Its points take a line each, or one line together.
    """
    words = len(rows[0].text.split())
    if words < 2:
        raise rows[0].fault("needs a label and its values")
    if size == 1 or len(rows) == 1 or len(rows[1].text.split()) == words:
        if (words - 1) % size:
            raise rows[0].fault(f"does not hold values for {size} Gauss points")
        values = table(rows, words, "a label and its values", labels=1)
        return values[:, 0], values[:, 1:].reshape(len(rows) * size, -1)
    first = table(rows[::size], words, f"the first of an element's {size} Gauss points", labels=1)
    later = [table(rows[point::size], words - 1, "a Gauss point", labels=0) for point in range(1, size)]
    if len(rows) % size:
        raise rows[-1].fault(f"ends an element before its {size} Gauss points")
    return first[:, 0], np.stack([first[:, 1:], *later], axis=1).reshape(len(rows), -1)
