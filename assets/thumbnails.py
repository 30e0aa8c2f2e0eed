"""A run's final rule as a small SVG picture for the gallery. gallery.css gives each class its colour."""

import numpy as np
import shapely
from cecm_app.viewer.plot.camera import Camera
from cecm_app.viewer.plot.solid import are_behind, domain_lines
from cecm_app.viewer.stage.frame import frame_of

import cecm_core as cecm

SIZE = np.array([180, 120])
MARGIN = 7
VIEW = np.array([[0.87, -0.17], [0.5, 0.3], [0, 0.94]])  # where the three axes point on the page


def thumbnail(run):
    parts = (_line, _plane, _solid if run.mesh.own_dim == 3 else _surface)[run.mesh.dim - 1](run)
    return f'<svg viewBox="0 0 {SIZE[0]} {SIZE[1]}" aria-hidden="true">{"".join(parts)}</svg>\n'


def _line(run):
    x, weights = run.rule.points[:, 0], run.rule.weights
    (lower,), (upper,) = run.mesh.bounds
    spare = 0.12 * np.ptp(x)
    if np.isinf(run.mesh.measure):
        lower, upper = max(lower, x.min() - spare), min(upper, x.max() + spare)
    place = _placing(np.array([[lower, 0], [upper, 1.1]]), true_angles=False)
    heads = place(np.column_stack([x, weights / weights.max()]))
    feet = place(np.column_stack([x, 0 * x]))
    if run.fields.weight is not None:
        at, density = run.fields.points[:, 0], run.fields.weight
        at, density = at[(lower <= at) & (at <= upper)], density[(lower <= at) & (at <= upper)]
        height = np.minimum(density / np.quantile(density, 0.97), 1.1)
        order = np.argsort(at)
        curve = place(np.vstack([[at.min(), 0], np.column_stack([at, height])[order], [at.max(), 0]]))
        yield _paths("density", [curve])
    yield _paths("edges", [place(np.array([[lower, 0], [upper, 0]]))])
    yield _paths("stems", np.stack([feet, heads], axis=1))
    yield _discs(heads, np.full(len(x), 4.0))


def _plane(run):
    vertices, segments, _ = run.mesh.boundary()
    place = _placing(vertices)
    rings = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(place(vertices)[segments].round(3))))
    yield _paths("domain", map(shapely.get_coordinates, rings))
    histories = {point: [] for point in run.final.ids.tolist()}
    for step in run.steps:
        for point, position in zip(step.ids.tolist(), place(step.rule.points), strict=True):
            histories.get(point, []).append(position)
    yield _paths("trails", histories.values())
    yield _discs(place(run.rule.points), _radii(run.rule))


def _solid(run):
    edges = cecm.scene(run)["edges"]
    segments = np.asarray(edges.points)[edges.lines.reshape(-1, 3)[:, 1:]] @ VIEW
    place = _placing(segments.reshape(-1, 2))
    merged = shapely.line_merge(shapely.multilinestrings(place(segments).round(3)))
    yield _paths("edges", map(shapely.get_coordinates, shapely.get_parts(merged)))
    points = run.rule.points
    floor = np.column_stack([points[:, :2], np.full(len(points), run.mesh.bounds[0][2])])
    yield _paths("trails", place(np.stack([floor, points], axis=1) @ VIEW))
    yield _discs(place(points @ VIEW), 0.8 * _radii(run.rule))


def _surface(run):
    camera, (cover, outline, _, levels) = Camera(frame_of(run)), domain_lines(run)
    place, points = _placing(1.04 * shapely.get_coordinates(cover)), camera.frame.unit(run.rule.points)
    centres, radii, behind = place(camera.project(points)), _radii(run.rule), are_behind(run, points)
    yield _paths("domain", [place(shapely.get_coordinates(ring)) for ring in shapely.get_rings(cover)])
    yield _paths("levels", map(place, levels))
    yield _paths("edges", map(place, outline))
    yield f'<g class="behind">{_discs(centres[behind], radii[behind])}</g>'
    yield _discs(centres[~behind], 1.15 * radii[~behind])


def _placing(extent, true_angles=True):
    """A map that centres the points `extent` on the picture, with y upwards."""
    lower, upper = extent.min(axis=0), extent.max(axis=0)
    scale = (SIZE - 2 * MARGIN) / (upper - lower)
    scale = (scale.min() if true_angles else scale) * np.array([1, -1])
    return lambda points: SIZE / 2 + (points - (lower + upper) / 2) * scale


def _radii(rule):
    return np.clip(17 * np.sqrt(rule.weights / rule.weights.sum()), 1.6, 6.5)


def _paths(kind, lines):
    simple = (shapely.get_coordinates(shapely.linestrings(line).simplify(0.15)) for line in lines if len(line) > 1)
    outline = "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in simple)
    return f'<path class="{kind}" d="{outline}"/>'


def _discs(centres, radii):
    circles = (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{r:.1f}"/>' for (x, y), r in zip(centres, radii, strict=True))
    return f'<g class="points">{"".join(circles)}</g>'
