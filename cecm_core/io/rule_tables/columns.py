"""From a table to rules: which columns are labels or steps, by their headings or else by their numbers."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...reading import listing, plural
from ...rule import Rule
from ...support.arrays import Array
from ..samples.tables import parse_table
from .printed import Printout, likely_columns, printed_rule

# Headings in lower case, without units and without a subscript such as _i.
_ROLES = {
    "weight": r"weights?|wts?|wgt|wght",
    "w": r"w[ijkq]?|omega|ω",
    "axis": r"[xyz]",
    "step": r"steps?|rule",
    "iteration": r"iter(ation|ate)?",
    "label": r"|#|i|j|k|n|no|nr|num|number|id|idx|index|row|unnamed: 0|cell|cell_id|element|residual|error",
    "point": r"points?|nodes?|ip|gp|qp",  # a label if it counts, and otherwise a coordinate
}
_SURELY_AN_INDEX = 4  # rows; fewer whole numbers in order may be coordinates
_MOST_COLUMNS = 5  # four barycentric coordinates, and the weight


def table_rules(text: str, name: str) -> list[Rule]:
    lines = _plain(text).split("\n")
    table = parse_table("\n".join(lines), name)
    width, headings = table.values.shape[1], table.headings or _headings_above(lines[: table.line_numbers[0] - 1])
    if len(headings) > width:
        raise InputError(f"{name} has the headings {_quoted(headings)}, but {plural(width, 'column')} of numbers.")
    return matrix_rules(table.values, name, headings if len(headings) == width else [], np.array(table.line_numbers))


def _plain(text: str) -> str:
    """The same lines, without the marks of source code and of LaTeX, and without what `cecm solve` says."""
    if ours := re.search(r"^ x +(y +(z +)?)?weight\n(.+\n)+(?=\n.*\n  points +\d+, from )", text, re.MULTILINE):
        return "\n" * text.count("\n", 0, ours.start()) + ours[0]
    text = re.sub(r"^[ \t]*\\(begin|end|hline|toprule|midrule|bottomrule)\b.*|\\\\.*|\$", "", text, flags=re.MULTILINE)
    text = re.sub(r"^[ \t]*[\[{(]+(?=[-+.\d \t]|$)|(?<![^\d.\s])[\]})]+[,;]?[ \t]*$", "", text, flags=re.MULTILINE)
    text = re.sub(r"(?<=[\d.])_(?:[dqw]p|real64|8)\b", "", text).replace("&", " ")
    fraction = r"(?<![\w./])(\d{1,30})/([1-9]\d{0,29})(?![\w./])"
    text = re.sub(fraction, lambda found: repr(int(found[1]) / int(found[2])), text)
    rows = list(re.finditer(r"^[ \t]*[-+.]*\d.*", text, re.MULTILINE))
    if len(rows) > 1 and rows[0][0].strip() == str(len(rows) - 1):  # many files start with the number of points
        return text[: rows[0].start()] + text[rows[0].end() :]
    return text


def _headings_above(before: list[str]) -> list[str]:
    """Also in a comment, as `numpy.savetxt` writes them. A line that names no weight is prose."""
    last = next((line for line in reversed(before) if line.strip()), "")
    words = re.findall(r"[^\s,;|\"]+", last.lstrip(" \t#%!/"))
    roles = list(map(_role, words))
    is_prose = any(role is None and not re.fullmatch(r"xi|z?eta|(l|lambda|[a-z])_?\d?", word.lower())
                   for role, word in zip(roles, words, strict=True))  # fmt: skip
    return words if {"weight", "w"}.intersection(roles) and not is_prose else []


def _word(heading: str) -> str:
    return re.sub(r"\s*[(\[].*|_\{?[ijkq]\}?$|\\|\.$", "", heading.strip().lower())


def _role(heading: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, _word(heading))), None)


def matrix_rules(values: Array, name: str, headings: list[str], lines: Array | None = None) -> list[Rule]:
    """One rule, or one for each step. `headings` has a name for each column, or is empty."""
    whole = Printout(values, np.arange(len(values)) + 1, np.arange(values.shape[1]) + 1, lines, weight_is_last=False)
    whole.require_finite(name)
    if any(map(_role, headings)):
        whole, counters = _by_headings(whole, headings, name)
    elif _counts_steps(values):
        note = "Column 1 was taken to number the steps. If it does not, give the columns headings, such as x y weight."
        whole, counters = _with_columns(whole, list(range(1, values.shape[1])), note), values[:, :1]
    else:
        counters = np.zeros((len(values), 1))
    starts = np.flatnonzero(np.r_[True, np.diff(counters, axis=0).any(axis=1)])
    whole = _without_index(whole, starts, named=any(_role(heading) == "axis" for heading in headings))
    if not 2 <= whole.numbers.shape[1] <= _MOST_COLUMNS + whole.may_be_numbered:
        raise InputError(
            f"{name} has {plural(whole.numbers.shape[1], 'column')} of numbers. A rule needs a row for each point, "
            "with its coordinates and its weight. If there are more, give the columns headings, such as x y weight."
        )
    parts = [whole.take(slice(start, end)) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    if len(parts) == 1:
        return [printed_rule(whole, likely_columns(whole))]
    return _trajectory(parts, counters[starts, 0].tolist(), name)


def _trajectory(parts: list[Printout], steps: list[float], name: str) -> list[Rule]:
    """Of the parts with one step number, the last is the rule and the others are iterates."""
    columns, iterates = likely_columns(parts[0]), list[Rule]()
    rules: dict[float, Rule] = {}
    for part, step, following in zip(parts, steps, [*steps[1:], None], strict=True):
        if step in rules:
            raise InputError(f"{name}, row {part.rows[0]}: step {step:g} comes a second time. Sort the rows by step.")
        kept = part.numbers[:, columns[1]] != 0  # some codes keep a removed point, with the weight 0
        if following == step:
            iterates.append(printed_rule(part.take(kept), columns))
            continue
        if not kept.any():
            raise InputError(f"{name}, row {part.rows[0]}: every weight of step {step:g} is 0.")
        rules[step], iterates = printed_rule(part.take(kept), columns, tuple(iterates)), []
    return list(rules.values())


def _by_headings(whole: Printout, headings: list[str], name: str) -> tuple[Printout, Array]:
    """The columns of the rule, and those that count steps and iterations."""
    values, found = whole.numbers, dict[str | None, list[int]]()
    for column, heading in enumerate(headings):
        role, is_whole = _role(heading), not (values[:, column] % 1).any()
        if role == "point":
            role = "label" if is_whole and len(headings) > 2 else None
        elif role == "label" and len(_word(heading)) < 2 and not is_whole:
            role = None
        found.setdefault(role, []).append(column)
    weights = found.get("weight") or found.pop("w", [])
    unknown = sorted(found.get(None, []) + found.get("w", []))
    axes = sorted(found.get("axis", []), key=lambda column: _word(headings[column]))
    if len(weights) > 1 or len({_word(headings[column]) for column in axes}) < len(axes):
        raise InputError(f"{name} has a heading twice, so it may hold rules side by side. Give one row to each point.")
    if not weights and not unknown:
        raise InputError(f"{name} has no column of weights. Its headings are {_quoted(headings)}.")
    if "index" in map(_word, headings) and not axes and not unknown:
        raise InputError(f"{name} is a selection of rows. It has no coordinates, which a rule needs.")
    if not weights:
        whole = _with_columns(whole, sorted(axes + unknown) if unknown[0] < max(axes, default=0) else axes + unknown)
    else:
        ignored = [
            headings[column] for column in unknown if axes and _word(headings[column]) not in ("xi", "eta", "zeta")
        ]
        notes = [f"Not used: {_quoted(ignored)}."] if ignored else []
        whole = replace(_with_columns(whole, (axes or unknown) + weights, *notes), weight_is_last=True)
    counters = found.get("step", [])[:1] + found.get("iteration", [])[:1]
    return whole, values[:, counters] if counters else np.zeros((len(values), 1))


def _quoted(headings: list[str]) -> str:
    return listing([repr(heading[:20]) for heading in headings[:8]])


def _with_columns(whole: Printout, columns: list[int], *notes: str) -> Printout:
    return replace(whole, numbers=whole.numbers[:, columns], columns=whole.columns[columns], notes=whole.notes + notes)


def _counts_steps(values: Array) -> bool:
    """Whether the first column is whole and runs one way, over ever fewer points whose weights keep their sum.

    A product rule with whole coordinates has runs of equal length.
    """
    changes = np.diff(values[:, 0])
    if values.shape[1] < 3 or (values[:, 0] % 1).any() or (changes.min(initial=0) < 0 < changes.max(initial=0)):
        return False
    starts = np.flatnonzero(np.r_[True, changes != 0])
    lengths = np.diff(starts, append=len(values))
    sums = np.add.reduceat(values[:, 1:], starts)
    usual = np.median(sums, axis=0)
    keeps_sum = (np.mean(np.abs(sums - usual) < 0.05 * usual, axis=0) > 0.5).any()
    return bool(lengths[0] > lengths[-1] and keeps_sum)


def _without_index(whole: Printout, starts: Array, named: bool) -> Printout:
    """A first column of whole numbers that rise within each step counts the points."""
    first = whole.numbers[:, 0] if whole.numbers.shape[1] > 2 and not named else np.array([-1])
    if (first % 1).any() or first.min() < 0 or (np.delete(np.diff(first), starts[1:] - 1) <= 0).any():
        return whole
    if len(first) < _SURELY_AN_INDEX:
        return replace(whole, may_be_numbered=bool(first[0] <= 1 and (np.diff(first) == 1).all()))
    return _with_columns(
        whole, list(range(1, whole.numbers.shape[1])), f"Column {whole.columns[0]} numbers the points."
    )
