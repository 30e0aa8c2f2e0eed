"""Cut cells: a small rule for each cell of a grid that a shape meets. Each cut cell is an ordinary problem."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from ..domains.level_sets.cut_cells import CutGrid
from ..domains.mesh import Mesh
from ..errors import InputError
from ..events import Finished, Progress, Step, StopReason
from ..io.rules.formats import write_sheet
from ..io.rules.sheet import Sheet
from ..io.text import FilePath
from ..methods.method import Method
from ..methods.own import Algorithm
from ..problems import preparation
from ..problems.problem import Problem, checked_degree
from ..quadrature.total_error import total_error
from ..record import last_valid
from ..rule import Rule
from ..solver import trace
from ..support.arrays import Array, frozen


class CellRules(Mapping[int, Rule]):
    """From the number of each cell that the shape meets to its `Rule`, as `cell_rules` returns it.

    Attributes
    ----------
    grid : Mesh
        The cells. They are numbered from 0, with x running fastest, then y.
    points, weights, cells, reference : arrays (n, d), (n,), (n,) and (n, d)
        All the rules in one table, cell by cell. `reference` holds the coordinates in the cell, from -1 to 1.
    whole : array of int
        The cells that the shape fills. They share one rule in their reference coordinates.
    errors : mapping
        For each cell, the total error relative to the measure of its own part of the shape.
    total_error : float
        The same for the whole shape: their mean, with each cell counted by its part.
    title : str
    """

    def __init__(self, title: str, cut: CutGrid, solved: dict[int, tuple[Rule, float]]) -> None:
        self.title, self.grid, self.whole = title, cut.grid, frozen(sorted(cut.whole), int)
        self._rules = {cell: solved[cell][0] for cell in sorted(solved)}
        self.errors = {cell: solved[cell][1] for cell in self._rules}
        self.points = frozen(np.vstack([rule.points for rule in self.values()]))
        self.weights = frozen(np.concatenate([rule.weights for rule in self.values()]))
        self.cells = frozen(np.repeat(list(self), [len(rule) for rule in self.values()]), int)
        missed = sum(error * rule.weights.sum() for rule, error in solved.values()) + cut.lost
        self.total_error, self._cut = float(missed / self.weights.sum()), cut

    def __getitem__(self, cell: int) -> Rule:
        return self._rules[cell]

    def __iter__(self) -> Iterator[int]:
        return iter(self._rules)

    def __len__(self) -> int:
        return len(self._rules)

    def __repr__(self) -> str:
        return f"<CellRules: {len(self.weights):,} points in {len(self):,} cells, error {self.total_error:.1e}>"

    @cached_property
    def reference(self) -> Array:
        lower, upper = self._cut.corners(self.cells)
        return frozen(2 * (self.points - lower) / (upper - lower) - 1)

    def export(self, path: FilePath) -> None:
        """Write all the rules as one table, with the cell of each point.

        Parameters
        ----------
        path : str or path
            Its suffix, one of `RULE_SUFFIXES`, names the format. MATLAB and Fortran files count cells from 1.
        """
        columns = {"points": self.points, "weights": self.weights, "cells": self.cells, "reference": self.reference}
        accuracy = f"total relative error {self.total_error:.1e}"
        write_sheet(Sheet(self.title, columns, {"total_error": self.total_error}, accuracy), path)


def cell_rules(
    domain: Mesh,
    degree: int,
    *,
    space: str = "total",
    method: Method | Algorithm | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> CellRules:
    """A rule for each cell of a shape's grid, with positive weights and its points in the cell's part of the shape.

    Parameters
    ----------
    domain : Mesh
        A shape from `domain`, whose `cells` set the grid. On a curve or a surface, the rules integrate along it.
    degree : int
        The highest degree of the polynomials that each rule integrates.
    space : {"total", "tensor"}
        Whether `degree` bounds the total degree, or the degree in each variable.
    method : Paper, Damped or function, optional
        As for `solve`. A budget holds for each cell.
    progress : callable, optional
        It is given a `Progress` before each cut cell.

    Returns
    -------
    CellRules
        A mapping from cell numbers to rules. It also has them in one table, their errors, and `export`.

    Raises
    ------
    InputError
        If the domain is neither a shape nor a box, or the method fails in a cell.

    Examples
    --------
    >>> rules = cecm.cell_rules(cecm.domain("x^2+y^2<1 in -1:1,-1:1", cells=4), 2)
    >>> len(rules), len(rules.whole), round(float(rules.weights.sum()), 12)
    (16, 4, 3.14159265359)
    """
    cut = CutGrid(domain)
    degree, solved = checked_degree(domain.dim, degree, space)[0], {}
    for done, (cell, part) in enumerate(cut.parts()):
        if progress is not None:
            progress(Progress("Solving the cut cells", done / len(cut.doubtful)))
        try:
            solved[cell] = _solved(part, degree, space, method)
        except InputError as error:
            raise InputError(f"In {cut.grid.name_cell(cell)}: {error}", error.option) from error
    if cut.whole:
        rule, error_of_whole = _solved(Mesh.box([0] * domain.dim, [1] * domain.dim, 2), degree, space, method)
        for cell, lower, upper in zip(cut.whole, *cut.corners(np.array(cut.whole)), strict=True):
            widths = upper - lower
            solved[cell] = Rule(lower + rule.points * widths, rule.weights * widths.prod()), error_of_whole
    return CellRules(f"{preparation.title(degree, space)}, in each cell", cut, solved)


def _solved(part: Mesh, degree: int, space: str, method: Method | Algorithm | None) -> tuple[Rule, float]:
    """The rule, and its total error. A `Run` would cost more than it gives here."""
    events = list(trace(Problem.polynomials(part, degree, space=space), method))
    final, ending = last_valid([event for event in events if isinstance(event, Step)]), events[-1]
    assert isinstance(ending, Finished)
    if ending.reason is StopReason.FAILED:
        raise InputError(ending.message, "method")
    return final.rule, total_error(final, ending).value
