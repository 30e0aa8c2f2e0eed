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
from .reading import left_out
from .report import print_table, say

_ID_OPTIONS = ("element_ids", "condition_ids")


def select(arguments: Namespace) -> None:
    outputs = arguments.out or []
    inputs = given(arguments, ("weights", "candidates", "model", *_ID_OPTIONS))
    for path in outputs:
        check_rule_path(path, [suffix for suffix in cecm.RULE_SUFFIXES if suffix != ".vtu"])
    check_writable(outputs, [*arguments.samples, *inputs.values()])
    if not any(map(is_folder, outputs)):
        refuse_unused(arguments, ("model", *_ID_OPTIONS), "A selection without --out FOLDER/")

    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as warned:
        with status("Selecting rows"), connect(arguments) as cluster:
            arrays = {name: read_array(spec) for name, spec in given(arguments, ("weights", "candidates")).items()}
            values = read_blocks(arguments.samples, cluster)
            rows = (values[0] if isinstance(values, list) else values).shape[0]
            ids = _kratos_ids(arguments, rows)
            options = given(arguments, ("svd_tol", "method", "max_points", "target_error"))
            indices, weights = selection = cecm.select(values, **arrays, **options)
        try:
            for path in outputs:
                if is_folder(path):  # Kratos multiplies by each element's own weight
                    own = np.ravel(arrays["weights"])[indices] if "weights" in arrays else 1
                    cecm.write_kratos(path, indices, weights / own, **ids)
                else:
                    cecm.write_selection(path, indices, weights)
        finally:  # the result is not lost if a file cannot be written
            notes = [*left_out(values), *selection.notes, *(str(warning.message) for warning in warned)]
            if arguments.json:
                result = {"indices": indices.tolist(), "weights": weights.tolist(), "error": selection.error}
                print(json.dumps(result | {"notes": notes}))
            else:
                print_table({"index": indices.tolist(), "weight": weights.tolist()})

    say(f"\nSelected {len(indices)} of {rows:,} rows. The relative error is {selection.error:.1e}.")
    for note in notes:
        say(f"Note: {note}")
    if outputs:
        say(f"Wrote {', '.join(outputs)}.")


def _kratos_ids(arguments: Namespace, rows: int) -> dict[str, Any]:
    """The arguments of `write_kratos` that say which element or condition each of the `rows` belongs to."""
    if arguments.model is not None:
        refuse_unused(arguments, _ID_OPTIONS, "A selection with --model")
        ids = dict(zip(_ID_OPTIONS, cecm.read_kratos_ids(arguments.model), strict=True))
    else:
        ids = {name: read_array(spec) for name, spec in given(arguments, _ID_OPTIONS).items()}
    if ids and "element_ids" not in ids:
        raise cecm.InputError("--condition-ids needs --element-ids too, to tell where the elements' rows end.")
    if ids and (count := sum(array.size for array in ids.values())) != rows:
        raise cecm.InputError(
            f"The samples have {rows:,} rows, but there are {count:,} element and condition ids. "
            "Kratos has one row for each element, and then one for each condition."
        )
    return ids
