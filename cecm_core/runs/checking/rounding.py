"""How far each number of a table may be from the true one, judged by its digits.

The digits are those of the shortest decimal that gives the same double. So the zeros that a program pads a number
with claim nothing, and a rule that was rounded in Python is judged like a printed one.
"""

import numpy as np

from ...support.arrays import Array

UNROUNDED = 15  # digits from which a table shows a computer's numbers, and no longer says how accurate they are
_OWN = 6  # digits from which a number stands for itself; 0.5625 among longer numbers has lost its zeros
_TELLING = 4  # digits from which a number tells how its column was rounded; 0.125 may well be exact
_EXACT = 2  # a table with no more digits than this, such as the trapezoidal rule's, is not rounded


def last_places(numbers: Array) -> tuple[Array, int]:
    """(m, c): one unit in the last place of each number; and the significant digits that the table usually has."""
    texts = [np.format_float_scientific(value, trim="-").partition("e") for value in np.abs(numbers).ravel()]
    digits = np.array([len(text[0].replace(".", "")) for text in texts]).reshape(numbers.shape) * (numbers != 0)
    leads = np.array([int(text[2]) for text in texts]).reshape(numbers.shape)
    unrounded = np.spacing(np.abs(numbers)), UNROUNDED
    if digits.max() <= _EXACT:
        return unrounded
    with np.errstate(over="ignore"):
        single = numbers.astype(np.float32)
    if digits.max() >= UNROUNDED and (single == numbers).all():
        return np.maximum(np.spacing(np.abs(single)), np.finfo(np.float32).eps * np.abs(numbers).mean(axis=0)), 7
    places, telling = leads - digits + 1, digits >= min(_TELLING, digits.max())
    for column in range(numbers.shape[1]):
        peers = telling & (np.arange(numbers.shape[1]) == column) if telling[:, column].any() else telling
        # The table has a fixed number of decimals, or of significant digits. The coarser of the two covers both.
        fixed, floating = _middle(places[peers]), leads[:, column] + 1 - _middle(digits[peers])
        usual = np.where(numbers[:, column] == 0, fixed, np.minimum(np.maximum(fixed, floating), places[:, column]))
        if digits.max() < _OWN and 0 < digits[:, column].max() <= _EXACT and fixed >= leads[:, column].max() - 1:
            return unrounded  # nobody rounds a whole column away, so this is a grid of steps such as 0.001
        # One digit more than its peers is what halving a rounded number gives, or a digit that was typed twice.
        own = places[:, column] + (places[:, column] < np.minimum(fixed, floating))
        places[:, column] = np.where(digits[:, column] >= _OWN, own, usual)
    return np.maximum(10.0**places, np.spacing(np.abs(numbers))), int(
        np.quantile(digits[telling], 0.75, method="higher")
    )


def _middle(values: Array) -> int:
    return int(np.median(values).round())
