"""The paper's Figures 1 and 2, computed afresh, as SVG that takes its colours from the page."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

import cecm_core as cecm

WIDTH = 268
SELECTORS = {
    "decm": "Greedy",
    "nnls": "Least squares",
    "lp": "Linear programming",
    "niht": "Thresholding",
}


@cache
def discrete_rules() -> dict[str, cecm.Rule]:
    """Figure 1: monomials to degree 5 on [-1, 1], among mesh points that include Gauss's three."""
    # The middle point of a three-point cell is its centre, so cells centred on Gauss's points hold them.
    width = leggauss(3)[0][-1] / 15
    breaks = np.concatenate([[-1], width * (np.arange(-19, 19) + 0.5), [1]])
    gauss = cecm.Mesh.grid([breaks]).gauss(3)
    values = gauss.points ** np.arange(6)
    picked = {method: cecm.select(values, gauss.weights, svd_tol=1e-12, method=method) for method in SELECTORS}
    return {method: cecm.Rule(gauss.points[rows], weights) for method, (rows, weights) in picked.items()}


def selection() -> str:
    """Each method's rule as stems, in a grid of two by two, with Gauss's rule as rings."""
    shapes = []
    for place, (method, rule) in enumerate(discrete_rules().items()):
        origin = np.array([64 + 140 * (place % 2), 62 + 72 * (place // 2)])
        scale = np.array([60, -40])
        shapes.append(_label(origin + np.array([-62, -50]), f"{SELECTORS[method]}: {len(rule)}"))
        shapes.append(_line(origin - scale * [1, 0], origin + scale * [1, 0], "faint"))
        shapes += [_dot(origin + scale * tip, "known", ring=True) for tip in np.column_stack(leggauss(3))]
        for tip in np.column_stack([rule.points, rule.weights]):
            shapes += [_line(origin + scale * tip * [1, 0], origin + scale * tip), _dot(origin + scale * tip)]
    return _svg(shapes, 138, "Four ways to pick among fixed points. None finds Gauss's three.")


def picks() -> str:
    """Figure 2: each candidate's values as a vector, and the two picks that add up to the integrals."""
    origin, scale = np.array([WIDTH / 2, 138]), np.array([88, -88])

    def basis(x: np.ndarray) -> np.ndarray:
        return np.column_stack([np.sqrt(1.5) * x, np.full(len(x), np.sqrt(0.5))])

    run = cecm.solve(cecm.example("two-functions"), cecm.Paper())
    rule = run.steps[0].rule
    candidates, chosen = basis(run.gauss.points[:, 0]), basis(rule.points[:, 0])
    shapes = []
    for vectors, colour in ((candidates, "faint"), (chosen, "point")):
        for tip in origin + scale * vectors:
            shapes += [_line(origin, tip, colour), _dot(tip, colour)]
    first, total = origin + scale * np.cumsum(rule.weights[:, None] * chosen, axis=0)
    shapes += [_line(origin, first, dashed=True), _line(first, total, dashed=True)]
    shapes += [_line(origin, total, "known"), _dot(total, "known")]
    shapes += [_label(total + np.array([9, 0]), "the exact integrals"), _label(np.array([8, 64]), "six candidates")]
    return _svg(shapes, 144, "Multiples of two candidate vectors add up to the vector of exact integrals.")


def _svg(shapes: list[str], height: int, description: str) -> str:
    return f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{description}">{"".join(shapes)}</svg>'


def _line(start: np.ndarray, end: np.ndarray, colour: str = "point", *, dashed: bool = False) -> str:
    style = f"stroke: var(--{colour}); stroke-width: 1.5; stroke-dasharray: {'3 3' if dashed else 'none'}"
    return f'<path d="M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}" style="{style}"/>'


def _dot(centre: np.ndarray, colour: str = "point", *, ring: bool = False) -> str:
    style = f"fill: none; stroke: var(--{colour}); stroke-width: 1.5" if ring else f"fill: var(--{colour})"
    return f'<circle cx="{centre[0]:.1f}" cy="{centre[1]:.1f}" r="{5 if ring else 2.8}" style="{style}"/>'


def _label(corner: np.ndarray, text: str) -> str:
    return f'<text x="{corner[0]:.1f}" y="{corner[1]:.1f}">{text}</text>'


FIGURES: dict[str, Callable[[], str]] = {"selection": selection, "picks": picks}
