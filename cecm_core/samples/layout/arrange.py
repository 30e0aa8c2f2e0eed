"""Give each row of samples its Gauss point, from all that is known: positions, labels and the data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...basis.sources import Source, StoredSource
from ...domains.mesh import GaussPoints, Mesh
from ...domains.mesh.block import Block
from ...errors import InputError
from ...reading import listing, plural
from ...support.arrays import Array
from ...support.labels import rows_of
from .order import Verdict, check_order
from .recognise import assumed_rules, recognise, refuse_folds, with_weights
from .rules import Order, assumed_order, describe_rule, recover_rule
from .samples import Origin

_FINDINGS = {
    "confirmed": "assumed, and the samples agree across the faces",
    "found": "found by matching the samples across the faces",
    "doubtful": "assumed, and NOT confirmed by the samples",
    "rough": "assumed, and NOT confirmed by the samples",
    "immaterial": "assumed",
    "untested": "assumed, and not tested",
    "given": "as the file gives them",
}
_ASK = "Pass the positions of the samples as `points`."
_JUMPS = (
    "The samples jump across the faces of the {} cells, so their rows may not be in the order that was assumed, "
    f"and the rule may be wrong. {_ASK}"
)
_WARNINGS = {
    "doubtful": _JUMPS,
    "rough": _JUMPS,
    "untested": f"The order of the samples in the {{}} cells was assumed, and could not be tested. {_ASK}",
}
# CalculiX expands a plane element to a solid. By shape and its count of points: the layers.
_CALCULIX_LAYERS = {("quad", 8): 2, ("quad", 27): 3, ("triangle", 2): 2, ("triangle", 9): 3}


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
    cells, kept = _cells_of_rows(mesh, origin, notes) if points is None else None, None
    if cells is not None:
        numbers = np.arange(len(cells)) if origin.point_numbers is None else origin.point_numbers
        kept = _in_plane(mesh, cells, numbers, notes) if origin.code == "CalculiX" else cells >= 0
        if not kept.all():
            source = rows_kept(source, kept)
            weights = weights if weights is None or np.size(weights) != len(kept) else np.ravel(weights)[kept]
        cells, numbers = cells[kept], numbers[kept]
        if origin.positions is not None and mesh.dim == 3:  # a plane element's lie off its plane
            points = origin.positions[kept]
    if points is not None:
        gauss = recognise(mesh, source.rows, points, weights, columns=source.columns)
        return Layout(source, gauss, f"{_describe_points(mesh, gauss)}: recognised from the positions", notes, [], kept)
    if cells is None:
        counts = [len(rule[1]) for rule in assumed_rules(mesh, source.rows, source.columns)]
        by_cell = np.arange(source.rows)
    else:
        counts, by_cell = _counts_by_type(mesh, cells), np.lexsort((numbers, cells))
    verdicts = [
        _verdict(mesh, block, source, by_cell[rows], origin, labelled=cells is not None)
        for block, rows in zip(mesh.blocks, _rows_cell_by_cell(mesh, counts), strict=True)
    ]
    gauss = with_weights(mesh, _in_row_order(mesh, verdicts), weights, source.columns)
    refuse_folds(mesh, gauss)
    return Layout(source, gauss, *_in_words(mesh, verdicts, notes), kept)


def rows_kept(source: Source, kept: Array | None) -> Source:
    """Only the rows in the mask `kept`. A source that does not have that many rows is left as it is."""
    if kept is None or kept.all() or source.rows != len(kept) or not isinstance(source, StoredSource):
        return source
    return StoredSource(np.asarray(part[:])[kept] for part in source.parts)


def _cells_of_rows(mesh: Mesh, origin: Origin, notes: list[str]) -> Array | None:
    """The cell of each row by its element's label: -1 if the mesh has none such. None if there are no labels."""
    ids, known = origin.ids, mesh.cell_ids
    if ids is None:
        return None
    distinct, ranks = np.unique(ids, return_inverse=True)
    if known is not None and len(np.unique(known)) < len(known):  # instances repeat their part's labels
        runs = np.cumsum(np.diff(ids, prepend=ids[0]) != 0)
        if runs[-1] + 1 == mesh.cell_count:
            return runs
    elif len(distinct) == len(ids) > 1.5 * mesh.cell_count and not origin.code and len(ids) % mesh.cell_count == 0:
        return None  # they only count the rows
    elif known is not None and np.isin(known, distinct).all():
        if surplus := len(distinct) - mesh.cell_count:
            notes.append(f"Dropped the samples of {plural(surplus, 'element')}, which the domain does not have.")
        return rows_of(ids, known)
    elif len(distinct) == mesh.cell_count:
        if known is not None:
            notes.append(
                "The samples' element numbers are not the mesh's. In rising order, they were taken as its cells."
            )
        return ranks
    lacking = "" if known is None or np.isin(known, ids).all() else f" Element {np.setdiff1d(known, ids)[0]} has none."
    raise InputError(
        f"The samples name {plural(len(distinct), 'element')}, but the mesh has {plural(mesh.cell_count, 'cell')}."
        f"{lacking} The samples must cover the mesh.",
        "values",
    )


def _in_plane(mesh: Mesh, cells: Array, numbers: Array, notes: list[str]) -> Array:
    """(rows,) bool: of the layers of a plane element, only the first. All rows of a solid."""
    kept = cells >= 0
    counts = np.bincount(cells[kept], minlength=mesh.cell_count)
    for block in mesh.blocks:
        count = int(counts[block.numbers[0]])
        if layers := _CALCULIX_LAYERS.get((block.element.shape.name, count)):
            kept &= ~np.isin(cells, block.numbers) | (numbers <= count // layers)
            notes.append(
                f"CalculiX gives {layers} layers of points in each {block.element.name}; the first was taken. They "
                "are equal in plane stress and strain, but not in a shell that bends."
            )
    return kept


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


def _verdict(mesh: Mesh, block: Block, source: Source, rows: Array, origin: Origin, labelled: bool) -> Verdict:
    shape, count = block.element.shape, rows.shape[1]
    given = origin.reference.get(shape.name)
    if given is not None and len(given) == count:
        rule = recover_rule(shape, given, 1e-3)
        if shape.excess(given).max() > 1e-3 or rule.weights.min() <= 1e-9 * rule.weights.max():
            raise InputError(
                f"The file's {count} Gauss points of a {shape.name} are not a rule with positive weights, which the "
                "method needs. Sample with another rule.",
                "values",
            )
        # Even these are tested: Kratos lists the points of a wedge in one order, and its values in another.
        stated = Order("", describe_rule(shape, rule.points), (rule.points, rule.weights))
        verdict = check_order(mesh, block, source, rows, stated, labelled)
        return verdict if verdict.finding in ("found", "doubtful") else verdict._replace(finding="given")
    if (assumed := assumed_order(shape, count, origin.code)) is None:
        raise InputError(f"No usual rule has {count} points in a {block.element.name}. {_ASK}", "values")
    return check_order(mesh, block, source, rows, assumed, labelled)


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
