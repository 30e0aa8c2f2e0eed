"""The built-in domains, and boxes, polygons and shapes written as text."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..errors import InputError, whole_number
from ..support.arrays import Array
from ..support.limits import MAX_CELLS
from .infinite import InfiniteRange
from .level_sets.domain import LevelSet, checked_shape, read_shape
from .level_sets.inequalities import COMPARISON
from .mesh.elements import ELEMENTS
from .mesh.mesh import Mesh
from .mesh.shapes import TETRA, TRIANGLE, Shape, lattice
from .mesh.validation import check_cell_count
from .polygon import DIVISIONS, parse_rings
from .round import RoundDomain

BOX_CELLS = (200, 20, 6)  # along each axis, in 1D, 2D and 3D: a few hundred cells
SHAPE_CELLS = 8  # along each axis of a shape's box
MOST_SIDES = 32
HOLE = 0.5  # the radius of the plate's hole
_POLYGON_NAMES = {"pentagon": "5-gon", "heptagon": "7-gon", "octagon": "8-gon"}
Patch = Callable[[Array, Array], Array]  # two coordinates in [-1, 1] -> x + iy


def domain(spec: str, cells: int | None = None) -> Mesh:
    """A mesh of a built-in domain. No file is read; see `read_mesh` for that.

    Parameters
    ----------
    spec : str
        A name in `DOMAINS`, a box such as "0:2,0:1" or "-pi:pi", an infinite range such as "0:inf", a regular polygon
        such as "7-gon", or any polygon such as "polygon:0,0;4,0;0,4". Each hole follows as ";hole:1,1;2,1;1,2".
        Or a shape: conditions joined by "and", such as "x^4+y^4<1 and y>0", where "=" gives a curve or a surface.
        One that is unbounded needs a box, as in "y<sin(x) in 0:pi,0:1".
    cells : int, optional
        The number of cells along an edge. For a shape, they are the grid of `cell_rules`, and change no other rule.

    Raises
    ------
    InputError
        If `spec` is none of these, a polygon crosses itself, a shape is empty, unbounded or cannot be evaluated,
        or there would be too many cells.

    Examples
    --------
    >>> round(cecm.domain("0:2,0:1").measure, 12)
    2.0
    """
    name = str(spec).strip().lower().replace("_", "-").replace(" ", "-")
    if cells is not None:
        cells = whole_number("cells", cells, 1, MAX_CELLS)
    if name in DOMAINS:
        build, default = _BUILDERS[name]
        return build(cells or default)
    if sides := re.fullmatch(r"([0-9]{1,9})-gon", _POLYGON_NAMES.get(name, name)):
        return _regular_polygon(int(sides[1]), cells or DIVISIONS)
    if COMPARISON.search(str(spec)):
        return _shape(str(spec), cells or SHAPE_CELLS)
    try:
        if name.startswith("polygon:"):
            outline, *holes = parse_rings(str(spec).partition(":")[2], _bound)
            return Mesh.polygon(outline, holes, cells=cells or DIVISIONS)
        lower, upper = _box(str(spec))
        if np.isinf([lower, upper]).any():
            return _infinite_range(lower, upper, cells or BOX_CELLS[0])
        return Mesh.box(lower, upper, cells or BOX_CELLS[min(len(lower), 3) - 1])
    except InputError as error:
        raise InputError(str(error), "cells" if error.option == "cells" else "domain") from None
    except ValueError:
        raise InputError(
            f"{str(spec)[:80]!r} is not a domain. Use a box such as 0:2,0:1, a shape such as x^4+y^4<1, "
            f"or one of {', '.join(DOMAINS)}.",
            "domain",
        ) from None


def restored_domain(cells: Mesh, read: Callable[[str, type], Any]) -> Mesh:
    """The domain that had these `cells`. `read(name, type)` gives an entry of its `definition`, or None."""
    to_left, to_right = map(bool, read("infinite", list) or (False, False))
    if to_left or to_right:
        if cells.dim > 1 or not cells.breaks:
            raise ValueError("only a line can be infinite")
        return InfiniteRange(cells, (to_left, to_right))
    if (text := read("shape", str)) is not None:
        if not cells.breaks:
            raise ValueError("the cells of a shape must be a grid")
        return checked_shape(LevelSet(text, *read_shape(text, cells.bounds), cells))
    if (circle := read("circle", float)) is not None and not (cells.dim == 2 and 0 < circle < np.inf):
        raise ValueError("its circle is not one")
    return cells if circle is None else RoundDomain(cells, circle)


@lru_cache(maxsize=4)  # a form reads its text again at every change, and a shape takes up to seconds
def _shape(spec: str, cells: int) -> Mesh:
    """The cells are a grid over the box that was given, where that is finite, and else over the one that is found."""
    text, *box = (" ".join(part.split()) for part in re.split(r"(?<![a-z_])in(?![a-z_])", spec, maxsplit=1, flags=re.I))
    try:
        given = np.array(_box(box[0])) if box else None
    except ValueError:
        raise InputError(f'After "in" comes a box such as -2:2,-2:2, not "{box[0][:80]}".', "domain") from None
    if given is not None and (given.shape[1] > 3 or not (given[0] < given[1]).all()):
        raise InputError(f"The box {box[0][:80]} needs 1 to 3 axes, each of which runs upwards.", "domain")
    conditions, bounds = read_shape(text, None if given is None else (given[0], given[1]))
    lower, upper = bounds if given is None else np.where(np.isfinite(given), given, bounds)
    return checked_shape(LevelSet(text, conditions, bounds, Mesh.box(lower, upper, cells)))


def _box(text: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    lower, upper = zip(*(map(_bound, axis.split(":")) for axis in text.split(",")), strict=True)
    return lower, upper


def _infinite_range(lower: tuple[float, ...], upper: tuple[float, ...], cells: int) -> Mesh:
    """The cells only stand in: a problem lays its own, as far as its integrands reach."""
    if len(lower) > 1 or not lower[0] < upper[0]:
        raise InputError("An infinite range is one axis that runs upwards, such as 0:inf or -inf:inf.")
    to_left, to_right = bool(np.isinf(lower[0])), bool(np.isinf(upper[0]))
    end = 0.0 if to_left and to_right else upper[0] if to_left else lower[0]
    mesh = Mesh.box([end - to_left * max(1, abs(end))], [end + to_right * max(1, abs(end))], cells)
    return InfiniteRange(mesh, (to_left, to_right))


def _regular_polygon(sides: int, cells: int) -> Mesh:
    """Inscribed in the unit circle, with a vertex at (1, 0)."""
    if not 3 <= sides <= MOST_SIDES:
        raise InputError(f"A regular polygon has from 3 to {MOST_SIDES} sides, not {sides}.", "domain")
    angles = 2 * np.pi * np.arange(sides) / sides
    return Mesh.polygon(np.column_stack([np.cos(angles), np.sin(angles)]), cells=cells)


def _bound(text: str) -> float:
    """A number, or a multiple or fraction of pi such as -pi, 2*pi or pi/2."""
    plain = text.strip().lower().replace("−", "-").replace("π", "pi").replace("∞", "inf")
    numerator, slash, denominator = plain.partition("/")
    factor, pi, rest = numerator.strip().partition("pi")
    factor = factor.strip().removesuffix("*") if pi else factor
    divisor = float(denominator) if slash else 1.0
    if rest or divisor == 0:
        raise ValueError(text)
    return float(factor + "1" if pi and factor in ("", "-", "+") else factor) * (np.pi if pi else 1) / divisor


def _cube(dim: int, cells: int) -> Mesh:
    return Mesh.box([-1] * dim, [1] * dim, cells)


def _simplex(shape: Shape, cells: int) -> Mesh:
    check_cell_count(cells**shape.dim)
    nodes, simplices = lattice(shape, cells)
    return Mesh(nodes, {shape.name: simplices})


def _wedge(cells: int) -> Mesh:
    """The unit triangle times [-1, 1]."""
    check_cell_count(cells**3)
    base, triangles = lattice(TRIANGLE, cells)
    heights = np.linspace(-1, 1, cells + 1).repeat(len(base))
    nodes = np.column_stack([np.tile(base, (cells + 1, 1)), heights])
    layer = np.hstack([triangles, triangles + len(base)])
    return Mesh(nodes, {"wedge": np.vstack([layer + level * len(base) for level in range(cells)])})


def _pyramid(cells: int) -> Mesh:
    """The base [-1, 1]^2 at z = 0 and the apex (0, 0, 1), in tetrahedra, whose maps are affine."""
    check_cell_count(4 * cells**3)
    points, tetrahedra = lattice(TETRA, cells)
    corners = [(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0)]
    quarters = [points @ [corners[side - 1], corners[side], (0, 0, 1)] for side in range(4)]
    steps = np.rint(np.vstack(quarters) * cells).astype(int)
    steps, numbers = np.unique(steps, axis=0, return_inverse=True)
    return Mesh(steps / cells, {"tetra": numbers.reshape(4, -1)[:, tetrahedra].reshape(-1, 4)})


def _l_shape(cells: int) -> Mesh:
    """[-1, 1]^2 without the quadrant x > 0, y > 0."""
    square = _cube(2, cells + cells % 2)
    quads = square.cells["quad"]
    kept = quads[square.nodes[quads].mean(axis=1).min(axis=1) < 0]
    used, renumbered = np.unique(kept, return_inverse=True)
    return Mesh(square.nodes[used], {"quad": renumbered.reshape(kept.shape)})


def _disk(cells: int) -> Mesh:
    """The unit disk: a square core, and four patches that blend its sides into the circle."""

    def rim(u: Array, v: Array) -> Array:
        return ((1 - u) * 0.45 * (1 + 1j * v) + (1 + u) * np.exp(0.25j * np.pi * v)) / 2

    core = _patch_nodes(lambda u, v: 0.45 * (u + 1j * v), cells, cells)
    return RoundDomain(_welded(np.vstack([core, _four_turns(_patch_nodes(rim, (cells + 1) // 2, cells))])), 1.0, cells)


def plate_with_hole(cells: int, layers: int | None = None) -> Mesh:
    """The cells of [-1, 1]^2 with a central hole: `cells` quad9 along each side, in `layers` rings."""

    def side(u: Array, v: Array) -> Array:
        return ((1 - u) * HOLE * np.exp(0.25j * np.pi * v) + (1 + u) * (1 + 1j * v)) / 2

    return _welded(_four_turns(_patch_nodes(side, layers or (cells + 1) // 2, cells)))


def _patch_nodes(patch: Patch, across: int, along: int) -> Array:
    """(across * along, 9) complex positions of the nodes of quad9 cells."""
    check_cell_count(4 * across * along)
    square = Mesh.box([-1, -1], [1, 1], [across, along])
    nodes = ELEMENTS["quad"].jet(ELEMENTS["quad9"].nodes)[:, 0] @ square.nodes[square.cells["quad"]]
    return patch(nodes[..., 0], nodes[..., 1])


def _four_turns(positions: Array) -> Array:
    return np.vstack([positions * turn for turn in (1, 1j, -1, -1j)])


def _welded(positions: Array) -> Mesh:
    # The odd shift keeps round coordinates away from the ties of the rounding.
    keys = np.round(positions.ravel() + np.pi * (1 + 1j), 7)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    nodes = positions.ravel()[first]
    return Mesh(np.column_stack([nodes.real, nodes.imag]), {"quad9": inverse.reshape(-1, 9)})


_BUILDERS: dict[str, tuple[Callable[[int], Mesh], int]] = {
    "interval": (partial(_cube, 1), BOX_CELLS[0]),
    "square": (partial(_cube, 2), BOX_CELLS[1]),
    "cube": (partial(_cube, 3), BOX_CELLS[2]),
    "triangle": (partial(_simplex, TRIANGLE), 12),
    "tetrahedron": (partial(_simplex, TETRA), 5),
    "disk": (_disk, 8),
    "l-shape": (_l_shape, 20),
    "plate-with-hole": (lambda cells: RoundDomain(plate_with_hole(cells), HOLE, cells), 8),
    "hexagon": (partial(_regular_polygon, 6), DIVISIONS),
    "wedge": (_wedge, 4),
    "pyramid": (_pyramid, 3),
    "ball": (partial(_shape, "x^2+y^2+z^2 < 1 in -1:1,-1:1,-1:1"), SHAPE_CELLS),
    "sphere": (partial(_shape, "x^2+y^2+z^2 = 1 in -1:1,-1:1,-1:1"), SHAPE_CELLS),
    "torus": (partial(_shape, "(sqrt(x^2+y^2)-1)^2+z^2 = 0.16 in -1.4:1.4,-1.4:1.4,-0.4:0.4"), SHAPE_CELLS),
}
DOMAINS = tuple(_BUILDERS)
