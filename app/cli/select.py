"""`cecm select`: the discrete rule of a matrix, with no mesh."""

import json
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

import cecm_core as cecm

from .arguments import given, refuse_unused
from .inputs import connect, read_array, read_blocks
from .outputs import check_rule_path, check_writable, is_folder
from .progress import status
from .report import print_table, say

_ID_OPTIONS = ("element_ids", "condition_ids")


def select(arguments: Namespace) -> None:
    outputs, files = arguments.out or [], given(arguments, ("weights", "candidates", *_ID_OPTIONS))
    for path in outputs:
        check_rule_path(path, [suffix for suffix in cecm.RULE_SUFFIXES if suffix != ".vtu"])
    check_writable(outputs, [*arguments.samples, *files.values()])
    if not any(map(is_folder, outputs)):
        refuse_unused(arguments, _ID_OPTIONS, "A selection without --out FOLDER/")
    with status("Selecting rows"), connect(arguments) as cluster:
        arrays = {name: read_array(spec) for name, spec in files.items()}
        ids = {name: arrays.pop(name) for name in _ID_OPTIONS if name in arrays}
        values = read_blocks(arguments.samples, cluster)
        rows = (values[0] if isinstance(values, list) else values).shape[0]
        _check_ids(ids, rows)
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as notes:
            indices, weights = cecm.select(values, **arrays, **given(arguments, ("svd_tol", "method")))
    try:
        for path in outputs:
            if is_folder(path):  # Kratos multiplies each element's own weight
                own = np.ravel(arrays["weights"])[indices] if "weights" in arrays else 1
                cecm.write_kratos(path, indices, weights / own, **ids)
            else:
                cecm.write_selection(path, indices, weights)
    finally:
        _print(indices.tolist(), weights.tolist(), arguments.json)
    lines = [f"\nSelected {len(indices)} of {rows:,} rows.", *(f"Note: {note.message}" for note in notes)]
    say("\n".join(lines + [f"Wrote {', '.join(outputs)}."] * bool(outputs)))


def _check_ids(ids: dict[str, Any], rows: int) -> None:
    if ids and "element_ids" not in ids:
        raise cecm.InputError("--condition-ids needs --element-ids too, to tell where the elements' rows end.")
    if ids and (count := sum(array.size for array in ids.values())) != rows:
        raise cecm.InputError(f"The samples have {rows:,} rows, but there are {count:,} element and condition ids.")


def _print(indices: list[float], weights: list[float], as_json: bool) -> None:
    if as_json:
        print(json.dumps({"indices": indices, "weights": weights}))
    else:
        print_table({"index": indices, "weight": weights})
