import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from cecm_app.cli.arguments import flag, parse
from cecm_app.cli.inputs import PROBLEM_OPTIONS

import cecm_core as cecm


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cecm_app", "solve", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "argparse" in imported and not imported & {"numpy", "rich", "panel", "scipy"}
    assert all(suffix in result.stdout for suffix in cecm.RULE_SUFFIXES)


def test_version(cecm_command, capsys):
    with pytest.raises(SystemExit, match="0"):
        cecm_command("--version")
    assert capsys.readouterr().out == f"cecm {version('cecm-explorer')}\n"


def test_every_option_of_every_example_has_a_flag_and_is_listed(cecm_command):
    listing = cecm_command("examples").out
    for name, example in cecm.EXAMPLES.items():
        assert name in listing
        for option in example.options:
            assert option in PROBLEM_OPTIONS and hasattr(parse(["solve"]), option) and flag(option) in listing


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sovle", "invalid choice"),
        ("solve", "Say what to integrate"),
        ("solve lagrang", "no example 'lagrang'"),
        ("solve lagrange --degre 3", "--degre is not understood"),
        ("solve lagrange --degree three", "--degree: invalid int"),
        ("solve lagrange --degree 10000", "--degree must be a whole number from 0 to 200"),
        ("solve lagrange --degree -1", "--degree must be"),
        ("solve lagrange --grid 3", "lagrange does not use --grid"),
        ("solve lagrange --n-steps 3", "--method damped does not use --n-steps"),
        ("solve lagrange --method paper --seed 0 --search 1", "--method paper does not use --seed or --search"),
        ("solve lagrange --search nan", "--search must be"),
        ("solve lagrange --workers 2", "without --search does not use --workers"),
        ("solve lagrange --scheduler somewhere", "does not use --scheduler"),
        ("solve log --points many", "--points must be"),
        ("solve --degree 3", "Add --domain"),
        ("solve --domain nowhere --degree 3", "not a domain"),
        ("solve --domain nowhere.msh --degree 3", "no file nowhere.msh"),
        ("solve --domain plate.msh --cells 3 --degree 3", "A mesh file does not use --cells"),
        ("solve --domain square --degree 3 --svd-tol 1e-3", "--degree does not use --svd-tol"),
        ("solve --domain square --degree 3 --formula x", "--formula does not use --degree"),
        ("solve --domain 0:1 --formula 9**9**9", "too large"),
        ("solve --domain 0:1 --formula [/bold]x", "[/bold]x"),
        ("solve --domain 0:1 --formula 'exp(a*x)'", "a=0:1"),
        ("solve --domain 0:1 --formula a*x --param 0:1", "as in a=0:1"),
        ("solve --domain 0:1 --formula a*x --param a=0:1 a=1:2", "a twice"),
        ("solve --domain 0:1 --formula x + 1", "Put quotes"),
        ("solve --domain interval --formula 'log(x)'", "log(x)"),
        ("solve --domain plate.msh --samples stress.npy --gauss 3", "--samples does not use --gauss"),
        ("solve --domain square --samples stress.npy", "(1152, 27)"),
        ("solve --domain plate.msh --samples stress.npy residuals.npy", "(128, 27)"),
        ("solve --domain plate.msh --samples stress.npy:A", "no named arrays"),
        ("solve --domain plate.msh --samples stress.npy --out rom/", "weight whole elements"),
        ("select missing.npy", "no file missing.npy"),
        ("select stress.npy --weights gauss.npy", "--weights"),
        ("select stress.npy --element-ids gauss.npy", "does not use --element-ids"),
        ("select stress.npy --element-ids gauss.npy --out rom/", "1,152 rows, but there are 2,304"),
        ("export stress.npy a.html", "not a saved run"),
        ("export run.npz a.gif --step 1", "does not use --step"),
        ("export run.npz a.eps", ".html, .png, .svg, .pdf, .gif"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cecm_command, line, message):
    status, out, err = cecm_command(line)
    assert (status, out) == (2, "")
    assert err.startswith("cecm: ") and err.count("\n") == 1 and message in err


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ("--out rule.txt", "Cannot tell a format"),
        ("--out nowhere/rule.csv", "no folder nowhere"),
        ("--save rule.csv", "use --out"),
        ("--out a.npz --save a.npz", "another output"),
        ("--out data.npz", "an input"),
        ("--out plate.msh/", "an input"),
        ("--out gauss.npy/", "it is a file"),
    ],
)
def test_outputs_are_checked_before_the_solve(cecm_command, monkeypatch, outputs, message):
    monkeypatch.setattr("cecm_app.cli.solve.build_problem", lambda *_: pytest.fail("the solve began"))
    np.savez("data.npz", A=np.eye(2))
    result = cecm_command(f"solve --domain plate.msh --samples data.npz:A {outputs}")
    assert result.status == 2 and message in result.err


