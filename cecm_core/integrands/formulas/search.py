"""Searches in the ranges of parameters, for what is too narrow for any draw to hit."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...formulas.program import Program
from ...support.arrays import Array
from .ranges import Range

Values = dict[str, Array]  # of each parameter, for some members

_STARTS, _TRIALS = 12, 16  # of the search for landmarks; each start finds one
_SHRINKING, _ROUNDS = 4.0, 20  # its steps end at 1e-12 of the range
_VANISHING = ("+", "-", "sin", "cos", "log")  # a product or a power vanishes only where an argument does


def near(centres: Values, ranges: Mapping[str, Range], steps: Array, random: np.random.Generator) -> Values:
    """Each of the `centres`, moved at random by up to its share `steps` of the `ranges`."""
    moved = dict(centres)
    for name, span in ranges.items():
        shifts = random.uniform(-1, 1, len(steps)) * steps * (span.highest - span.lowest)
        moved[name] = np.clip(centres[name] + shifts, span.lowest, span.highest)
    return moved


def taken(values: Values, rows: Array | np.integer) -> Values:
    return {name: column[rows] for name, column in values.items()}


@np.errstate(all="ignore")
def landmarks(program: Program, samples: Values, ranges: Mapping[str, Range]) -> Values | None:
    """Members at which a term without x nearly vanishes, as 1 - a^2 does. Resonances and narrow peaks lie there."""
    random, found, varies = np.random.default_rng(0), [], list[bool]()
    for index, (kind, arguments, _) in enumerate(program.instructions):
        varies.append(kind == "axis" or any(varies[argument] for argument in arguments))
        if kind in _VANISHING and not varies[-1]:
            term = replace(program, instructions=program.instructions[: index + 1], result=index)
            starts = taken(samples, np.linspace(0, len(next(iter(samples.values()))) - 1, _STARTS).astype(int))
            found += _zeros(partial(term.values, np.zeros((1, 3))), starts, ranges, random)
    return {name: np.array([member[name] for member in found]) for name in samples} if found else None


def _zeros(
    term: Callable[[Values], Array], best: Values, ranges: Mapping[str, Range], random: np.random.Generator
) -> list[Values]:
    """From each start, the best of a few trials in an ever smaller box; kept if the term falls to a hundredth."""
    typical, origins = np.median(np.abs(term(best))), np.repeat(np.arange(_STARTS), _TRIALS)
    for step in _SHRINKING ** -np.arange(1.0, _ROUNDS + 1):
        trials = near(taken(best, origins), ranges, step * (np.arange(len(origins)) % _TRIALS > 0), random)
        sizes = np.nan_to_num(np.abs(term(trials)), nan=np.inf).reshape(_STARTS, _TRIALS)
        best = taken(trials, sizes.argmin(axis=1) + _TRIALS * np.arange(_STARTS))
        if step < 0.01 and sizes.min() > 0.1 * typical:
            break
    return [taken(best, row) for row in np.flatnonzero(sizes.min(axis=1) < 0.01 * typical)]
