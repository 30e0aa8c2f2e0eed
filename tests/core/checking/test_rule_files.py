"""`read_rules`: all that we write, tables as people have them, trajectories, and what is refused."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import cecm_core as cecm
from tests.core.checking.published import dunavant, gauss, on_triangle, polynomials, text

AUTHORS = Path(__file__).parents[4] / "shared" / "data" / "rules" / "DATA_Lag_poly_5.mat"
TABLE = on_triangle(6).round(8)
NUMBERED = "".join(f"{k} {row}\n" for k, row in enumerate(text(TABLE).splitlines(), 1))


def table_of(rule):
    return np.column_stack([rule.points, rule.weights])


@pytest.fixture(scope="module")
def run():
    return cecm.solve(polynomials("triangle", 4))


@pytest.mark.parametrize("suffix", cecm.RULE_SUFFIXES)
def test_every_export_reads_back_bit_for_bit(run, suffix, tmp_path):
    run.export(tmp_path / f"rule{suffix}")
    [rule] = cecm.read_rules(tmp_path / f"rule{suffix}")
    assert np.array_equal(table_of(rule), table_of(run.rule))


@pytest.mark.parametrize("suffix", [".csv", ".json", ".py", ".c", ".f90"])
@pytest.mark.parametrize(("domain", "degree"), [("interval", 1), ("interval", 3), ("cube", 2)])
def test_exports_with_many_digits_and_few_points(domain, degree, suffix, tmp_path):
    refined = cecm.solve(polynomials(domain, degree)).refined(150)
    refined.export(tmp_path / f"rule{suffix}")
    [rule] = cecm.read_rules(tmp_path / f"rule{suffix}")
    assert np.array_equal(table_of(rule), table_of(refined).astype(float))


def test_a_saved_run_is_a_trajectory(run, tmp_path):
    run.save(tmp_path / "run.npz")
    rules = cecm.read_rules(tmp_path / "run.npz")
    assert [table_of(rule).tolist() for rule in rules] == [table_of(step.rule).tolist() for step in run.steps]


@pytest.mark.parametrize(
    "content",
    [
        text(TABLE, separator=", "),
        text(TABLE, separator="\t"),
        text(TABLE, separator=";").replace(".", ","),
        text(TABLE, ".7e").replace("e", "D"),
        text(TABLE[:, [2, 0, 1]]),
        NUMBERED,
        "12\n" + text(TABLE),
        "Dunavant, degree 6\n\n i  x_i  y_i  w_i\n" + NUMBERED + "% the end\n",
        "weight,y,x\n" + text(TABLE[:, ::-1], separator=","),
        "# w y x\n" + text(TABLE[:, ::-1]),
        "xi eta weight\n" + text(TABLE),
        "\\hline\n" + text(TABLE, separator=" & ").replace("\n", " \\\\\n"),
        "".join(f"  {{{row}}},\n" for row in text(TABLE, separator=", ").splitlines()),
        str(TABLE),
        json.dumps(TABLE.tolist()),
        json.dumps({"nodes": TABLE[:, :2].T.tolist(), "w": TABLE[:, 2].tolist()}),
        json.dumps(dict(zip("xyw", TABLE.T.tolist(), strict=True))),
        f"points = {TABLE[:, :2].tolist()}  # [x, y]\nweights = np.array({TABLE[:, 2].tolist()}, dtype=float)\n",
        text(np.column_stack([dunavant(6)[:, 1:], TABLE[:, 2]])),
    ],
)
def test_tables_as_people_have_them(read, content):
    [rule] = read(content)
    assert np.array_equal(table_of(rule), TABLE)


def test_fractions(read):
    assert table_of(read("-1 1/3\n0 4/3\n1 1/3\n")[0]).tolist() == [[-1, 1 / 3], [0, 4 / 3], [1, 1 / 3]]


def test_whole_coordinates_are_neither_an_index_nor_steps(read):
    simpson = [[x, y, a * b / 9] for x, a in enumerate((1, 4, 1)) for y, b in enumerate((1, 4, 1))]
    for table in (simpson, [[0, 1 / 3], [1, 4 / 3], [2, 1 / 3]], [[0, 0, 1 / 6], [0, 1, 1 / 6], [1, 0, 1 / 6]]):
        [rule] = read(text(table, ".17g"))
        assert table_of(rule).tolist() == table


@pytest.mark.parametrize("heading", ["", "step x weight\n"])
@pytest.mark.parametrize("labels", [(0, 1, 2), (5, 4, 3)])
def test_a_step_column_makes_a_trajectory(read, heading, labels):
    steps = [gauss(5), gauss(4), gauss(3)]
    rows = np.vstack([np.insert(step, 0, label, axis=1) for label, step in zip(labels, steps, strict=True)])
    assert [table_of(rule).tolist() for rule in read(heading + text(rows, ".17g"))] == [s.tolist() for s in steps]


def test_the_last_iteration_of_a_step_is_its_rule(read):
    rules = read("step iter x w\n0 0 -0.5 1\n0 0 0.5 1\n1 0 -0.2 1.5\n1 0 0.5 0.5\n1 1 0 2\n1 1 0.5 0\n")
    run = cecm.check(polynomials("interval", 1), rules)
    assert [len(step.rule) for step in run.steps] == [2, 1]
    assert [event.rule.weights.tolist() for event in run.events if isinstance(event, cecm.Iterate)] == [[1.5, 0.5]]


def cells(arrays):
    row = np.empty((1, len(arrays)), object)
    row[0, :] = [*arrays, None][:-1]
    return row


def test_a_history_in_the_authors_layout(tmp_path):
    """A removed point keeps its row, with the weight 0, and the last iterate of a step is the step."""
    states = [gauss(3), (gauss(3) + np.insert(gauss(2), 1, 0, axis=0)) / 2, np.insert(gauss(2), 1, 0, axis=0)]
    history = {
        "POINTS": cells([states[0][:, :1], states[2][:, :1]]),
        "WEIGHTS": cells([states[0][:, 1:], states[2][:, 1:]]),
        "POINTS_all": cells([state[:, :1] for state in states]),
        "WEIGHTS_all": cells([state[:, 1:] for state in states]),
    }
    savemat(tmp_path / "run.mat", {"DATA_AUX": {"AUXVAR": {"HISTORY": history}}}, do_compression=True)
    run = cecm.check(polynomials("interval", 3), cecm.read_rules(tmp_path / "run.mat"))
    assert [step.ids.tolist() for step in run.steps] == [[0, 1, 2], [0, 2]]
    [iterate] = [event for event in run.events if isinstance(event, cecm.Iterate)]
    assert np.array_equal(table_of(iterate.rule), states[1])
    assert run.first_fault is None


@pytest.mark.skipif(not AUTHORS.exists(), reason="the authors' file is not part of the project")
def test_the_authors_own_file():
    run = cecm.check(cecm.domain("interval"), cecm.read_rules(AUTHORS))
    assert [len(step.rule) for step in run.steps] == [6, 5, 4, 3]
    assert (run.diagnosis.degree, run.first_fault) == (5, None)
    assert run.rule.deviation(cecm.Rule(gauss(3)[:, :1], gauss(3)[:, 1])) < 1e-14


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        ("0.1 0.2 0.3\n0.1 0.2\n0.3 0.3 0.1\n", "a.txt", "line 2 has 2 values"),
        ("0.1 0.2\n0.3 nan\n", "a.txt", "line 2, column 2"),
        ("Dear reader,\nthere is no rule.\n", "a.txt", "no row"),
        ("0.1\n0.2\n", "a.txt", "1 column"),
        ("x y\n0.1 0.2\n", "a.txt", "no column of weights"),
        ("step,x,weight\n0,0.1,\n1,0.2,\n", "a.csv", "but 2 columns"),
        ("x w x w\n0.1 0.2 0.3 0.4\n", "a.txt", "side by side"),
        ("step x w\n0 0.1 1\n1 0.2 2\n0 0.3 1\n", "a.txt", "row 3: step 0 comes a second time"),
        ("weight,index\n0.5,3\n", "a.csv", "selection of rows"),
        ('{"points": [[0, 1], [0]], "weights": [1, 1]}', "a.json", "row 2 has 1 value"),
        ('[{"points": [0], "weights": [2]}, {"points": [NaN], "weights": [2]}]', "a.json", "step 1.* row 1, column 1"),
        ('{"points": [[0], [1], [2]], "weights": [1, 1]}', "a.json", "2 weights, but points of shape"),
        ('{"points": [[0]], "weights": [1', "a.json", "cut short"),
        ('{"points": [], "weights": []}', "a.json", "no points"),
        ("points = [0.5]\nweights = np.array([1.0]) / 2\n", "a.py", "never run"),
        ("points = [0.5]\nweights = [1.0]\nweights *= 2\n", "a.py", "more than once"),
        ("points = [0.5]\nweights = [open('ran', 'w')]\n", "a.py", "never run"),
        ("print(1)\n", "a.py", "holds no rule"),
    ],
)
def test_bad_input_is_refused_with_its_place(read, content, name, words):
    with pytest.raises(cecm.InputError, match=words):
        read(content, name)
