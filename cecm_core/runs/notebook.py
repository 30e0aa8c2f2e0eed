"""A run as a notebook shows it: a few lines, a sketch and the rule, in plain HTML with no script."""

from html import escape

import numpy as np

from ..domains.mesh import Mesh
from ..record import RunData
from ..support.arrays import Array

SIDE = 240  # of the sketch, in pixels
MARGIN = 14
MOST_ROWS = 12
MOST_SEGMENTS = 1500
BLUE, GREEN, GREY = "#1f86c6", "#12a078", "#8b95a3"  # each readable on light and on dark
# From x, y and z to across and up: a view from the front, a little above and to the right.
OBLIQUE = np.array([[-0.44, -0.34], [0.90, -0.17], [0.0, 0.92]])


def run_html(run: RunData) -> str:
    """The HTML of `Run._repr_html_`."""
    counts = f"{len(run.steps[0].rule)} → {len(run.rule)} point{'s' * (len(run.rule) > 1)}"
    lines = [f"Total error {run.total_error:.1e}. {run.error_cause} {run.error_cure}".strip()]
    if run.known is not None and run.comparable:
        which = "The smallest rule that we know of" if run.known.is_record else "The usual rule"
        lines.append(f"{which} has {run.known.count} ({run.known.source}).")
    lines += run.ending.notes
    return (
        f'<div class="cecm-run"><p><b style="font-size:1.4em">{counts}</b> &nbsp; {escape(run.title)}<br>'
        + "<br>".join(map(escape, lines))
        + '</p><div style="display:flex;flex-wrap:wrap;gap:24px;align-items:center">'
        + f"{_sketch(run)}{_table(run)}</div>"
        + f'<p style="color:{GREY}"><code>cecm_app.view(run)</code> plays the run.</p></div>'
    )


def _table(run: RunData) -> str:
    rows = np.column_stack([run.rule.points, run.rule.weights])
    names = [*"xyz"[: run.mesh.dim], "weight"]
    lines = ["".join(f"<th>{name}</th>" for name in names)]
    lines += ["".join(f"<td>{value:.10g}</td>" for value in row) for row in rows[:MOST_ROWS]]
    if len(rows) > MOST_ROWS:
        lines.append(f'<td colspan="{len(names)}">and {len(rows) - MOST_ROWS} more, in <code>run.rule</code></td>')
    return '<table style="margin:0">' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _sketch(run: RunData) -> str:
    """The domain's outline and the final points by weight, with the known rule as rings."""
    rule, known = run.rule, run.known.rule if run.known else None
    points = _flat(rule.points, rule.weights / rule.weights.max(), run)
    segments = _outline(run)
    if run.mesh.dim == 1:
        segments = np.concatenate([segments, np.stack([points, points * [1, 0]], axis=1)])
    corners = np.concatenate([points, segments.reshape(-1, 2)])
    low, high = corners.min(axis=0), corners.max(axis=0)
    scale = (SIDE - 2 * MARGIN) / (high - low).max()
    width, height = (high - low) * scale + 2 * MARGIN

    def pixels(places: Array) -> Array:
        return ((places - [low[0], high[1]]) * [scale, -scale] + MARGIN).round(1)

    def circles(places: Array, weights: Array, gap: float, look: str) -> str:
        full = 4 if run.mesh.dim == 1 else np.clip(30 / np.sqrt(len(rule)), 2, 9)
        radii = np.maximum(full * np.sqrt(weights / rule.weights.max()), 1.5) + gap
        rows = zip(pixels(places), radii, strict=True)
        return f"<g {look}>" + "".join(f'<circle cx="{x}" cy="{y}" r="{r:.1f}"/>' for (x, y), r in rows) + "</g>"

    path = "".join(f"M{a[0]} {a[1]}L{b[0]} {b[1]}" for a, b in pixels(segments))
    parts = [f'<path d="{path}" stroke="{GREY}" fill="none"/>', circles(points, rule.weights, 0, f'fill="{BLUE}"')]
    if known is not None:
        rings = _flat(known.points, known.weights / rule.weights.max(), run)
        parts.append(circles(rings, known.weights, 3, f'fill="none" stroke="{GREEN}" stroke-width="1.5"'))
    return f'<svg role="img" aria-label="The rule" width="{width:.0f}" height="{height:.0f}">{"".join(parts)}</svg>'


def _flat(points: Array, heights: Array, run: RunData) -> Array:
    """Places (n, 2) in the sketch. In 1D a point stands at its height, which is at most about one."""
    if run.mesh.dim == 1:
        return np.column_stack([points[:, 0], 0.6 * np.ptp(_ends(run)) * heights])
    return points if run.mesh.dim == 2 else points @ OBLIQUE


def _ends(run: RunData) -> Array:
    return np.ravel(run.mesh.window(run.rule))


def _outline(run: RunData) -> Array:
    """Segments (n, 2, 2) in the sketch: the domain in 1D, its boundary in 2D, and its bounding box in 3D."""
    if run.mesh.dim == 1:
        return np.column_stack([_ends(run), [0, 0]])[None]
    if run.mesh.dim == 3:
        return _box_edges(run.mesh) @ OBLIQUE
    vertices, facets, _ = run.mesh.boundary()
    return vertices[facets[:: 1 + len(facets) // MOST_SEGMENTS]]


def _box_edges(mesh: Mesh) -> Array:
    """The twelve edges (12, 2, 3). Two corners share one if their numbers differ in a single bit."""
    corners = np.array([np.where([number & 1, number & 2, number & 4], *mesh.bounds) for number in range(8)])
    return corners[[(number, number | bit) for number in range(8) for bit in (1, 2, 4) if not number & bit]]
