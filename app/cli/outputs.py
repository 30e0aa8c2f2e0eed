"""Checks on the paths to be written, made before the work so that a slip does not cost a long solve."""

import os
import secrets
from collections.abc import Collection, Iterable
from pathlib import Path

import cecm_core as cecm

from .inputs import split_name

_TEXT_SUFFIXES = (".csv", ".json", ".py", ".c", ".h", ".f90")


def is_folder(path: str) -> bool:
    return path.endswith(("/", os.sep)) or os.path.isdir(path)


def default_step(run: cecm.Run, path: str) -> int | None:
    """The final rule; but Kratos's files cannot hold moved points, and then get the discrete rule."""
    return 0 if is_folder(path) and run.placement().indices is None else None


def check_rule_path(path: str, suffixes: Collection[str]) -> None:
    if not is_folder(path) and Path(path).suffix.lower() not in suffixes:
        raise cecm.InputError(
            f"Cannot tell a format from {path!r}. End it in {', '.join(suffixes)}, or in / for Kratos HROM files."
        )


def check_run_path(path: str) -> None:
    if Path(path).suffix.lower() != ".npz" or is_folder(path):
        raise cecm.InputError(
            "--save writes the whole run to a .npz file. For a rule alone, use --out with `cecm solve`."
        )


def check_digits_path(path: str) -> None:
    if is_folder(path) or Path(path).suffix.lower() not in _TEXT_SUFFIXES:
        raise cecm.InputError(f"{path} cannot hold extra digits. With --digits, use {', '.join(_TEXT_SUFFIXES)}.")


def check_writable(outputs: Iterable[str], inputs: Iterable[str | None]) -> None:
    """Each output must have a folder to go in, and overwrite neither an input nor another output."""
    taken = {os.path.realpath(split_name(spec)[0]): "an input" for spec in inputs if spec}
    for path in outputs:
        if (real := os.path.realpath(path)) in taken:
            raise cecm.InputError(f"Cannot write {path}: it is also {taken[real]}. Choose another name.")
        taken[real] = "another output"
        if is_folder(path) and os.path.isfile(real):
            raise cecm.InputError(f"Cannot write into {path}: it is a file.")
        folder = real if os.path.isdir(real) else os.path.dirname(real)
        if not os.path.isdir(folder):
            raise cecm.InputError(f"Cannot write {path}: there is no folder {Path(path).parent}.")
        try:
            # Not `tempfile`: on Windows it takes a refusal for a clash of names, and tries billions of others.
            probe = Path(folder, f".cecm-{secrets.token_hex(6)}")
            probe.touch(exist_ok=False)
            probe.unlink()
        except OSError as error:
            raise cecm.InputError(f"Cannot write {path}: {error.strerror}.") from error
