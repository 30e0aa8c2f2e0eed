import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cecm_app.viewer.export import snapshots
from cecm_app.viewer.export.formats import write_gif, write_html, write_png
from cecm_app.viewer.stage.palette import PALETTES
from PIL import Image, ImageColor
from scipy import ndimage

import cecm_core as cecm


@cache
def solved(dim):
    return cecm.solve(cecm.example("lagrange", dim=dim, degree=3, cells=3))


def blobs(image, role, rows=(0.13, 0.87)):
    """The number of solid patches of a colour's hue among these rows, which leave out the captions."""
    hue, saturation, _ = np.asarray(image.convert("RGB").convert("HSV"), dtype=int).transpose(2, 0, 1)
    wanted = Image.new("RGB", (1, 1), ImageColor.getrgb(PALETTES["light"][role])).convert("HSV").getpixel((0, 0))[0]
    mask = ((abs(hue - wanted) < 6) & (saturation > 170))[slice(*(round(share * image.height) for share in rows))]
    whole = ndimage.binary_closing(mask, iterations=2)  # an edge of the domain may cross a point
    return ndimage.label(ndimage.binary_erosion(whole, iterations=image.width // 250))[1]


@pytest.mark.filterwarnings("ignore:pyvista could not render")
@pytest.mark.parametrize(("dim", "rows"), [(1, (0.13, 0.5)), (2, (0.13, 0.87)), (3, (0.13, 0.92))])
def test_a_png_shows_the_final_rule(tmp_path, dim, rows):
    write_png(replace(solved(dim), title="costs $1 or $\\frac"), tmp_path / "rule.png")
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
        write_png(solved(3), tmp_path / "rule.png")
    with Image.open(tmp_path / "rule.png") as image:
        assert blobs(image, "point") == 8


def test_a_missing_step_or_folder_is_named(tmp_path):
    with pytest.raises(cecm.InputError, match="no step 40"):
        write_png(solved(1), tmp_path / "rule.png", step=40)
    with pytest.raises(cecm.InputError, match=r"Cannot write .*nowhere"):
        write_html(solved(1), tmp_path / "nowhere" / "run.html")
