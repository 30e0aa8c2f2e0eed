import re
import subprocess
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from cecm_app.viewer.export import snapshots
from cecm_app.viewer.export.formats import write_gif, write_html, write_picture
from cecm_app.viewer.stage.palette import PALETTES
from PIL import Image, ImageColor
from scipy import ndimage

import cecm_core as cecm

SVG = "{http://www.w3.org/2000/svg}"


@cache
def solved(dim):
    return cecm.solve(cecm.example("lagrange", dim=dim, degree=3, cells=3))


def blobs(image, role, rows=(0.13, 0.87)):
    """The number of solid patches of a colour's hue among these rows, which leave out the captions."""
    hue, saturation, _ = np.asarray(image.convert("RGB").convert("HSV"), dtype=int).transpose(2, 0, 1)
    wanted = Image.new("RGB", (1, 1), ImageColor.getrgb(PALETTES["light"][role])).convert("HSV").getpixel((0, 0))[0]
    mask = ((abs(hue - wanted) < 6) & (saturation > 170))[slice(*(round(share * image.height) for share in rows))]
    whole = ndimage.binary_closing(mask, np.ones((3, 3)), iterations=2)  # an edge of the domain may cross a point
    return ndimage.label(ndimage.binary_erosion(whole, iterations=image.width // 250))[1]


@pytest.mark.filterwarnings("ignore:pyvista could not render")
@pytest.mark.parametrize(("dim", "rows"), [(1, (0.13, 0.5)), (2, (0.13, 0.87)), (3, (0.13, 0.92))])
def test_a_png_shows_the_final_rule(tmp_path, dim, rows):
    write_picture(replace(solved(dim), title="costs $1 or $\\frac"), tmp_path / "rule.png")
    with Image.open(tmp_path / "rule.png") as image:
        assert blobs(image, "point", rows) == 2**dim


@pytest.mark.filterwarnings("ignore:pyvista could not render")
@pytest.mark.parametrize("dim", [2, 3])
def test_a_gif_runs_from_many_points_to_few(tmp_path, dim):
    run = solved(dim)
    write_gif(run, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as image:
        assert image.n_frames >= len(run.steps)
        assert blobs(image, "point") > 2**dim
        image.seek(image.n_frames - 1)
        assert blobs(image, "point") == 2**dim


def test_without_opengl_3d_falls_back_and_says_so(tmp_path, monkeypatch):
    def crash(command, **_options):
        raise subprocess.CalledProcessError(-11, command)

    monkeypatch.setattr(snapshots.subprocess, "run", crash)
    with pytest.warns(UserWarning, match="needs OpenGL"):
        write_picture(solved(3), tmp_path / "rule.png")
    with Image.open(tmp_path / "rule.png") as image:
        assert blobs(image, "point") == 8


def test_a_missing_step_or_folder_is_named(tmp_path):
    with pytest.raises(cecm.InputError, match="no step 40"):
        write_picture(solved(1), tmp_path / "rule.png", step=40)
    with pytest.raises(cecm.InputError, match=r"Cannot write .*nowhere"):
        write_html(solved(1), tmp_path / "nowhere" / "run.html")


def layer(path, name):
    return ElementTree.parse(path).find(f".//{SVG}g[@id='{name}']")


def words(group):
    return " ".join(text.text for text in group.iter(f"{SVG}text"))


def centres(group):
    """Of the marks in a layer, on the page. Matplotlib places a shared shape, or writes each one out."""
    if marks := list(group.iter(f"{SVG}use")):
        return np.array([[float(mark.get("x")), float(mark.get("y"))] for mark in marks])
    outlines = [np.array(re.findall(r"[-\d.]+", path.get("d")), dtype=float) for path in group.iter(f"{SVG}path")]
    return np.array([(each.reshape(-1, 2).min(0) + each.reshape(-1, 2).max(0)) / 2 for each in outlines])


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_svg_and_pdf_are_vectors_that_need_no_opengl(tmp_path, monkeypatch, dim):
    monkeypatch.delattr(snapshots, "subprocess")
    run = solved(dim)
    for name in ("rule.svg", "rule.pdf"):
        write_picture(replace(run, title="<b> costs $1 or $2"), tmp_path / name)
    assert "<image" not in (tmp_path / "rule.svg").read_text(encoding="utf-8")
    assert len(centres(layer(tmp_path / "rule.svg", "Rule"))) == 2**dim
    assert words(layer(tmp_path / "rule.svg", "Headline")) == f"{2**dim} points, total error {run.total_error:.1e}"
    assert words(layer(tmp_path / "rule.svg", "Title")).startswith("<b> costs $1 or $2")
    pdf = (tmp_path / "rule.pdf").read_bytes()
    assert b"/FontFile2" in pdf and not re.search(rb"/Subtype /(Image|Type3)", pdf)


def test_the_points_of_an_svg_lie_where_gausss_do(tmp_path):
    write_picture(solved(2), tmp_path / "rule.svg")
    outline = np.array(re.findall(r"[-\d.]+", layer(tmp_path / "rule.svg", "Outline")[0].get("d")), dtype=float)
    low, high = outline.reshape(-1, 2).min(0), outline.reshape(-1, 2).max(0)
    points = 2 * (centres(layer(tmp_path / "rule.svg", "Rule")) - low) / (high - low) - 1
    np.testing.assert_allclose(np.abs(points), 3**-0.5, atol=1e-4)


def test_a_cube_has_three_hidden_edges(tmp_path):
    write_picture(solved(3), tmp_path / "rule.svg")
    assert layer(tmp_path / "rule.svg", "Hidden")[0].get("d").count("M") == 3


def test_an_earlier_step_leads_with_its_total_error_and_not_that_on_the_basis(tmp_path):
    run = cecm.solve(cecm.Problem.from_formulas("exp(a*x)", cecm.domain("0:2"), params={"a": "-3:3"}, svd_tol=1e-3))
    write_picture(run, tmp_path / "rule.svg", step=0)
    rule, rates = run.steps[0].rule, np.linspace(-3, 3, 60)
    true = np.abs(rule.integrate(lambda x: np.exp(rates * x)) * rates / np.expm1(2 * rates) - 1).max()
    stated = float(words(layer(tmp_path / "rule.svg", "Headline")).split()[-1])
    assert true / 10 < stated < 10 * true


@pytest.mark.parametrize(("write", "name"), [(write_html, "a.html"), (write_picture, "a.pdf"), (write_gif, "a.gif")])
def test_a_failed_export_leaves_the_old_file_whole(tmp_path, monkeypatch, write, name):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(cecm.InputError, match="No space left"):
        write(solved(1).until(0), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
