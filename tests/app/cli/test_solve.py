import runpy
from math import factorial
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import cecm_core as cecm


def rule_of(result):
    return cecm.Rule(result.json["points"], result.json["weights"])


def test_the_table_alone_is_on_standard_output(cecm_command):
    result = cecm_command("solve lagrange --dim 1 --degree 5 --method paper --n-steps 20")
    header, *rows = result.out.splitlines()
    assert header.split() == ["x", "weight"]
    np.testing.assert_allclose(sorted(np.loadtxt(rows).tolist()), np.c_[np.polynomial.legendre.leggauss(3)], atol=1e-14)
    assert "published       3 (Gauss" in result.err and "deviation" in result.err


def test_json_has_the_rule_and_the_published_count(cecm_command):
    result = cecm_command("solve --domain triangle --degree 4 --cells 4 --json")
    assert result.json["functions"] == 15 and result.json["error"] < 1e-12
    assert result.json["published"]["count"] == 6
    assert rule_of(result).integrate(lambda p: p[:, 0] ** 3 * p[:, 1]) == pytest.approx(factorial(3) / factorial(6))


def test_values_may_begin_with_a_minus(cecm_command):
    result = cecm_command(
        'solve --domain -1:2 --formula "-exp(a x)" --formula -x^2 --param a=-3:3 --svd-tol 1e-9 --json'
    )
    exact = (np.exp(2 * 1.234) - np.exp(-1.234)) / 1.234
    assert rule_of(result).integrate(lambda x: np.exp(1.234 * x[:, 0])) == pytest.approx(exact, rel=1e-7)
    assert result.json["unseen_error"] < 1e-8 and "unseen error" in result.err


def test_a_weight_function_without_the_constant(cecm_command):
    result = cecm_command('solve --domain 0:1 --cells 5 --gauss 4 --formula "x; x^2" --weight x --no-constant --json')
    assert result.json["functions"] == 2
    np.testing.assert_allclose(rule_of(result).integrate(lambda x: x ** [1, 2]), [1 / 3, 1 / 4])


def test_the_error_budget(cecm_command):
    line = 'solve --domain 0:2 --formula "exp(a*x)" --param a=-3:3:25 --svd-tol 1e-8 --json'
    exact, loose = cecm_command(line).json, cecm_command(f"{line} --target-error 1e-3").json
    assert len(loose["weights"]) < len(exact["weights"]) and loose["error"] <= 1e-3
    assert len(cecm_command(f"{line} --max-points 2").json["weights"]) == 2


def test_a_search_is_repeated_by_its_seed(cecm_command):
    line = "solve --domain square --degree 4 --cells 4 --json"
    found = cecm_command(f"{line} --search 0.5 --workers 1 --seed 5").json
    assert cecm_command(f"{line} --seed {found['method']['seed']}").json["points"] == found["points"]


def test_from_a_mesh_and_samples_to_an_exported_rule(cecm_command):
    result = cecm_command("solve --domain plate.msh --samples stress.npy --points gauss.npy --out r.npz --save run.npz")
    assert result.status == 0 and "fit error" in result.err
    rule, gauss = np.load("r.npz"), cecm.read_mesh("plate.msh").gauss(6)
    stresses = runpy.run_path("make_samples.py")["stress_matrix"]
    np.testing.assert_allclose(
        rule["weights"] @ stresses(rule["points"]), gauss.weights @ stresses(gauss.points), atol=5e-3
    )
    np.testing.assert_array_equal(cecm.load("run.npz").rule.points, rule["points"])


def test_the_sample_inputs_are_those_that_their_script_makes(cecm_command):
    Path("again").mkdir()
    runpy.run_path("make_samples.py")["main"](Path("again"))
    for name in ("gauss.npy", "stress.npy", "residuals.npy"):
        np.testing.assert_allclose(np.load(name), np.load(f"again/{name}"), atol=1e-12)
    np.testing.assert_allclose(cecm.read_mesh("plate.msh").nodes, cecm.read_mesh("again/plate.msh").nodes, atol=1e-12)


def test_several_files_and_named_arrays(cecm_command):
    gauss = cecm.domain("0:1", 8).gauss(4)
    x = gauss.points
    scipy.io.savemat("data.mat", {"A": x ** [0, 1], "X": x, "W": gauss.weights})
    np.savetxt("more.csv", x ** [2, 3], delimiter=";", header="square;cube", comments="")
    line = "solve --domain 0:1 --cells 8 --samples data.mat:A more.csv --points data.mat:X --weights data.mat:W --json"
    assert rule_of(cecm_command(line)).deviation(cecm.Rule(0.5 + np.c_[[-1, 1]] / 12**0.5, [0.5, 0.5])) < 1e-9


def test_a_count_of_points_goes_to_the_example(cecm_command):
    assert len(cecm_command("solve log --points 2 --json").json["weights"]) == 2


@pytest.mark.parametrize("search", ["", "--search 60"])
def test_ctrl_c_keeps_the_best_so_far(cecm_command, monkeypatch, search):
    def interrupt(_, news):
        if isinstance(news, cecm.Step | cecm.Run) and len(news.rule) < 16:
            raise KeyboardInterrupt

    monkeypatch.setattr("cecm_app.cli.progress.Status.report", interrupt)
    result = cecm_command(f"solve lagrange --degree 3 --json --save run.npz {search}")
    assert result.json["stop_reason"] == "cancelled" and len(result.json["weights"]) < 16
    assert rule_of(result).integrate(lambda p: p[:, 0] ** 2) == pytest.approx(4 / 3)
    assert cecm.load("run.npz").rule.weights.tolist() == result.json["weights"]


def test_ctrl_c_before_any_rule(cecm_command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cecm_app.cli.progress.Status.report", interrupt)
    assert cecm_command("solve lagrange") == (130, "", "cecm: Stopped before there was a result.\n")


def test_progress_gives_the_rank_and_leaves_text_alone(capsys, monkeypatch):
    from cecm_app.cli import progress

    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    for terminal in ("0", "1"):
        monkeypatch.setenv("TTY_COMPATIBLE", terminal)
        monkeypatch.setenv("TTY_INTERACTIVE", terminal)
        with progress.status("Starting") as status:
            status.report(cecm.Progress("[/bold] block", 0.5, 17))
        out, err = capsys.readouterr()
        assert not out and "[/bold] block, rank 17 so far" in err
