"""Give each row of samples its Gauss point, from all that is known: positions, labels and the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...basis.sources import Source, StoredSource
from ...domains.mesh import GaussPoints, Mesh
from ...domains.mesh.block import Block
from ...domains.mesh.validation import place
from ...errors import InputError
from ...reading import AXISYMMETRIC, REVOLVED, listing, plural
from ...support.arrays import Array, spread
from .labelled import labelled_rows
from .order import Finding, Verdict, check_order
from .recognise import assumed_rules, recognise, refuse_folds, with_weights
from .rules import Order, assumed_order, describe_rule, nearest_points, other_points, recover_rule
from .samples import Origin

_UNCONFIRMED = "assumed, and NOT confirmed by the samples"
_FINDINGS: dict[Finding, str] = {
    "confirmed": "assumed, and the samples agree across the faces",
    "found": "found by matching the samples across the faces",
    "best": "assumed; the samples jump across the faces, but less than in the other layouts that we know",
    "equivalent": "assumed; another layout fits as well, and would give the same field",
    "ambiguous": _UNCONFIRMED,
    "doubtful": _UNCONFIRMED,
    "rough": _UNCONFIRMED,
    "immaterial": "assumed",
    "untested": "assumed, and not tested",
    "given": "as the file gives them",
    "placed": "as the positions in the file show",
}
_ASK = "Pass the positions of the samples as `points`."
_JUMPS = (
    "The samples jump across the faces of the {} cells, so their rows may not be in the order that was assumed, "
    f"and the rule may be wrong. {_ASK}"
)
_WARNINGS = {
    "ambiguous": f"The samples in the {{}} cells fit another layout as well as the one that was assumed. {_ASK}",
    "doubtful": _JUMPS,
    "rough": _JUMPS,
    "untested": f"The order of the samples in the {{}} cells was assumed, and could not be tested. {_ASK}",
}
_UNMATCHED = (
    "At the positions given, the samples jump across the faces of the {} cells. Their rows may not match the rows of "
    "`points`: check that both are in the same order. If they are, the fields are rough on this mesh."
)
_MOST_TESTED = 400  # points in a cell whose positions are given: each layout that is tried costs a dense fit
_MISPLACED = 0.1  # of the spread of a cell's points: above a moved mesh's strains, and far below a swap of two points


class Layout(NamedTuple):
    source: Source  # without the rows that belong to no cell of the mesh
    gauss: GaussPoints
    description: str
    notes: list[str]
    warnings: list[str]
    kept: Array | None = None  # (rows given,) bool: which rows those are, if labels told


def arrange(mesh: Mesh, source: Source, origin: Origin, points: ArrayLike | None, weights: ArrayLike | None) -> Layout:
    """`points` and `weights` are those of `Problem.from_samples`. The rows keep their order."""
    notes: list[str] = []
    kept, cells, by_cell, positions = None, None, np.arange(source.rows), None
    if points is None and (labelled := labelled_rows(mesh, origin, notes)):
        kept, cells, by_cell = labelled
        if not kept.all():
            source = rows_kept(source, kept)
            weights = weights if weights is None or np.size(weights) != len(kept) else np.ravel(weights)[kept]
        if origin.positions is not None and origin.code != "CalculiX":
            positions = origin.positions[kept]
        elif origin.positions is not None and mesh.dim == 3:  # a plane element's lie off its plane
            points = origin.positions[kept]
    if points is not None:
        gauss = recognise(mesh, source.rows, points, weights, columns=source.columns)
        warnings = [_UNMATCHED.format(block.element.name) for block in mesh.blocks if _jump(mesh, block, source, gauss)]
        found = "recognised from the positions" + ", but NOT confirmed by the samples" * bool(warnings)
        layout = Layout(source, gauss, f"{_describe_points(mesh, gauss)}: {found}", notes, warnings, kept)
    else:
        if cells is None:
            counts = [len(rule[1]) for rule in assumed_rules(mesh, source.rows, source.columns)]
        else:
            counts = _counts_by_type(mesh, cells)
        verdicts = []
        for block, places in zip(mesh.blocks, _rows_cell_by_cell(mesh, counts), strict=True):
            rows = by_cell[places]
            order, stated = _expected_order(block, rows.shape[1], origin)
            verdict = None if positions is None else _placed(mesh, block, order, rows, positions, notes)
            verdict = verdict or check_order(mesh, block, source, rows, order, labelled=cells is not None)
            if stated and verdict.finding not in ("found", "doubtful", "placed"):
                verdict = verdict._replace(finding="given")
            verdicts.append(_with_positive_weights(block, verdict))
        gauss = with_weights(mesh, _in_row_order(mesh, verdicts), weights, source.columns)
        refuse_folds(mesh, gauss)
        layout = Layout(source, gauss, *_in_words(mesh, verdicts, notes), kept)
    # A solver's own file holds plain values. An array may hold the factor already, so it gets only the mesh's note.
    if origin.code and weights is None and AXISYMMETRIC in mesh.notes and mesh.axes in ((0, 1), (0, 2)):
        return _revolved(layout)
    return layout


def _revolved(layout: Layout) -> Layout:
    gauss, radii = layout.gauss, layout.gauss.points[:, 0]
    if radii.min() <= 0:
        return layout
    weights = 2 * np.pi * radii * gauss.weights
    return layout._replace(gauss=replace(gauss, weights=weights), notes=[*layout.notes, REVOLVED])


def _jump(mesh: Mesh, block: Block, source: Source, gauss: GaussPoints) -> bool:
    """Whether the samples jump as if they were not at their points. Only cells with one set of points can tell."""
    own = np.flatnonzero(np.isin(gauss.cells, block.numbers))
    count, rest = divmod(len(own), len(block))
    if rest or count > _MOST_TESTED:
        return False
    rows = own[np.lexsort((*gauss.reference[own].round(6).T, gauss.cells[own]))].reshape(len(block), count)
    points = gauss.reference[rows[0]]
    if (gauss.cells[rows] != block.numbers[:, None]).any() or not np.allclose(gauss.reference[rows], points):
        return False
    given = Order("", describe_rule(block.element.shape, points), (points, gauss.weights[rows[0]]))
    return check_order(mesh, block, source, rows, given, labelled=True).finding in ("found", "doubtful", "rough")


def rows_kept(source: Source, kept: Array | None) -> Source:
    """Only the rows in the mask `kept`. A source that does not have that many rows is left as it is."""
    if kept is None or kept.all() or source.rows != len(kept) or not isinstance(source, StoredSource):
        return source
    return StoredSource(np.asarray(part[:])[kept] for part in source.parts)


def _counts_by_type(mesh: Mesh, cells: Array) -> list[int]:
    counts = np.bincount(cells, minlength=mesh.cell_count)
    for block in mesh.blocks:
        own = counts[block.numbers]
        if len(odd := np.flatnonzero(own != own[0])):
            one, other = (mesh.name_cell(cell) for cell in block.numbers[[0, odd[0]]])
            raise InputError(
                f"The samples have {plural(own[0], 'row')} for {one}, but {own[odd[0]]} for {other}. If that is "
                f"right, they follow several rules. {_ASK}",
                "values",
            )
    return [int(counts[block.numbers[0]]) for block in mesh.blocks]


def _rows_cell_by_cell(mesh: Mesh, counts: Sequence[int]) -> list[Array]:
    """For each block (cells, points): the places of its points in a list that goes cell by cell."""
    sizes = np.empty(mesh.cell_count, dtype=np.intp)
    for block, count in zip(mesh.blocks, counts, strict=True):
        sizes[block.numbers] = count
    starts = sizes.cumsum() - sizes
    return [starts[block.numbers, None] + np.arange(count) for block, count in zip(mesh.blocks, counts, strict=True)]


def _expected_order(block: Block, count: int, origin: Origin) -> tuple[Order, bool]:
    """The points of a cell, and whether the file states them. Even then they are tested, since writers err."""
    shape = block.element.shape
    if (given := origin.reference.get((shape.name, count))) is not None:
        if shape.excess(given).max() > 1e-3:
            raise InputError(f"Some of the file's {count} Gauss points of a {shape.name} lie outside it.", "values")
        rule = recover_rule(shape, given, 1e-3)
        return Order("", describe_rule(shape, rule.points), (rule.points, rule.weights)), True
    if (assumed := assumed_order(shape, count, origin.code)) is None:
        raise InputError(f"No usual rule has {count} points in a {block.element.name}. {_ASK}", "values")
    return assumed, False


def _placed(mesh: Mesh, block: Block, order: Order, rows: Array, positions: Array, notes: list[str]) -> Verdict | None:
    """The layout that the file's `positions` show, which may have moved with the mesh. `order` is tried first."""
    if rows.shape[1] == 1 or positions.shape[1] <= max(mesh.axes):
        return None
    some = spread(len(block), 200)  # enough to tell the order, at a small cost

    def offsets(points: Array) -> Array:
        """(cells, points, d) -> (points, cells * d), from the middle of each cell's points."""
        return np.hstack(list(points - points.mean(axis=1, keepdims=True)))

    theirs = offsets(positions[rows[some]][..., mesh.axes].clip(-1e100, 1e100))
    for _, name, (points, weights) in (order, *other_points(block.element.shape, rows.shape[1])):
        ours = offsets(block.map(points, some)[0])
        nearest = nearest_points(theirs, ours)
        if np.linalg.norm(theirs - ours[nearest]) < _MISPLACED * np.linalg.norm(ours):
            return Verdict(Order("", name, (points[nearest], weights[nearest])), rows, "placed")
    notes.append(
        f"The positions in the file are not those of {order.points_name} in the {block.element.name} cells, so they "
        "were not used. The mesh may have moved, or the samples may lie elsewhere."
    )
    return None


