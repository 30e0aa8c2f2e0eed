"""Read rules from a file, whose format is told from its content."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...events import Iterate, Rejected, Step
from ...reading import listing
from ...rule import Rule
from ..archive import open_archive
from ..meshes.formats import read_head
from ..meshes.vtk import read_vtk
from ..runs.saved_run import read_run
from ..samples.formats import read_samples
from ..samples.hdf5 import is_hdf5, read_hdf5
from ..samples.matlab import is_matlab, read_variables
from ..text import FilePath, existing_file, read_text
from .columns import matrix_rules, table_rules
from .histories import history_rules, is_history, structures
from .printed import named_rule, real_array
from .source_text import source_arrays

# In lower case. The authors' code calls its final rule xCECM and wCECM.
_POINTS = ("points", "nodes", "abscissas", "pts", "xcecm", "x")
_WEIGHTS = ("weights", "weight", "wts", "wcecm", "w")


def read_rules(path: FilePath) -> list[Rule]:
    """Read a rule, or the rules of a trajectory. The format is told from the content.

    It reads tables of text, with a row for each point; all that `Run.export` and `Run.save` write; and the MATLAB
    files of the paper's authors. Source files are parsed, and never run. A table with a step column is a trajectory.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    list of Rule
        One for a table, and one for each step of a trajectory. Where a table has no headings, the weight's column is
        a guess, and no number is scaled. Each rule remembers its table, from which `check` finds what was meant.

    Raises
    ------
    InputError
        If the file holds no rule, or a ragged table, or a number that is not finite. The message gives the place.

    Examples
    --------
    >>> cecm.solve(cecm.example("lagrange")).export("rule.csv")
    >>> [len(rule) for rule in cecm.read_rules("rule.csv")]
    [4]
    """
    path = existing_file(path)
    with path.open("rb") as file:
        start = file.read(520)
    if start.startswith(b"PK") and start[2:4] in (b"\3\4", b"\5\6"):
        return _npz_rules(path)
    if start.startswith(b"\x93NUMPY"):
        return matrix_rules(np.asarray(read_samples(path), dtype=float), path.name, [])
    if is_hdf5(start):
        return _hdf5_rules(path, matlab=start.startswith(b"MATLAB"))
    if is_matlab(start, path):
        return _matlab_rules(read_variables(path), path.name)
    if "<VTKFile" in read_head(path):
        return _vtk_rules(path)
    text = read_text(path)
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        return _json_rules(text, path.name)
    if re.match(r"\s*\[", text):
        with suppress(ValueError, RecursionError):  # otherwise it is a table in brackets
            text = "\n".join(json.dumps(row) for row in json.loads(text))
    arrays = source_arrays(text, path.name)
    if arrays or path.suffix.lower() in (".py", ".c", ".h", ".f90"):
        return [_by_names(arrays, arrays.get, path.name)]
    return table_rules(text, path.name)


def _names_in(names: Iterable[str]) -> list[str | None]:
    """Those of the points and of the weights."""
    spelled = {name.lower(): name for name in names}
    return [next((spelled[key] for key in keys if key in spelled), None) for keys in (_POINTS, _WEIGHTS)]


def _by_names(names: Iterable[str], read: Callable[[str], Any], where: str) -> Rule:
    names = list(names)
    points, weights = _names_in(names)
    if points is None and "indices" in names:
        raise InputError(f"{where} is a selection of rows. It has no coordinates, which a rule needs.")
    if points is None or weights is None:
        held = f" It has {listing([repr(name[:20]) for name in names[:8]])}." if names else ""
        raise InputError(f"{where} holds no rule: that needs arrays named points and weights.{held}")
    if points == "x" and "y" in names:
        axes = [real_array(read(axis), f"{axis} of {where}").ravel().tolist() for axis in "xyz" if axis in names]
        return named_rule(real_array(axes, f"x, y and z of {where}").T, read(weights), where)
    return named_rule(read(points), read(weights), where)


def _json_rules(text: str, name: str) -> list[Rule]:
    """One object, a list of them, or an object whose "steps" or "rules" are such a list."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is cut short, or is not JSON: {error}.") from None
    if isinstance(content, dict):
        if not any(isinstance(content.get(key), list) for key in ("steps", "rules")) or "points" in content:
            return [_by_names(content, content.get, name)]
        content = content.get("steps") or content.get("rules") or [None]
    steps = [step if isinstance(step, dict) else {} for step in content]
    return [_by_names(step, step.get, f"{name}, step {number},") for number, step in enumerate(steps)]


def _npz_rules(path: Path) -> list[Rule]:
    with open_archive(path, "a .npz file") as archive:
        if not archive.headers:
            raise InputError(f"{path.name} holds no NumPy array. If it is a spreadsheet, save it as CSV.")
        if not {"manifest", "events"} <= archive.headers.keys():
            return [_by_names(archive.headers, archive.read, path.name)]
    rules: list[Rule] = []
    iterates: list[Rule] = []
    for event in read_run(path).events:
        if isinstance(event, Iterate):
            iterates.append(event.rule)
        elif isinstance(event, Step):
            rules.append(named_rule(event.rule.points, event.rule.weights, path.name, tuple(iterates)))
        if isinstance(event, Step | Rejected):
            iterates = []
    return rules


def _hdf5_rules(path: Path, matlab: bool) -> list[Rule]:
    try:
        return [named_rule(read_hdf5(path, "points", matlab), read_hdf5(path, "weights", matlab), path.name)]
    except InputError as error:
        raise InputError(f"{error} For the history of a run, use save -v7." if matlab else str(error)) from None


def _matlab_rules(variables: Mapping[str, Any], name: str) -> list[Rule]:
    found = list(structures(variables))
    if history := next(filter(is_history, found), None):
        return history_rules(history, name) or [_by_names([], variables.get, name)]
    fields = next((fields for fields in found if None not in _names_in(fields)), variables)
    if len(fields) == 1:
        [(key, matrix)] = fields.items()
        return matrix_rules(np.atleast_2d(real_array(matrix, f"{key} of {name}").squeeze()), name, [])
    return [_by_names(fields, fields.get, name)]


def _vtk_rules(path: Path) -> list[Rule]:
    """VTK pads points with zeros to three coordinates. Our own files tell the dimension by `reference`."""
    draft = read_vtk(path, False, None)
    arrays, points = (
        {field.name: field.values for field in draft.fields if field.on_nodes},
        np.vstack(draft.coordinates),
    )
    least = arrays["reference"].shape[1] if "reference" in arrays else 1
    arrays["points"] = points[:, : max([least, *(np.flatnonzero(points.any(axis=0)) + 1)])]
    return [_by_names(arrays, arrays.get, path.name)]
