"""The ids in Kratos's HROM files, and a round trip through Kratos itself."""

import json
import os
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np
import pytest
from cecm_app.cli import main

import cecm_core as cecm

MODEL = """
Begin Nodes
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
End Nodes
Begin Elements Element2D3N
9 0 1 2 3
4 0 1 3 4
End Elements
Begin Conditions PointLoadCondition2D1N
4 0 3
End Conditions
"""


def chosen(folder):
    return [np.load(folder / f"HROM_{kind}Ids.npy").tolist() for kind in ("Element", "Condition")]


def test_the_ids_come_from_the_model_in_the_order_of_kratos(tmp_path, capsys):
    (tmp_path / "model.mdpa").write_text(MODEL)
    np.save(tmp_path / "rows.npy", np.eye(3))
    command = ["select", f"{tmp_path}/rows.npy", "--out", f"{tmp_path}/rom_data/", "--json"]
    assert not main([*command, "--model", f"{tmp_path}/model.mdpa"])
    assert chosen(tmp_path / "rom_data") == [[4, 9], [4]]
    assert json.loads(capsys.readouterr().out)["notes"] == []

    assert not main(command)
    assert "ids were assumed" in capsys.readouterr().err
    np.save(tmp_path / "rows.npy", np.eye(2))
    assert main([*command, "--model", f"{tmp_path}/model.mdpa"]) == 2
    assert "2 rows, but there are 3" in capsys.readouterr().err


def test_assumed_ids_come_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="assumed"):
        cecm.write_kratos(tmp_path, [0, 2], [1.0, 2.0])
    assert chosen(tmp_path) == [[1, 3], []]


@pytest.mark.filterwarnings("ignore:Kratos.s ids were assumed")
def test_a_run_gives_kratos_its_last_discrete_rule(tmp_path):
    points = cecm.domain("triangle", 12).gauss(1).points
    np.save(tmp_path / "rows.npy", np.exp(points @ np.random.default_rng(0).normal(size=(2, 20))))
    sampled = ["--domain", "triangle", "--cells", "12", "--samples", f"{tmp_path}/rows.npy", "--max-points", "5"]
    assert not main(["solve", *sampled, "--out", f"{tmp_path}/cut/"])
    assert len(chosen(tmp_path / "cut")[0]) == 5

    # Here the points move, so the discrete rule is the first step.
    moved = ["--domain", "0:1", "--cells", "20", "--degree", "3", "--gauss", "1", "--save", f"{tmp_path}/run.npz"]
    assert not main(["solve", *moved, "--out", f"{tmp_path}/first/"])
    assert not main(["export", f"{tmp_path}/run.npz", f"{tmp_path}/second/"])
    rows = cecm.load(tmp_path / "run.npz").indices
    assert chosen(tmp_path / "first") == chosen(tmp_path / "second") == [(rows + 1).tolist(), []]


def test_kratos_runs_a_loaded_cantilever_on_our_selection(tmp_path):
    for application in ("Rom", "StructuralMechanics", "LinearSolvers"):
        try:
            version(f"Kratos{application}Application")
        except PackageNotFoundError:
            pytest.skip(f"Kratos{application}Application is not installed")

    def kratos(stage):
        command = [sys.executable, "-P", Path(__file__).with_name("kratos_cantilever.py"), stage]
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-2000:]

    kratos("train")
    files = [f"{tmp_path}/residuals.npy", "--model", f"{tmp_path}/beam.mdpa", "--out", f"{tmp_path}/rom_data/"]
    assert not main(["select", *files, "--target-error", "1e-5"])
    kratos("run")

    result = json.loads((tmp_path / "result.json").read_text())
    elements, conditions = chosen(tmp_path / "rom_data")
    assert result["elements"] == len(elements) < 50
    assert conditions
    found, exact = (np.array([result[model][node] for node in result["hyper"]]) for model in ("hyper", "reduced"))
    assert np.abs(exact).max() > 0.3  # a large deflection
    assert np.linalg.norm(found - exact) < 1e-3 * np.linalg.norm(exact)