def _with_positive_weights(block: Block, verdict: Verdict) -> Verdict:
    points, weights = verdict.order.rule
    if weights.min() <= 1e-9 * weights.max():
        listed = f" They lie at {listing([place(point) for point in points])}." if len(points) <= 6 else ""
        raise InputError(
            f"The samples of each {block.element.name} are at {verdict.order.points_name}, which are not a rule with "
            f"positive weights.{listed} The method needs one: sample with another rule.",
            "values",
        )
    return verdict


def _in_row_order(mesh: Mesh, verdicts: Sequence[Verdict]) -> GaussPoints:
    gauss = mesh.spread([verdict.order.rule for verdict in verdicts])
    places = np.empty(len(gauss.weights), dtype=np.intp)
    for verdict, own in zip(verdicts, _rows_cell_by_cell(mesh, [v.rows.shape[1] for v in verdicts]), strict=True):
        places[verdict.rows] = own
    if (np.diff(places) == 1).all():
        return gauss
    return GaussPoints(gauss.points[places], gauss.weights[places], gauss.cells[places], gauss.reference[places])


def _in_words(mesh: Mesh, verdicts: Sequence[Verdict], notes: list[str]) -> tuple[str, list[str], list[str]]:
    """The description, the notes and the warnings."""
    parts, warnings = [], []
    for block, (order, rows, finding) in zip(mesh.blocks, verdicts, strict=True):
        name = block.element.name
        rule = ", ".join(filter(None, [f"{order.points_name} in each {name}", order.name * (rows.shape[1] > 1)]))
        parts.append(f"{rule}: {_FINDINGS[finding]}")
        if finding == "found":
            notes.append(f"The samples do not fit the order that was expected. They fit {rule}, so that was taken.")
        elif finding in _WARNINGS and (finding != "untested" or len(block) > 1):
            warnings.append(_WARNINGS[finding].format(name))
    return "; ".join(parts), notes, warnings


def _describe_points(mesh: Mesh, gauss: GaussPoints) -> str:
    counts, parts = np.bincount(gauss.cells), []
    for block in mesh.blocks:
        own = counts[block.numbers]
        if own.min() == own.max():
            rule = describe_rule(block.element.shape, gauss.reference[gauss.cells == block.numbers[0]])
        else:
            rule = f"{own.min()} to {own.max()} points"
        parts.append(f"{rule} in each {block.element.name}")
    return listing(parts)
