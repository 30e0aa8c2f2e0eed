"""The stage in 1D and 2D."""

from functools import reduce
from typing import Any

import holoviews as hv
import numpy as np
import shapely

import cecm_core as cecm

from ..stage import drawings
from ..stage.curves import without_spikes
from ..stage.frame import frame_of
from .layers import COLOURS, PIXELS, areas, lines, rule_layers, styled
from .shots import Shot, along, known_rule, still

WEIGHT_TINT = "#f7eed7"  # a fifth of the colour "high", on paper
DIP = 0.2  # in 1D: the height of the integrands, as a share of the tallest stem
STEM_HEAD, LARGEST_DISC = 6, 16  # diameters, in points
SCREEN_WIDTH = 520  # pixels


def plot(run: cecm.Run, step: int = -1) -> hv.Overlay:
    """One step of a run in 1D or 2D, as a HoloViews figure to restyle and overlay.

    Parameters
    ----------
    run : Run
        From `solve` or `load`.
    step : int
        An index into `run.steps`; negative ones count from the end.

    Returns
    -------
    holoviews.Overlay
        It is styled for Bokeh and for Matplotlib. Its layers are named by their groups: "Rule",
        "Domain" and "Outline"; and, where they apply, "Known", "Leaving", "Negative", "Pinned",
        "Mirrors", and in 1D "Stems", "Integrands" and "Weight".

    Raises
    ------
    InputError
        If there is no such step, or the run is in 3D, where `cecm.scene` gives pyvista's geometry.
    """
    if not isinstance(run, cecm.Run):
        raise cecm.InputError(f"plot takes a Run, as solve and load give, not a {type(run).__name__}.", "run")
    if run.mesh.dim == 3:
        raise cecm.InputError("plot draws 1D and 2D. In 3D, cecm.scene(run, step) gives pyvista's geometry.", "run")
    return flat_stage(run, still(run, step))


def flat_stage(run: cecm.Run, shot: Shot, *, in_film: bool = False) -> hv.Overlay:
    """In a film the scale suits every step, and the points of a plane leave trails."""
    layers, xlim, ylim = (_line if run.mesh.dim == 1 else _plane)(run, shot, in_film)
    if not in_film:  # a faulty rule may have points outside the domain
        xlim = _holding(xlim, shot.points[:, 0])
        ylim = _holding(ylim, shot.points[:, 1]) if run.mesh.dim == 2 else ylim
    both = {"xlim": xlim, "ylim": ylim, "title": "", "legend_position": "right"}
    sides = np.array([1.6, 1]) if run.mesh.dim == 1 else np.ptp([xlim, ylim], axis=1)
    width, height = np.ceil(SCREEN_WIDTH * sides / sides.max()).astype(int).tolist()
    overlay = hv.Overlay(layers).opts(backend="bokeh", frame_width=width, frame_height=height, **both)
    return overlay.opts(backend="matplotlib", **both, **({"aspect": 1.6} if run.mesh.dim == 1 else {"data_aspect": 1}))


def _holding(limits: tuple[float, float], values: np.ndarray) -> tuple[float, float]:
    margin = 0.03 * np.ptp(limits)
    return min(limits[0], values.min() - margin), max(limits[1], values.max() + margin)


def _line(run: cecm.Run, shot: Shot, in_film: bool) -> tuple[list[Any], tuple[float, float], tuple[float, float]]:
    frame, known = frame_of(run), known_rule(run)
    rules = [step.rule for step in run.steps if step.valid] if in_film else [run.steps[shot.step].rule]
    weights = np.concatenate([rule.weights for rule in [*rules, *([known] if known else [])]])
    top = weights.max()

    def heads(points: np.ndarray, heights: np.ndarray) -> dict[str, Any]:
        size = np.clip(30 / np.sqrt(len(run.rule)), 3, STEM_HEAD)
        return {"x": points[:, 0], "weight": heights, "size": np.full(len(points), size)}

    stems = [[(x, 0), (x, weight)] for x, weight in zip(shot.points[:, 0], shot.weights, strict=True)]
    rings = heads(known.points, known.weights) if known else None
    pieces = _intervals(run)
    layers = [
        *_functions(run, pieces, top),
        lines("Domain", [[(low, 0), (high, 0)] for low, high in pieces], "ink", 1, y="weight"),
        lines("Stems", stems, "point", 1.2, y="weight"),
        *rule_layers(run, shot, heads(shot.points, shot.weights), rings),
    ]
    xlim = frame.lower[0] - 0.04 * frame.size, frame.upper[0] + 0.04 * frame.size
    return layers, xlim, (min(-DIP * top, weights.min()) - 0.05 * top, 1.1 * top)


