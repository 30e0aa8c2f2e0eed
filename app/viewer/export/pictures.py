"""Shots as images. Matplotlib draws 1D and 2D, and the captions around what pyvista renders in 3D."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Line3DCollection
from PIL import Image

import cecm_core as cecm

from ..curves import without_spikes
from ..ending import verdict
from ..palette import PALETTES
from .shots import Shot
from .snapshots import NoOpenGLError, render_solids

COLOURS = PALETTES["light"]
INCHES = (6.4, 5.6)
STAGE = (0.11, 0.15, 0.85, 0.7)  # left, bottom, width and height, as shares of the picture
Painter = Callable[[int], list[Any]]  # draws the shot of that index, and returns what to remove afterwards


def draw(run: cecm.Run, shots: Sequence[Shot], dpi: int) -> list[Image.Image]:
    figure = Figure(INCHES, dpi, facecolor=COLOURS["paper"])
    canvas = FigureCanvasAgg(figure)
    paint = {1: _line, 2: _plane, 3: _solid}[run.mesh.dim](figure, run, shots)
    caption = _captions(figure, run)
    images = []
    for index, shot in enumerate(shots):
        artists = paint(index)
        caption(shot)
        canvas.draw()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
        for artist in artists:
            artist.remove()
    return images


def _captions(figure: Figure, run: cecm.Run) -> Callable[[Shot], None]:
    headline = figure.text(0.04, 0.935, "", size=17, weight="bold", color=COLOURS["ink"])
    title = run.title if len(run.title) < 60 else run.title[:57] + "…"
    subtitle = figure.text(0.04, 0.89, "", size=9, color=COLOURS["muted"], parse_math=False)
    standing = verdict(run)
    colour = COLOURS["known" if standing and standing["good"] else "muted"]
    badge = figure.text(0.96, 0.94, "", size=10, ha="right", color=colour, parse_math=False)
    keys = [("point (size: weight)", "point", COLOURS["point"]), ("next to go", "leaving", COLOURS["leaving"])]
    keys += [("known optimum", "known", "none")] if _known(run) else []
    handles = [Line2D([], [], ls="", marker="o", mec=COLOURS[role], mfc=fill, label=text) for text, role, fill in keys]
    figure.legend(handles=handles, loc="lower center", ncols=3, frameon=False, fontsize=9, labelcolor=COLOURS["muted"])

    def write(shot: Shot) -> None:
        step = run.steps[shot.step]
        headline.set_text(f"{len(run.steps[0].rule)} → {len(step.rule)} point{'s' * (len(step.rule) > 1)}")
        subtitle.set_text(f"{title} · step {shot.step} · error {step.error:.1e}")
        badge.set_text(standing["text"][:45] if standing and step is run.final else "")

    return write


def _known(run: cecm.Run) -> cecm.Rule | None:
    return run.known.rule if run.known else None


def _axes(figure: Figure, box: tuple[float, float, float, float], x: str, y: str) -> Any:
    axes = figure.add_axes(box)
    axes.set_xlabel(x, color=COLOURS["muted"])
    axes.set_ylabel(y, color=COLOURS["muted"])
    axes.tick_params(colors=COLOURS["muted"], labelsize=8)
    axes.ticklabel_format(scilimits=(-2, 4))
    axes.spines[:].set_color(COLOURS["rule"])
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _areas(run: cecm.Run, weights: np.ndarray, widest: float) -> np.ndarray:
    """Marker areas in proportion to the weights; the final rule's heaviest point gets a diameter up to `widest`."""
    full = np.clip(2.6 * widest / np.sqrt(len(run.rule)), 5, widest)
    return full**2 * np.minimum(np.abs(weights) / run.rule.weights.max(), 2.5)


def _marks(axes: Any, run: cecm.Run, shot: Shot, places: np.ndarray, widest: float) -> list[Any]:
    areas, colours = _areas(run, shot.weights, widest), [COLOURS[role] for role in shot.roles]
    halo = {"facecolors": "none", "edgecolors": COLOURS["leaving"], "linestyles": "--", "linewidths": 1}
    solid = {"depthshade": False} if run.mesh.dim == 3 else {}
    return [
        axes.scatter(*places.T, s=np.maximum(areas, 6 * ~shot.leaving), c=colours, linewidths=0, zorder=4, **solid),
        axes.scatter(*places[shot.leaving].T, s=(np.sqrt(areas[shot.leaving]) + 8) ** 2, zorder=4, **halo),
    ]


def _rings(axes: Any, run: cecm.Run, places: np.ndarray, weights: np.ndarray, widest: float) -> None:
    areas = (np.sqrt(_areas(run, weights, widest)) + 5) ** 2
    axes.scatter(*places.T, s=areas, facecolors="none", edgecolors=COLOURS["known"], linewidths=1.4, zorder=5)


