"""The fields of a run, by key, and their names for the reader."""

import re

import numpy as np

import cecm_core as cecm

KINDS = ("basis", "integrands", "displacements")

# Runs saved in format 1 hold symbols such as "u2", "a17" and "a1, μ = (1, 3.14)".
SYMBOL = re.compile(r"([A-Za-z]+ ?)(\d+)(|, μ.*)")
SYMBOL_WORDS = {
    "basis": {"u": "basis function"},
    "integrands": {"a": "integrand", "q": "orthonormal polynomial", "B": "B-spline"},
    "displacements": {"mode ": "deformation mode"},
}


def keyed_fields(run: cecm.Run) -> dict[str, tuple[str, np.ndarray]]:
    """Each field's label, as `cecm.scene` takes it, and its values; by a key such as "basis:0"."""
    fields = {} if run.fields.weight is None else {"weight:0": ("weight function", run.fields.weight)}
    for kind in KINDS:
        fields |= {f"{kind}:{index}": field for index, field in enumerate(getattr(run.fields, kind).items())}
    return fields


def field_names(run: cecm.Run) -> dict[str, str]:
    """Each field's name in words, by key."""
    return {key: _in_words(key.partition(":")[0], label) for key, (label, _) in keyed_fields(run).items()}


def _in_words(kind: str, label: str) -> str:
    found = SYMBOL.fullmatch(label)
    words = found and SYMBOL_WORDS.get(kind, {}).get(found[1])
    return f"{words} {found[2]}{found[3]}" if found and words else label
