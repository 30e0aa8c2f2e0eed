"""The dashboard's own plots: a test function's errors, and the paper's Figures 1 and 2, computed afresh."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend without the notebook machinery of hv.extension
import numpy as np
import panel as pn

import cecm_core as cecm

from ..viewer.palette import PALETTES
from .probe import Probe

Colours = Mapping[str, str]
HEIGHT = 300
ROUNDING = 1e-17  # a logarithmic axis cannot show zero
SELECTORS = {
    "lp": "Linear programming (LP)",
    "decm": "Discrete empirical cubature (DECM)",
    "nnls": "Non-negative least squares (NNLS)",
    "niht": "Iterative hard thresholding (NIHT)",
}
_FRAME: dict[str, Any] = {
    "responsive": True,
    "toolbar": None,
    "active_tools": [],
    "show_grid": True,
    "legend_position": "bottom",
}


def panes(draw: Callable[[Colours], list[hv.Overlay]], dark: bool) -> list[pn.pane.Bokeh]:
    colour = PALETTES["dark" if dark else "light"]
    return [pn.pane.Bokeh(_render(plot, colour)) for plot in draw(colour)]


def _render(plot: hv.Overlay, colour: Colours) -> Any:
    figure = hv.render(plot, backend="bokeh")
    ink, faint = colour["ink"], colour["rule"]
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_color=faint, output_backend="canvas")
    figure.title.update(text_color=ink, text_font_size="13px")
    for axis in figure.axis:
        axis.update(
            axis_label_text_color=ink, major_label_text_color=colour["muted"], axis_label_text_font_style="normal"
        )
        axis.update(axis_line_color=faint, major_tick_line_color=faint, minor_tick_line_color=None)
    for grid in figure.grid:
        grid.update(grid_line_color=faint, grid_line_alpha=1)
    for legend in figure.legend:
        legend.update(label_text_color=ink, background_fill_alpha=0, border_line_alpha=0, orientation="horizontal")
        legend.update(location="center", margin=0, padding=2, spacing=12, label_text_font_size="12px")
    return figure


def errors(probe: Probe, colour: Colours) -> list[hv.Overlay]:
    def series(pairs: list[tuple[int, float]], label: str, **look: Any) -> hv.Overlay:
        data = [(points, max(error, ROUNDING)) for points, error in pairs]
        line = hv.Curve(data, "points", "error", label=label).opts(color=look["line_color"], line_width=1.5)
        return line * hv.Scatter(data, "points", "error", label=label).opts(tools=["hover"], **look)

    plot = series(probe.steps, "This run", line_color=colour["point"], fill_color=colour["point"], size=7)
    if probe.gauss:
        plot *= series(probe.gauss, "Gauss", line_color=colour["known"], fill_alpha=0, size=13, line_width=2)
    counts = [points for points, _ in probe.steps + probe.gauss]
    if probe.mesh:
        level = [(count, max(probe.mesh[1], ROUNDING)) for count in (min(counts), max(counts))]
        plot *= hv.Curve(level, "points", "error", label="Full mesh").opts(color=colour["muted"], line_dash="dashed")
    span = (min(counts) - 0.5, max(counts) + 0.5)
    labels = {"xlabel": "Points m", "ylabel": "Error / ∫|f|"}
    return [
        plot.opts(logy=True, xlim=span, ylim=(ROUNDING / 10, 30), invert_xaxis=True, height=HEIGHT, **labels, **_FRAME)
    ]


@cache
def discrete_rules() -> dict[str, cecm.Rule]:
    """Figure 1: monomials to degree 5 on [-1, 1], among mesh points that include Gauss's three."""
    from numpy.polynomial.legendre import leggauss

    # The middle point of a three-point cell is its centre, so cells centred on Gauss's points hold them.
    outer = leggauss(3)[0][-1]
    width = outer / 15
    breaks = np.concatenate([[-1], width * (np.arange(-19, 19) + 0.5), [1]])
    gauss = cecm.Mesh.grid([breaks]).gauss(3)
    values = gauss.points ** np.arange(6)
    picked = {method: cecm.select(values, gauss.weights, svd_tol=1e-12, method=method) for method in SELECTORS}
    return {method: cecm.Rule(gauss.points[rows], weights) for method, (rows, weights) in picked.items()}