def _line(figure: Figure, run: cecm.Run, shots: Sequence[Shot]) -> Painter:
    left, bottom, width, height = STAGE
    paths = _axes(figure, (left, bottom, width, 0.42 * height), "x", "step")
    stems = _axes(figure, (left, bottom + 0.47 * height, width, 0.53 * height), "", "weight")
    stems.sharex(paths)
    stems.tick_params(labelbottom=False)
    top = max(step.rule.weights.max() for step in run.steps if step.valid)
    _integrands(stems, run, top)
    stems.set_ylim(-0.5 * top, 1.15 * top)
    paths.set_ylim(len(run.steps) - 0.8, -0.2)
    paths.yaxis.get_major_locator().set_params(integer=True, nbins=5, min_n_ticks=1)
    if known := _known(run):
        _rings(stems, run, np.column_stack([known.points, known.weights]), known.weights, 11)
    tracks = np.full((2, len(run.steps), max(step.ids.max() for step in run.steps) + 1), np.nan)
    for index, step in enumerate(run.steps):
        tracks[:, index, step.ids] = step.rule.points[:, 0], step.rule.weights
        gone = list(step.removed)
        tracks[0, index, gone], tracks[1, index, gone] = tracks[0, index - 1, gone], 0
    half = 0.15 * np.ptp(run.mesh.bounds) * np.abs(tracks[1]) / run.steps[0].rule.weights.sum()
    for x, spread in zip(tracks[0].T, half.T, strict=True):
        colour = COLOURS["point" if spread[-1] > 0 else "faint"]
        paths.fill_betweenx(np.arange(len(x)), x - spread, x + spread, color=colour, alpha=0.85, linewidth=0)

    def paint(index: int) -> list[Any]:
        shot = shots[index]
        now = shot.step + shot.share
        return [
            stems.vlines(shot.points[:, 0], 0, shot.weights, [COLOURS[role] for role in shot.roles], zorder=3),
            *_marks(stems, run, shot, np.column_stack([shot.points, shot.weights]), 11),
            paths.axhspan(now, len(run.steps), color=COLOURS["paper"], alpha=0.8, linewidth=0),
        ]

    return paint


def _integrands(axes: Any, run: cecm.Run, top: float) -> None:
    x, segments = run.fields.points[:, 0], run.fields.simplices
    finite = (np.nan_to_num(values, posinf=0, neginf=0) for values in run.fields.integrands.values())
    curves = np.array([without_spikes(x, values) for values in finite])
    scale = top / (max(curves.max(initial=0), -2.2 * curves.min(initial=0)) or 1)
    for curve in curves:
        lines = np.column_stack([x, scale * curve])[segments]
        axes.add_collection(LineCollection(list(lines), color=COLOURS["faint"], linewidth=0.6))
    axes.hlines(np.zeros(len(segments)), *x[segments].T, color=COLOURS["muted"])


def _segments(run: cecm.Run, name: str) -> list[np.ndarray]:
    block: Any = cecm.scene(run, 0)[name]
    return list(block.points[block.lines.reshape(-1, 3)[:, 1:], : run.mesh.dim])


def _plane(figure: Figure, run: cecm.Run, shots: Sequence[Shot]) -> Painter:
    axes = _axes(figure, STAGE, "x", "y")
    triangles = list(run.fields.points[run.fields.simplices])
    axes.add_collection(PolyCollection(triangles, color=COLOURS["domain"], antialiased=False))
    axes.add_collection(LineCollection(_segments(run, "boundary"), color=COLOURS["muted"], linewidth=1.1))
    lower, upper = run.mesh.bounds
    margin = 0.07 * (upper - lower).max()
    axes.set(xlim=(lower[0] - margin, upper[0] + margin), ylim=(lower[1] - margin, upper[1] + margin), aspect="equal")
    if known := _known(run):
        _rings(axes, run, known.points, known.weights, 24)

    def paint(index: int) -> list[Any]:
        shot = shots[index]
        trails = LineCollection(list(shot.trails), color=COLOURS["point"], alpha=0.45, linewidth=1, zorder=3)
        return [axes.add_collection(trails, autolim=False), *_marks(axes, run, shot, shot.points, 24)]

    return paint


def _solid(figure: Figure, run: cecm.Run, shots: Sequence[Shot]) -> Painter:
    box = (0, 0.06, 1, 0.81)
    try:
        images = render_solids(run, shots, (round(figure.bbox.width), round(box[3] * figure.bbox.height)))
    except NoOpenGLError as error:
        warnings.warn(f"{error} The picture is a plainer drawing instead.", stacklevel=4)
        return _wireframe(figure.add_axes((0, 0.13, 1, 0.74), projection="3d", computed_zorder=False), run, shots)
    axes = figure.add_axes(box)
    axes.set_axis_off()
    return lambda index: [axes.imshow(images[index])]


def _wireframe(axes: Any, run: cecm.Run, shots: Sequence[Shot]) -> Painter:
    if edges := _segments(run, "edges"):
        axes.add_collection3d(Line3DCollection(edges, color=COLOURS["faint"], zorder=1))
    lower, upper = run.mesh.bounds
    axes.set(xlabel="x", ylabel="y", zlabel="z", box_aspect=(upper - lower) / (upper - lower).max())
    axes.set(**{f"{name}lim": limits for name, *limits in zip("xyz", lower, upper, strict=True)})
    axes.tick_params(colors=COLOURS["muted"], labelsize=7)
    axes.locator_params(nbins=4)
    axes.grid(False)
    if known := _known(run):
        _rings(axes, run, known.points, known.weights, 18)
    return lambda index: _marks(axes, run, shots[index], shots[index].points, 18)