def test_select_keeps_the_column_sums(cecm_command):
    residuals, rule = np.load("residuals.npy"), cecm_command("select residuals.npy --json --out rows.csv").json
    assert len(rule["indices"]) <= 28
    np.testing.assert_allclose(rule["weights"] @ residuals[rule["indices"]], residuals.sum(axis=0), atol=1e-9)
    expected = np.c_[rule["indices"], rule["weights"]]
    np.testing.assert_array_equal(np.loadtxt("rows.csv", delimiter=",", skiprows=1), expected)
    np.testing.assert_array_equal(np.loadtxt(cecm_command("select residuals.npy").out.splitlines()[1:]), expected)


def test_select_says_when_it_widens_the_candidates(cecm_command):
    Path("candidates.txt").write_text("0\n1\n")
    assert "widened" in cecm_command("select residuals.npy --candidates candidates.txt").err


def test_select_for_kratos_gives_factors_on_the_own_weights(cecm_command):
    residuals, weights = np.load("residuals.npy"), np.linspace(1, 2, 128)
    np.save("w.npy", weights)
    np.save("ids.npy", 10 * np.arange(1, 129))
    assert cecm_command("select residuals.npy --weights w.npy --element-ids ids.npy --out rom/").status == 0
    rows, factors = np.load("rom/HROM_ElementIds.npy") // 10 - 1, np.load("rom/HROM_ElementWeights.npy")[:, 0]
    np.testing.assert_allclose(factors * weights[rows] @ residuals[rows], weights @ residuals, atol=1e-9)


def test_export_writes_rules_and_views(cecm_command):
    cecm_command("solve lagrange --dim 1 --degree 3 --save run.npz")
    for name, options, rows in [("last.csv", "", 2), ("first.csv", "--step 0", 4)]:
        assert cecm_command(f"export run.npz {name} {options}").status == 0
        assert len(np.loadtxt(name, delimiter=",", skiprows=1)) == rows
    for name, start in [("a.html", b"<!doctype html"), ("a.png", b"\x89png"), ("a.gif", b"gif8")]:
        assert cecm_command(f"export run.npz {name}").status == 0
        assert Path(name).read_bytes().lstrip().lower().startswith(start)
    assert "--step must be from 0 to" in cecm_command("export run.npz a.png --step 99").err


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", (None, None, "127.0.0.1", True, [], "")),
        ("--no-browser", (None, None, "127.0.0.1", False, [], "")),
        ("serve run.npz --port 8123 --listen 0.0.0.0", ("run.npz", 8123, "0.0.0.0", True, [], "")),
        ("--allow-host a.invalid --prefix /cecm", (None, None, "127.0.0.1", True, ["a.invalid"], "/cecm")),
    ],
)
def test_the_dashboard_stays_on_loopback_unless_told(cecm_command, monkeypatch, line, expected):
    calls = []
    monkeypatch.setattr(
        "cecm_app.dashboard.server.start.serve", lambda run, **options: calls.append((run, *options.values()))
    )
    assert cecm_command(line).status == 0 and calls == [(*expected, None, [])]  # no lessons, and nobody's code


def test_a_cluster_reduces_the_samples_and_runs_the_restarts(cecm_command):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        there = f"--json --scheduler {cluster.scheduler_address}"
        solved = cecm_command(f"solve --domain plate.msh --samples stress.npy --search 0.5 {there}").json
        selected = cecm_command(f"select residuals.npy {there}").json
    here = cecm_command("solve --domain plate.msh --samples stress.npy --json").json
    assert solved["functions"] == here["functions"] and solved["error"] < 1e-6
    residuals = np.load("residuals.npy")
    np.testing.assert_allclose(selected["weights"] @ residuals[selected["indices"]], residuals.sum(axis=0), atol=1e-9)
