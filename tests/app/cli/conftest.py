import json
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from cecm_app.cli import main

SAMPLES = Path(__file__).parents[3] / "assets" / "samples"


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cecm_command(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, in a folder that holds the sample inputs."""
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        return Result(main(shlex.split(line)), *capsys.readouterr())

    return run
