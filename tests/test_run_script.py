"""`./run` in a clone made as Git for Windows makes it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def windows_clone(folder, files):
    def git(*arguments):
        settings = ["-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
        subprocess.run(["git", *settings, *arguments], cwd=folder, env=environment, check=True, capture_output=True)

    folder.mkdir()
    for name in files:
        shutil.copy(ROOT / name, folder)
    git("init")
    git("add", ".")
    git("commit", "--no-verify", "-m", "All")
    git("clone", "--config", "core.autocrlf=true", ".", "clone")
    # A venv as Windows lays it out, in which pip has nothing to do.
    scripts = folder / "clone" / ".venv" / "Scripts"
    scripts.mkdir(parents=True)
    for name, body in {"python": "true", "cecm": 'echo cecm "$@"'}.items():
        (scripts / name).write_text(f"#!/bin/sh\n{body}\n")
        (scripts / name).chmod(0o755)
    return folder / "clone"


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_run_starts_in_a_clone_that_asks_for_crlf(tmp_path):
    def output(name, files):
        command = ["bash", windows_clone(tmp_path / name, ["run", "pyproject.toml", *files]) / "run", "examples"]
        return subprocess.run(command, env=os.environ | {"OSTYPE": "msys"}, capture_output=True, text=True).stdout

    assert output("ours", [".gitattributes"]) == "cecm examples\n"
    assert output("without the attributes", []) == ""
