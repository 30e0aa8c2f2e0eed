"""Write a rule in the format that its path names."""

import os
from collections.abc import Callable
from pathlib import Path

from numpy.typing import ArrayLike

from ...errors import InputError
from ...events import Step
from ...record import RunData, place_step
from ..atomic import replacing, write_file
from ..text import FilePath
from .data import csv_lines, json_lines, write_mat, write_npz, write_vtu
from .kratos_hrom import checked_selection, write_kratos
from .sheet import Sheet
from .source_code import c_lines, fortran_lines, python_lines

_TEXT: dict[str, Callable[[Sheet], list[str]]] = {
    ".csv": csv_lines,
    ".json": json_lines,
    ".py": python_lines,
    ".c": c_lines,
    ".h": c_lines,
    ".f90": fortran_lines,
}
_BINARY: dict[str, Callable[[Sheet, Path], None]] = {".npz": write_npz, ".mat": write_mat, ".vtu": write_vtu}
RULE_SUFFIXES = (".csv", ".json", *_BINARY, ".py", ".c", ".h", ".f90")


def write_sheet(sheet: Sheet, path: FilePath) -> None:
    name, suffix = Path(path).name, Path(path).suffix.lower()
    if suffix in _TEXT:
        write_file(path, "\n".join(_TEXT[suffix](sheet)) + "\n")
    elif sheet.is_extended:
        raise InputError(f"{name} cannot hold extra digits. Use {', '.join(_TEXT)}.", "path")
    elif suffix in _BINARY:
        with replacing(path) as scratch:
            _BINARY[suffix](sheet, scratch)
    else:
        raise InputError(f"Cannot tell a rule's format from {name}. Use {', '.join(RULE_SUFFIXES)}.", "path")


def write_rule(record: RunData, step: Step, path: FilePath) -> None:
    """A folder (one that exists, or a path that ends in a slash) gets Kratos's HROM files."""
    if os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path):
        _write_elements(record, step, path)
    else:
        write_sheet(_sheet(record, step, with_matrix=Path(path).suffix.lower() != ".csv"), path)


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
    rows, factors = checked_selection(indices, weights)
    write_sheet(Sheet("Selected rows", {"indices": rows, "weights": factors}), path)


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
    matrix = placed.interpolation if with_matrix and not own_points else None
    facts = {"total_error": record.total_error, "error": step.error}
    return Sheet(record.title, columns, facts, f"total relative error {record.total_error:.1e}", matrix)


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
