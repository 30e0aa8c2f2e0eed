"""The names of a run's fields."""

import re

import cecm_core as cecm

KINDS = ("basis", "integrands", "displacements")

# Runs saved in format 1 hold symbols such as "u2", "a17" and "a1, μ = (1, 3.14)".
SYMBOLS = {
    "basis": (re.compile(r"u(\d+)$"), r"basis function \1"),
    "integrands": (re.compile(r"a(\d+)(?=$|, μ)"), r"integrand \1"),
    "displacements": (re.compile(r"mode (\d+)$"), r"deformation mode \1"),
}


def field_labels(run: cecm.Run) -> dict[str, str]:
    """Each field's label in `run.fields`, by a key such as "basis:0"."""
    return {f"{kind}:{index}": label for kind in KINDS for index, label in enumerate(getattr(run.fields, kind))}


def listed_fields(run: cecm.Run) -> dict[str, str]:
    """Each field's name for the reader, by key."""
    return {key: _in_words(key.partition(":")[0], label) for key, label in field_labels(run).items()}


def _in_words(kind: str, label: str) -> str:
    symbol, words = SYMBOLS[kind]
    return symbol.sub(words, label, count=1) if symbol.match(label) else label
