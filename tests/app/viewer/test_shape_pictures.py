"""Curves and surfaces as the browser gets them, and in pictures."""

from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from cecm_app.viewer.export.formats import write_gif, write_picture
from cecm_app.viewer.plot.camera import Camera
from cecm_app.viewer.plot.flat import plot
from cecm_app.viewer.plot.shots import along, film
from cecm_app.viewer.plot.solid import are_behind
from cecm_app.viewer.stage import drawings
from cecm_app.viewer.stage.bodies import body
from cecm_app.viewer.stage.frame import frame_of
from PIL import Image

import cecm_core as cecm


@cache
def solved(domain, degree=2):
    return cecm.solve(cecm.Problem.polynomials(cecm.domain(domain), degree, weight="2 + x"))


def test_the_body_of_the_sphere_has_its_points_and_normals():
    sphere = body(cecm.domain("sphere"))
    np.testing.assert_allclose(np.linalg.norm(sphere["points"], axis=1), 0.5, atol=1e-6)
    np.testing.assert_allclose(np.abs((sphere["points"] * sphere["normals"]).sum(axis=1)), 0.5, atol=1e-6)
    assert not sphere["creases"] and len(sphere["levels"]) == 7


@pytest.mark.parametrize("domain", ["sphere", "x^2+y^2 = 1"])
def test_a_function_is_drawn_where_it_has_that_value(domain):
    run = solved(domain)
    drawn = drawings.fields(run)
    x = frame_of(run).size * drawn["points"][:, 0]
    np.testing.assert_allclose(
        3 * drawn["entries"]["weight:0"]["values"].astype(float) / drawings.LEVELS, 2 + x, atol=0.06
    )


def test_an_open_curve_is_one_line_around_no_area():
    run = solved("y = x^2 in -1:1,0:2")
    (line,) = drawings.domain(run.mesh, frame_of(run))["loops"]
    np.testing.assert_allclose(sorted(line[[0, -1], 0]), [-1, 1], atol=1e-9)
    assert "Domain" not in {layer.group for layer in plot(run)}


def test_a_film_keeps_to_the_sphere_and_knows_its_far_side():
    run = solved("sphere")
    for shot in film(run):
        for points in (shot.points, along(run.mesh, shot.trails)):
            np.testing.assert_allclose(np.linalg.norm(points, axis=-1), 1, atol=1e-12)
    normals = run.mesh.nearest(np.random.default_rng(0).normal(size=(200, 3)))
    rays = Camera(frame_of(run)).position - normals / 2
    facing = (rays * normals).sum(axis=1) / np.linalg.norm(rays, axis=1)
    clear = np.abs(facing) > 0.15
    assert np.array_equal(are_behind(run, normals / 2)[clear], facing[clear] < 0)


@pytest.mark.filterwarnings("ignore:pyvista could not render")
def test_every_kind_of_picture_takes_a_surface(tmp_path):
    run = solved("sphere", 1)
    for suffix in ("svg", "pdf", "png"):
        write_picture(run.until(0), tmp_path / f"rule.{suffix}")
    groups = {each.get("id") for each in ElementTree.parse(tmp_path / "rule.svg").iter()}
    assert {"Rule", "Behind", "Levels", "Outline"} <= groups and "Drops" not in groups
    assert (tmp_path / "rule.pdf").read_bytes().startswith(b"%PDF")
    write_gif(run, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as image:
        assert image.n_frames >= len(run.steps) > 1
