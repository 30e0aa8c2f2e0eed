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

from ..stage.curves import without_spikes
from ..stage.frame import frame_of
from ..stage.palette import PALETTES
from ..story.ending import verdict
from .camera import Camera
from .shots import Shot
from .snapshots import NoOpenGLError, render_solids

COLOURS = PALETTES["light"]
WEIGHT_TINT = "#f7eed7"  # a fifth of the colour "high", on paper
INCHES = (6.4, 5.6)
STAGE = (0.11, 0.15, 0.85, 0.7)  # left, bottom, width and height, as shares of the picture
DIP = 0.3  # in 1D: the room below the axis, as a share of the tallest stem
Painter = Callable[[int], list[Any]]  # draws the shot of that index, and returns what to remove afterwards


def draw(run: cecm.Run, shots: Sequence[Shot], dpi: int) -> list[Image.Image]:
    figure = Figure(INCHES, dpi, facecolor=COLOURS["paper"])
    canvas = FigureCanvasAgg(figure)
    paint = {1: _line, 2: _plane, 3: _solid}[run.mesh.dim](figure, run, shots)
    caption = _captions(figure, run, shots)
    images = []
    for index, shot in enumerate(shots):
        artists = paint(index)
        caption(shot)
        canvas.draw()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
        for artist in artists:
            artist.remove()
    return images


def _captions(figure: Figure, run: cecm.Run, shots: Sequence[Shot]) -> Callable[[Shot], None]:
    """Set out the words around the stage, and return what writes them for one shot."""
    headline = figure.text(0.04, 0.935, "", size=17, weight="bold", color=COLOURS["ink"])
    subtitle = figure.text(0.04, 0.89, "", size=9, color=COLOURS["muted"], parse_math=False)
    standing = verdict(run) or {"text": "", "good": False}
    colour = COLOURS["known" if standing["good"] else "muted"]
    badge = figure.text(0.96, 0.94, "", size=10, ha="right", color=colour, parse_math=False)
    look = {"frameon": False, "fontsize": 9, "labelcolor": COLOURS["muted"], "handletextpad": 0.3, "columnspacing": 1}
    figure.legend(handles=_keys(run, shots), loc="lower center", ncols=5, **look)

    def write(shot: Shot) -> None:
        step = run.steps[shot.step]
        final = step is run.final
        error = f"total error {run.total_error:.1e}" if final else f"step {shot.step}, error {step.error:.1e}"
        headline.set_text(f"{len(run.steps[0].rule)} → {len(step.rule)} point{'s' * (len(step.rule) > 1)}")
        subtitle.set_text(f"{_shortened(run.title, 60)} · {error}")
        badge.set_text(_shortened(standing["text"], 45) if final else "")

    return write


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _keys(run: cecm.Run, shots: Sequence[Shot]) -> list[Line2D]:
    """The legend's entries."""

    def key(label: str, role: str, marker: str = "o", filled: bool = True) -> Line2D:
        face = COLOURS[role] if filled else "none"
        return Line2D([], [], ls="", marker=marker, mec=COLOURS[role], mfc=face, label=label)

    keys = [key("point (size: weight)", "point")]
    if any(shot.leaving.any() for shot in shots):
        keys.append(key("next to go", "leaving"))
    if _known(run):
        keys.append(key("known rule", "known", filled=False))
    if run.fixed:
        keys.append(key("pinned", "ink", "D", filled=False))
    if run.mesh.dim == 1 and run.fields.weight is not None:
        keys.append(key("weight function", "high", "s"))
    if run.mirrors:
        keys.append(key("mirror", "low", "_"))
    return keys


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
    pinned = np.isin(shot.ids, run.fixed)
    pin = {"marker": "D", "facecolors": "none", "edgecolors": COLOURS["ink"], "linewidths": 1.2}
    return [
        axes.scatter(*places[pinned].T, s=(np.sqrt(areas[pinned]) + 6) ** 2, zorder=6, **pin),
        axes.scatter(*places.T, s=np.maximum(areas, 6 * ~shot.leaving), c=colours, linewidths=0, zorder=4, **solid),
        axes.scatter(*places[shot.leaving].T, s=(np.sqrt(areas[shot.leaving]) + 8) ** 2, zorder=4, **halo),
    ]


def _rings(axes: Any, run: cecm.Run, places: np.ndarray, weights: np.ndarray, widest: float) -> None:
    areas = (np.sqrt(_areas(run, weights, widest)) + 5) ** 2
    axes.scatter(*places.T, s=areas, facecolors="none", edgecolors=COLOURS["known"], linewidths=1.4, zorder=5)


