"""The view "Lower bound": how few points a rule can have, and the polynomial that proves it."""

from functools import partial

import holoviews as hv
import numpy as np

import cecm_core as cecm

from ..style import Text, column
from ..views import figures
from ..workspace import Workspace
from .bound import Witness, witness
from .view import FollowingView

TITLE = "Lower bound"
HEIGHT = 200
_NO_BOUND = "A bound is proven only for exact rules on all the polynomials up to a degree."


class BoundView(FollowingView):
    def __init__(self, workspace: Workspace) -> None:
        self._counts, self._argument, self._caption, self._plot = Text(), Text(), Text(), column()
        super().__init__(workspace, TITLE, self._counts, self._plot, self._caption, self._argument)

    def follow(self) -> None:
        entry = self.space.shown
        self.redraw(partial(self._draw, entry.run if entry else None), entry)

    def _draw(self, run: cecm.Run | None) -> None:
        found, colour = witness(run) if run else None, figures.palette(self.space.viewer.dark)
        self._counts.say(_gap(run) if run else self.space.why_no_export())
        self._argument.say(
            found.argument if found else "Its polynomial is not drawn here." if run and run.proof else ""
        )
        self._caption.say("")
        self._plot.clear()
        if run and found:
            plot, caption = (_curve if run.mesh.dim == 1 else _map)(run, found, colour)
            self._plot.append(figures.pane(plot.opts(show_frame=False, toolbar=None, active_tools=[]), colour))
            self._caption.say(
                f"{caption} q is 0 at {len(found.zeros)} of the final {len(run.rule)} points, drawn filled."
            )


def _gap(run: cecm.Run) -> str:
    if run.proof is None:
        return _NO_BOUND
    known = f", best known {run.known.count}" if run.known and run.comparable and not run.minimal else ""
    standing = ": proven minimal" if run.minimal else ", but it is not exact" if run.final.faults else ""
    return f"At least {run.proof.count} by {run.proof.theorem}{known}, this run {len(run.rule)}{standing}."


def _dots(places: np.ndarray, filled: np.ndarray, colour: figures.Colours) -> hv.Scatter:
    fills = [colour["point" if each else "paper"] for each in filled]
    dots = hv.Scatter((*places.T, fills), "x", ["y", "fill"])
    return dots.opts(fill_color="fill", line_color=colour["point"], line_width=1.5, size=8)


def _curve(run: cecm.Run, found: Witness, colour: figures.Colours) -> tuple[hv.Overlay, str]:
    points, (lower, upper) = run.rule.points, run.mesh.window(run.rule)
    grid = np.sort(np.vstack([np.linspace(lower, upper, 600), points]), axis=0)
    values = found.factor(grid) * found.q(grid) ** 2
    # Beyond the points it may grow fast, which would flatten the arches between them.
    between = values[(grid[:, 0] >= points.min()) & (grid[:, 0] <= points.max())]
    values /= between.max() or values.max()
    area = hv.Area((grid[:, 0], np.minimum(values, 2)), "x", "y").opts(
        fill_color=colour["high"], fill_alpha=0.5, line_color=colour["ink"]
    )
    dots = _dots(np.column_stack([points, 0 * points]), np.isin(range(len(points)), found.zeros), colour)
    plot = (area * dots).opts(
        ylim=(-0.08, 1.1), yaxis=None, xlabel="", padding=0.03, height=HEIGHT - 50, responsive=True
    )
    return plot, "The curve is q²." if np.all(
        found.factor(grid) == 1
    ) else "The curve is q², times the distance from each fixed end."


def _map(run: cecm.Run, found: Witness, colour: figures.Colours) -> tuple[hv.Overlay, str]:
    """In 3D, on the plane through the first three of the points at which q vanishes."""
    points, (lower, upper) = run.rule.points, run.mesh.bounds
    origin, axes, caption = (
        (lower + upper) / 2,
        np.eye(run.mesh.dim)[:2],
        "The colours are q, and the curves its zeros.",
    )
    if run.mesh.dim == 3 and len(found.zeros):
        origin, *others = points[found.zeros[:3]]
        axes = np.linalg.qr(np.vstack([*(np.reshape(others, (-1, 3)) - origin), np.eye(3)]).T)[0].T[:2]
        caption = "The colours are q on a plane through some of the points, and the curves its zeros."
    corners = (np.array(np.meshgrid(*zip(lower, upper, strict=True))).reshape(run.mesh.dim, -1).T - origin) @ axes.T
    x, y = (np.linspace(side.min(), side.max(), 150) for side in corners.T)
    grid = origin + np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) @ axes
    values = np.where(run.mesh.contains(grid), found.q(grid), np.nan).reshape(len(y), len(x))
    values /= np.nanmax(np.abs(values), initial=1e-300)
    # The root shows the sign where q is small, which is most of the domain at a high degree.
    shades = hv.Image((x, y, np.sign(values) * np.abs(values) ** 0.4))
    ramp = [
        figures.blend(colour["domain"], colour["low" if share < 0 else "high"], abs(share))
        for share in np.linspace(-1, 1, 41)
    ]
    layers = [
        shades.opts(cmap=ramp, clim=(-1, 1)),
        hv.Path(hv.operation.contours(hv.Image((x, y, values)), levels=[0]).data).opts(
            color=colour["ink"], line_width=1.25
        ),
    ]
    if found.normal is not None and run.mesh.dim == 2:
        along = np.array([-found.normal[1], found.normal[0]]) * np.linalg.norm(upper - lower)
        layers.append(
            hv.Path([found.centre - origin + np.outer([-1, 1], along)]).opts(color=colour["muted"], line_dash="dashed")
        )
        caption = "The colours are q, the curves its zeros, and the dashes l = 0."
    places = (points - origin) @ axes.T
    in_plane = np.linalg.norm(points - origin - places @ axes, axis=1) < 1e-9 * np.linalg.norm(upper - lower)
    layers.append(_dots(places[in_plane], np.isin(np.flatnonzero(in_plane), found.zeros), colour))
    xlim, ylim = ((side[0] - 0.03 * np.ptp(side), side[-1] + 0.03 * np.ptp(side)) for side in (x, y))
    scale = min(HEIGHT / np.ptp(ylim), 1.4 * HEIGHT / np.ptp(xlim))
    size = {"width": max(round(scale * np.ptp(xlim)), 40), "height": max(round(scale * np.ptp(ylim)), 40)}
    return hv.Overlay(layers).opts(xlim=xlim, ylim=ylim, xaxis=None, yaxis=None, **size), caption
