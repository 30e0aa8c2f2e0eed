"""Which of a file's arrays is meant, and whether it is a matrix of real numbers."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...support.arrays import Array

LAZY_BYTES = 64 * 2**20  # larger arrays stay on disk where the format allows it

Header = tuple[tuple[int, ...], np.dtype[Any]]


def choose(path: Path, headers: Mapping[str, Header], name: str | None) -> str:
    """`name`, or else the only array of numbers; single numbers and text beside it do not count."""
    listing = ", ".join(f"{key} {shape}" for key, (shape, _) in list(headers.items())[:12]) or "nothing"
    if name is None:
        numeric = [key for key, (shape, dtype) in headers.items() if dtype.kind in "biufc" and math.prod(shape) > 1]
        names = numeric or list(headers)
        if not names:
            raise InputError(f"{path.name} holds no array.")
        if len(names) > 1:
            raise InputError(f"{path.name} holds {listing}. Name one, as in {path.name}:{names[0]}.", "name")
        name = names[0]
    elif name not in headers:
        raise InputError(f"{path.name} has no array {name!r}. It holds {listing}.", "name")
    check_matrix(f"{name} in {path.name}", *headers[name])
    return name


def check_matrix(what: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    """Refuse all but a vector or matrix of real numbers. The message calls it `what`."""
    if dtype.kind == "c" or dtype.names in (("real", "imag"), ("r", "i")):
        raise InputError(f"{what} is complex. Give its real and imaginary parts as separate columns.")
    if dtype.kind not in "biuf":
        raise InputError(f"{what} holds text, records or other objects. Save a plain matrix of numbers.")
    if len(shape) > 2:
        raise InputError(f"{what} has shape {shape}. Reshape it to one row a Gauss point and one column an integrand.")
    if 0 in shape:
        raise InputError(f"{what} is empty: its shape is {shape}.")


def as_matrix(array: Array) -> Array:
    return array if array.ndim == 2 else array.reshape(-1, 1)
