"""Follows docs/extending.md in a copy of the source."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import cecm_core as cecm
from tests.browser.screen import Screen

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
SECTIONS = dict(section.split("\n", 1) for section in re.split(r"^## ", PAGE, flags=re.M)[1:])


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The copy, with the changes of every section made. `app` takes the name that it is installed under."""
    folder = tmp_path_factory.mktemp("source")
    for package in ("cecm_core", "app"):
        shutil.copytree(ROOT / package, folder / package)
    for title, text in SECTIONS.items():
        ((new_file, code),) = re.findall(r"Write `(.+?)`:\n\n```\w+\n(.*?)```", text, re.S)
        (folder / new_file).write_text(code, encoding="utf-8")
        edits = re.findall(r"In `(.+?)`, add:\n\n```diff\n (.*\n)\+(.*\n)```", text)
        assert len(edits) == text.count("```diff") <= 1, title
        for name, context, line in edits:
            old = (folder / name).read_text(encoding="utf-8")
            assert old.count(context) == 1, title
            (folder / name).write_text(old.replace(context, context + line), encoding="utf-8")
    (folder / "app").rename(folder / "cecm_app")
    return folder


def python(source, *arguments):
    options = {"cwd": source, "env": {**os.environ, "PYTHONPATH": str(source)}, "stdout": subprocess.PIPE}
    return subprocess.run([sys.executable, *arguments], check=True, text=True, **options).stdout


def run_command(source, title, *more):
    (command,) = re.findall(r"```sh\ncecm (.*)\n```", SECTIONS[title])
    return python(source, "-m", "cecm_app", *shlex.split(command), *more)


def solved(source, title):
    result = json.loads(run_command(source, title, "--json"))
    return np.array(result["points"]), np.array(result["weights"])


def test_a_mesh_format(source):
    (source / "triangle.off").write_text("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
    points, weights = solved(source, "A mesh format")
    assert weights @ points[:, 0] ** 2 == pytest.approx(1 / 12)


def test_a_view(source, new_page):
    cecm.solve(cecm.example("lagrange", dim=1, degree=3)).save(source / "run.npz")
    run_command(source, "A view")
    page = new_page(reduced_motion="reduce")
    page.goto((source / "page.html").as_uri())
    Screen(page).wait().open_tab("Count")
    expect(page.get_by_text("2 points are left.")).to_be_visible()


def test_an_example(source):
    points, weights = solved(source, "An example")
    assert weights @ (1 / (1 + 9 * points[:, 0] ** 2)) == pytest.approx(2 * np.arctan(3) / 3, rel=1e-5)
