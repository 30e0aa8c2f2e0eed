"""Write a rule in the format that its path names."""

import os
from collections.abc import Callable
from pathlib import Path

from numpy.typing import ArrayLike

from ...errors import InputError
from ...events import Step
from ...record import RunData, place_step
from ..atomic import replacing
from ..text import FilePath
from .data import write_csv, write_json, write_mat, write_npz, write_vtu
from .kratos_hrom import checked_selection, write_kratos
from .sheet import Sheet
from .source_code import write_c, write_fortran, write_python

_WRITERS: dict[str, Callable[[Sheet, Path], None]] = {
    ".csv": write_csv,
    ".json": write_json,
    ".npz": write_npz,
    ".mat": write_mat,
    ".vtu": write_vtu,
    ".py": write_python,
    ".c": write_c,
    ".h": write_c,
    ".f90": write_fortran,
}
RULE_SUFFIXES = tuple(_WRITERS)


def write_rule(record: RunData, step: Step, path: FilePath) -> None:
    """A folder (one that exists, or a path that ends in a slash) gets Kratos's HROM files."""
    if os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path):
        _write_elements(record, step, path)
        return
    write = _writer(path)
    sheet = _sheet(record, step, with_matrix=write is not write_csv)
    with replacing(path) as scratch:
        write(sheet, scratch)


def write_selection(path: FilePath, indices: ArrayLike, weights: ArrayLike) -> None:
    """Write what `select` returned.

    Parameters
    ----------
    path : str or path
        Its suffix, one of `RULE_SUFFIXES` but .vtu, names the format.
    indices : array of int (m,)
        The rows, counted from 0. MATLAB and Fortran files count them from 1.
    weights : array (m,)

    Raises
    ------
    InputError
        If the suffix is unknown, the two arrays do not match, or the file cannot be written.
    """
    write, (rows, factors) = _writer(path), checked_selection(indices, weights)
    with replacing(path) as scratch:
        write(Sheet("Selected rows", {"indices": rows, "weights": factors}), scratch)


def _writer(path: FilePath) -> Callable[[Sheet, Path], None]:
    if (suffix := Path(path).suffix.lower()) not in _WRITERS:
        raise InputError(f"Cannot tell a rule's format from {Path(path).name}. Use {', '.join(_WRITERS)}.", "path")
    return _WRITERS[suffix]


def _sheet(record: RunData, step: Step, with_matrix: bool) -> Sheet:
    placed = place_step(record, step)
    columns = {"points": placed.points, "weights": placed.weights, "cells": placed.cells}
    if record.mesh.cell_ids is not None:
        columns["cell_ids"] = record.mesh.cell_ids[placed.cells]
    columns["reference"] = placed.reference
    if placed.indices is not None:
        columns["indices"] = placed.indices
    # A symmetric run makes Gauss points of its own, at which no user has data.
    own_points = bool(record.mirrors) and not isinstance(record.quadrature, int) and placed.indices is None
    return Sheet(record.title, columns, step.error, placed.interpolation if with_matrix and not own_points else None)


def _write_elements(record: RunData, step: Step, folder: FilePath) -> None:
    """Kratos scales whole elements, so a weight is relative to the element's own."""
    mesh, gauss = record.mesh, record.gauss
    if len(gauss.weights) != mesh.cell_count:
        raise InputError(
            f"Kratos's HROM files weight whole elements, but this run has {len(gauss.weights):,} Gauss points in "
            f"{mesh.cell_count:,} cells. Give one row of samples for each element, or use `select`.",
            "path",
        )
    placed = place_step(record, step)
    if placed.indices is None:
        raise InputError("Kratos's HROM files cannot hold moved points. Export step 0, the discrete rule.", "step")
    write_kratos(folder, placed.cells, placed.weights / gauss.weights[placed.indices], element_ids=mesh.cell_ids)
