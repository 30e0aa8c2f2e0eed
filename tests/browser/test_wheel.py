"""The wheel, installed outside the checkout, holds everything that the command and the dashboard need."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from tests.browser.served import Tab, serving

ROOT = Path(__file__).parents[2]


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True, check=True).stdout


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


def test_the_wheel_solves_and_plays_in_3d(page, tmp_path, monkeypatch):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build", "__pycache__"))
    python("-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    python("-m", "pip", "install", "--no-deps", "--no-compile", "--target", site, *tmp_path.glob("*.whl"))
    assert files_in(site / "cecm_core") == files_in(source / "cecm_core")
    assert files_in(site / "cecm_app") == files_in(source / "app")
    assert not (site / "app").exists()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(site))
    homes = python("-c", "import cecm_app, cecm_core; print(cecm_app.__file__, cecm_core.__file__, sep='\\n')")
    assert all(Path(home).is_relative_to(site) for home in homes.splitlines())
    solved = python("-m", "cecm_app", "solve", "lagrange", "--dim", 3, "--degree", 2, "--json", "--save", "run.npz")
    assert len(json.loads(solved)["weights"]) == 8
    with serving(tmp_path, "run.npz") as server, page:  # a page that outlives its server logs errors
        tab = Tab(page).open(server.url)
        tab.play_to_end()
        assert len(tab.drawn()["ids"]) == 8
