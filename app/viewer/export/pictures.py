"""Shots as Matplotlib figures: the stage that `plot` describes, with a caption and a legend."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import cecm_core as cecm

from ..plot.camera import Camera
from ..plot.flat import flat_stage
from ..plot.layers import COLOURS
from ..plot.shots import Shot
from ..plot.solid import solid_stage
from ..stage.frame import frame_of
from ..story.ending import verdict
from .snapshots import NoOpenGLError, render_solids

INCHES = (32 / 7, 4)  # shrunk to a journal's column of 3.5 inches, its smallest type is still 6 points
# The stage's left, bottom, width and height in each dimension, as shares of the picture.
STAGES = {1: (0.145, 0.22, 0.82, 0.64), 2: (0.145, 0.2, 0.82, 0.67), 3: (0, 0.09, 1, 0.78)}
TYPE_SIZE = 8
LINE_LETTERS = 70  # about as many as the picture is wide


def figures(run: cecm.Run, shots: Sequence[Shot], dpi: int, *, vector: bool = False) -> Iterator[Figure]:
    """One for each shot. More than one make a film. Unless they are to be `vector`, pyvista renders those in 3D."""
    in_film, box = len(shots) > 1, STAGES[run.mesh.dim]
    renderings = _renderings(run, shots, dpi) if run.mesh.dim == 3 and not vector else []
    keys: dict[str, Any] = {}  # a film's legend only grows, so that it does not flicker
    for index, shot in enumerate(shots):
        figure = Figure(INCHES, dpi, facecolor=COLOURS["paper"])
        axes = figure.add_axes(box)
        if run.mesh.dim < 3:
            keys |= _draw(flat_stage(run, shot, in_film=in_film), axes)
            _dress_axes(axes, "weight" if run.mesh.dim == 1 else "y")
        else:
            if not (renderings and index):
                keys |= _draw(solid_stage(run, shot, 72 * INCHES[1] * box[3]), axes)
            _dress_solid(axes, Camera(frame_of(run)), renderings[index] if renderings else None)
        axes.apply_aspect()  # a wide domain fills only part of the stage, and the words then close in on it
        _legend(figure, keys, axes.get_position().y0 - box[1])
        _caption(figure, run, shot, in_film, axes.get_position().y1)
        yield figure


def _renderings(run: cecm.Run, shots: Sequence[Shot], dpi: int) -> list[np.ndarray]:
    try:
        return render_solids(run, shots, (round(dpi * INCHES[0]), round(dpi * INCHES[1] * STAGES[3][3])))
    except NoOpenGLError as error:
        warnings.warn(f"{error} The picture is a line drawing instead.", stacklevel=4)
        return []


def _draw(stage: hv.Overlay, axes: Any) -> dict[str, Any]:
    """Returns the artist of each layer that has a label. In an SVG file a layer's id is its group."""
    stage = stage.opts(backend="matplotlib", show_legend=False, show_title=False)
    drawn = hv.Store.renderers["matplotlib"].get_plot(stage, fig=axes.figure, axis=axes)
    labelled: dict[str, Any] = {}
    for layer, plot in zip(stage, drawn.subplots.values(), strict=True):
        if (artist := plot.handles.get("artist")) is not None:
            artist.set_gid(layer.group)
            labelled |= {layer.label: artist} if layer.label else {}
    return labelled


def _dress_axes(axes: Any, y: str) -> None:
    axes.set_xlabel("$x$", size=TYPE_SIZE + 2, labelpad=1)
    axes.set_ylabel("$y$" if y == "y" else y, size=TYPE_SIZE + 2, labelpad=2)
    axes.tick_params(labelsize=TYPE_SIZE, width=0.6, length=3)
    axes.locator_params(nbins=6)
    axes.ticklabel_format(scilimits=(-3, 4))
    axes.spines[:].set_linewidth(0.6)
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_size(TYPE_SIZE)
    if y == "weight":
        axes.set_aspect("auto")


def _dress_solid(axes: Any, camera: Camera, rendering: np.ndarray | None) -> None:
    half_width = INCHES[0] / (INCHES[1] * STAGES[3][3]) / 2
    if rendering is not None:  # in place of the line drawing, which has supplied the legend
        for artist in list(axes.collections):
            artist.remove()
        axes.imshow(rendering, extent=(-half_width, half_width, -0.5, 0.5))
    axes.set(xlim=(-half_width, half_width), ylim=(-0.5, 0.5), aspect="equal")
    axes.set_axis_off()
    for text, (x, y) in camera.labels():
        is_name = text.isalpha()
        axes.text(x, y, f"${text}$" if is_name else text, ha="center", va="center", size=TYPE_SIZE + 2 * is_name)


def _legend(figure: Figure, keys: dict[str, Any], lift: float) -> None:
    labels = sorted(keys, key=lambda label: not isinstance(keys[label], PathCollection))
    look: dict[str, Any] = {
        "frameon": False,
        "fontsize": TYPE_SIZE,
        "handlelength": 1.4,
        "handletextpad": 0.4,
        "columnspacing": 1.2,
    }
    columns = 3 if sum(sorted(map(len, labels))[-3:]) < LINE_LETTERS - 12 else 2
    place: dict[str, Any] = {
        "loc": "center",
        "bbox_to_anchor": (0.5, lift + 0.055),
        "ncols": columns,
        "labelspacing": 0.25,
    }
    legend = figure.legend([keys[label] for label in labels], labels, scatteryoffsets=[0.5], **place, **look)
    legend.set_gid("Legend")
    for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
        text.set_parse_math(False)
        if isinstance(handle, PathCollection):
            handle.set_sizes([30])
            if text.get_text().startswith("point"):  # in 3D the first point is the palest
                handle.set_facecolor(COLOURS["point"])


def _caption(figure: Figure, run: cecm.Run, shot: Shot, in_film: bool, stage_top: float) -> None:
    step = run.steps[shot.step]
    final = step is run.final and not shot.share
    headline = f"{len(run.steps[0].rule)} → " * in_film + f"{len(step.rule)} point{'s' * (len(step.rule) > 1)}"
    if not step.valid:
        headline += ", some negative or outside"
    elif final or not in_film:  # measuring every step of a film could take minutes
        headline += f", total error {(run if final else run.until(shot.step)).total_error:.1e}"
    standing = (verdict(run) or {}).get("text", "") if final else f"step {shot.step}"
    fits = standing and (len(run.title) + len(standing) < LINE_LETTERS or not final)
    title = textwrap.shorten(run.title, 2 * LINE_LETTERS - 30, placeholder="…") + f" ({standing})" * bool(fits)
    lines = textwrap.wrap(title, LINE_LETTERS + 3) or [""]
    words: dict[str, Any] = {"ha": "center", "parse_math": False}
    size = TYPE_SIZE if len(lines) == 1 else TYPE_SIZE - 1.5
    figure.text(0.5, stage_top + 0.085, headline, size=TYPE_SIZE + 2, weight="bold", gid="Headline", **words)
    figure.text(0.5, stage_top + 0.04, "\n".join(lines), size=size, va="center", gid="Title", **words)