def _line(figure: Figure, run: cecm.Run, shots: Sequence[Shot]) -> Painter:
    left, bottom, width, height = STAGE
    paths = _axes(figure, (left, bottom, width, 0.3 * height), "x", "step")
    stems = _axes(figure, (left, bottom + 0.34 * height, width, 0.66 * height), "", "weight")
    stems.sharex(paths)
    stems.tick_params(labelbottom=False)
    top = max(step.rule.weights.max() for step in run.steps if step.valid)
    _integrands(stems, run, top)
    frame = frame_of(run)
    stems.set_xlim(frame.lower[0] - 0.04 * frame.size, frame.upper[0] + 0.04 * frame.size)
    stems.set_ylim(-DIP * top, 1.15 * top)
    paths.set_ylim(len(run.steps) - 0.8, -0.2)
    paths.yaxis.get_major_locator().set_params(integer=True, nbins=5, min_n_ticks=1)
    if known := _known(run):
        _rings(stems, run, np.column_stack([known.points, known.weights]), known.weights, 11)
    _ribbons(paths, run, frame.size)

    def paint(index: int) -> list[Any]:
        shot = shots[index]
        now = shot.step + shot.share
        return [
            stems.vlines(shot.points[:, 0], 0, shot.weights, [COLOURS[role] for role in shot.roles], zorder=3),
            *_marks(stems, run, shot, np.column_stack([shot.points, shot.weights]), 11),
            paths.axhspan(now, len(run.steps), color=COLOURS["paper"], alpha=0.8, linewidth=0),
        ]

    return paint


def _ribbons(axes: Any, run: cecm.Run, size: float) -> None:
    """Each point's path against the step, as wide as its weight. One that goes narrows to nothing."""
    shape = len(run.steps), max(step.ids.max() for step in run.steps) + 1
    places, weights = np.full(shape, np.nan), np.full(shape, np.nan)
    for index, step in enumerate(run.steps):
        places[index, step.ids], weights[index, step.ids] = step.rule.points[:, 0], step.rule.weights
        gone = list(step.removed)
        places[index, gone], weights[index, gone] = places[index - 1, gone], 0
    widest = 0.06 if any(run.mesh.infinite) else 0.15
    halves = size * (widest * np.abs(weights) / run.steps[0].rule.weights.sum() + 0.001 * (weights != 0))
    for x, half in zip(places.T, halves.T, strict=True):
        colour = COLOURS["point" if half[-1] > 0 else "faint"]
        axes.fill_betweenx(np.arange(len(x)), x - half, x + half, color=colour, alpha=0.85, linewidth=0)


def _integrands(axes: Any, run: cecm.Run, top: float) -> None:
    x, segments = run.fields.points[:, 0], run.fields.simplices
    finite = (np.nan_to_num(values, posinf=0, neginf=0) for values in run.fields.integrands.values())
    curves = np.array([without_spikes(x, values) for values in finite])
    scale = top / (max(curves.max(initial=0), -curves.min(initial=0) / DIP) or 1)
    for curve in curves:
        lines = np.column_stack([x, scale * curve])[segments]
        axes.add_collection(LineCollection(list(lines), color=COLOURS["faint"], linewidth=0.6, alpha=0.6))
    axes.hlines(np.zeros(len(segments)), *x[segments].T, color=COLOURS["muted"])
    if run.fields.weight is not None:
        density = without_spikes(x, run.fields.weight)
        tops = np.column_stack([x, top * density / density.max()])[segments]
        strips = np.concatenate([tops, tops[:, ::-1] * [1, 0]], axis=1)
        axes.add_collection(PolyCollection(list(strips), color=WEIGHT_TINT, antialiased=False, zorder=0))


def _segments(run: cecm.Run, name: str) -> list[np.ndarray]:
    block: Any = cecm.scene(run.mesh)[name]
    return list(block.points[block.lines.reshape(-1, 3)[:, 1:], : run.mesh.dim])


def _plane(figure: Figure, run: cecm.Run, shots: Sequence[Shot]) -> Painter:
    axes = _axes(figure, STAGE, "x", "y")
    triangles = list(run.fields.points[run.fields.simplices])
    axes.add_collection(PolyCollection(triangles, color=COLOURS["domain"], antialiased=False))
    axes.add_collection(LineCollection(_segments(run, "boundary"), color=COLOURS["muted"], linewidth=1.1))
    axes.add_collection(LineCollection(run.mirrors, color=COLOURS["low"], linewidth=0.9, linestyle="--"))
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
    for text, (x, y) in Camera(frame_of(run)).labels():
        font: dict[str, Any] = {"size": 11, "style": "italic"} if text.isalpha() else {"size": 8}
        axes.text(x, y, text, ha="center", va="center", color=COLOURS["muted"], **font)
    half_width = images[0].shape[1] / images[0].shape[0] / 2
    return lambda index: [axes.imshow(images[index], extent=(-half_width, half_width, -0.5, 0.5))]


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

    def paint(index: int) -> list[Any]:
        points = shots[index].points
        feet = np.column_stack([points[:, :2], np.full(len(points), lower[2])])
        drops = Line3DCollection(np.stack([points, feet], axis=1), color=COLOURS["faint"], linewidth=0.6, zorder=2)
        return [axes.add_collection(drops, autolim=False), *_marks(axes, run, shots[index], points, 18)]

    return paint