def selection(colour: Colours) -> list[hv.Overlay]:
    optimum = np.column_stack(np.polynomial.legendre.leggauss(3))
    plots = []
    for method, rule in discrete_rules().items():
        stems = np.column_stack([rule.points, rule.weights])
        plot = (
            hv.Spikes(stems, "x", "w").opts(color=colour["point"], line_width=2)
            * hv.Scatter(stems, "x", "w", label="Picked").opts(color=colour["point"], size=8, tools=["hover"])
            * hv.Scatter(optimum, "x", "w", label="Gauss").opts(
                line_color=colour["known"], fill_alpha=0, size=14, line_width=2
            )
        )
        title, top = f"{SELECTORS[method]}: {len(rule)} points", 1.15 * max(0.9, rule.weights.max())
        plots.append(
            plot.opts(title=title, xlim=(-1.05, 1.05), ylim=(0, top), ylabel="Weight", height=HEIGHT, **_FRAME)
        )
    return plots


def picks(colour: Colours) -> list[hv.Overlay]:
    """Figure 2: the two functions of Remark 3.1, and the plane in which the DECM compares their values."""

    def basis(x: Any) -> Any:
        return np.column_stack([np.sqrt(1.5) * x, np.full(len(x), np.sqrt(0.5))])

    def arrows(starts: Any, ends: Any, label: str, color: str, **look: Any) -> hv.Overlay:
        shafts = hv.Segments(np.hstack([starts, ends]), ["u1", "u2", "to1", "to2"], label=label)
        return shafts.opts(color=color, line_width=2, **look) * hv.Points(ends, ["u1", "u2"]).opts(color=color, size=6)

    x, w = np.polynomial.legendre.leggauss(6)
    u, integrals = basis(x), w @ basis(x)
    run = cecm.solve(cecm.example("two-functions"), cecm.Paper())
    first, last = (event for event in run.events if isinstance(event, cecm.Pick))
    chosen = basis(last.rule.points[:, 0])
    projection = first.rule.weights @ basis(first.rule.points[:, 0])
    ends = np.array([-1.0, 1.0])
    functions = (
        hv.Curve((ends, basis(ends)[:, 0]), "x", "u", label="u₁").opts(color=colour["muted"])
        * hv.Curve((ends, basis(ends)[:, 1]), "x", "u", label="u₂").opts(color=colour["muted"], line_dash="dashed")
        * hv.Scatter((x, 0 * x), "x", "u", label="Candidates").opts(color=colour["muted"], size=8)
        * hv.Scatter((last.rule.points[:, 0], [0, 0]), "x", "u", label="Picked").opts(color=colour["point"], size=11)
    )
    plane = (
        arrows(0 * u, u, "u(x)", colour["muted"])
        * arrows(0 * chosen, chosen, "Picked", colour["point"])
        * arrows([[0, 0]], [integrals], "b", colour["known"])
        * arrows([projection], [integrals], "Residual", colour["leaving"], line_dash="dashed")
        * hv.Segments([(0, 0, *projection)], ["u1", "u2", "to1", "to2"]).opts(color=colour["point"], line_dash="dotted")
    )
    weights = " and ".join(f"{weight:.4f}" for weight in sorted(last.rule.weights, reverse=True))
    frame = {**_FRAME, "responsive": False, "frame_width": 312, "frame_height": 208}
    true_angles = {"xlim": (-1.35, 1.35), "ylim": (-0.15, 1.65)}  # in the frame's proportions
    return [
        functions.opts(title="Two functions, six candidate points", padding=0.05, **frame),
        plane.opts(title=f"Two picks, with weights {weights}", xlabel="u₁", ylabel="u₂", **true_angles, **frame),
    ]


FIGURES = {"selection": selection, "picks": picks}