def _intervals(run: cecm.Run) -> np.ndarray:
    """The ends (n, 2) of the domain's pieces, as far as the stage shows them."""
    frame, cells = frame_of(run), np.sort(run.fields.points[run.fields.simplices, 0], axis=1)
    lows, highs = cells[np.argsort(cells[:, 0])].T
    gaps = lows[1:] - highs[:-1] > 1e-9 * frame.size
    return np.column_stack([lows[np.r_[True, gaps]], highs[np.r_[gaps, True]]]).clip(frame.lower, frame.upper)


def _functions(run: cecm.Run, intervals: np.ndarray, top: float) -> list[Any]:
    """The weight function and the integrands. They have no axis of their own, so each is scaled to fit."""
    x = run.fields.points[:, 0]
    order = np.argsort(x)
    pieces = [order[(x[order] >= low) & (x[order] <= high)] for low, high in intervals]

    def curves(values: np.ndarray, height: float) -> list[np.ndarray]:
        values = without_spikes(x, np.nan_to_num(values, posinf=0, neginf=0))
        peak = max(np.abs(values[piece]).max(initial=0) for piece in pieces)
        return [np.column_stack([x, values * height / (peak or 1)])[piece] for piece in pieces]

    paths = [path for values in run.fields.integrands.values() for path in curves(values, DIP * top)]
    layers = [lines("Integrands", paths, "faint", 0.4, label="integrands (scaled)", y="weight")] if paths else []
    if run.fields.weight is not None:
        outline = np.concatenate([[p[0] * [1, 0], *p, p[-1] * [1, 0]] for p in curves(run.fields.weight, top)])
        hill = hv.Area(outline, "x", "weight", group="Weight", label="weight function (scaled)")
        edge = COLOURS["high"]
        bokeh = {"fill_color": WEIGHT_TINT, "line_color": edge, "line_width": 0.6 * PIXELS}
        matplotlib = {"color": WEIGHT_TINT, "facecolor": WEIGHT_TINT, "edgecolor": edge, "linewidth": 0.6}
        layers.insert(0, styled(hill, bokeh, matplotlib))
    return layers


def _plane(run: cecm.Run, shot: Shot, in_film: bool) -> tuple[list[Any], tuple[float, float], tuple[float, float]]:
    frame, known = frame_of(run), known_rule(run)
    loops = drawings.domain(run.mesh, frame)["loops"]
    layers = [lines("Outline", loops, "ink", 0.9)]
    if run.mesh.own_dim == 2:
        inside = reduce(shapely.symmetric_difference, [shapely.make_valid(shapely.Polygon(loop)) for loop in loops])
        layers.insert(0, areas("Domain", inside, COLOURS["domain"]))
    if run.mirrors:
        layers.append(lines("Mirrors", run.mirrors, "low", 0.6, label="mirror", dashed=True))
    if in_film and shot.trails.shape[1] > 1:
        layers.append(lines("Trails", along(run.mesh, shot.trails), "faint", 0.7))

    slimness = (frame.upper - frame.lower).min() / frame.size

    def discs(points: np.ndarray, weights: np.ndarray) -> dict[str, Any]:
        full = np.clip(2.6 * LARGEST_DISC * np.sqrt(slimness / len(run.rule)), 3.5, LARGEST_DISC)
        size = full * np.sqrt(np.abs(weights) / max(run.rule.weights.max(), np.abs(weights).max()))
        return {"x": points[:, 0], "y": points[:, 1], "weight": weights, "size": size}

    rings = discs(known.points, known.weights) if known else None
    layers += rule_layers(run, shot, discs(shot.points, shot.weights), rings)
    xlim, ylim = zip(frame.lower - 0.06 * frame.size, frame.upper + 0.06 * frame.size, strict=True)
    return layers, xlim, ylim
