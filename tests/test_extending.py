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

ROOT = Path(__file__).parents[1]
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


def solved(source, title):
    (command,) = re.findall(r"```sh\ncecm (.*)\n```", SECTIONS[title])
    result = json.loads(python(source, "-m", "cecm_app", *shlex.split(command), "--json"))
    return np.array(result["points"]), np.array(result["weights"])


def test_an_example(source):
    points, weights = solved(source, "An example")
    assert weights @ (1 / (1 + 9 * points[:, 0] ** 2)) == pytest.approx(2 * np.arctan(3) / 3, rel=1e-5)


def test_a_solver_option(source):
    points, weights = solved(source, "A solver option")
    assert len(weights) == 7 and weights @ points[:, 0] ** 8 == pytest.approx(2 / 9)
