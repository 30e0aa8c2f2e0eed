import dataclasses
import json
import typing
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cecm_core as cecm
from cecm_core.events import Event
from cecm_core.io.runs.event_tables import TABLES

NODES = [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1.5]]
CELLS = {"triangle": [[1, 2, 5], [1, 5, 4]], "quad": [[0, 1, 4, 3]]}


def mixed_run():
    mesh = cecm.Mesh(NODES, CELLS, cell_ids=[70, 30, 50], cell_order=[0, 2, 1])
    x, y = mesh.gauss(3).points.T
    return cecm.solve(cecm.Problem.from_samples(np.column_stack([x, y, x * y, x * x]), mesh), cecm.Damped(seed=3))


RUNS = {
    "paper": lambda: cecm.solve(cecm.example("lagrange", dim=1, degree=5, cells=10), cecm.Paper(n_steps=3)),
    "weighted": lambda: cecm.solve(cecm.Problem.from_formulas("x²; π y", cecm.domain("disk", 2), weight="2 + x")),
    "samples": mixed_run,
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("runs") / "run.npz"
    mixed_run().save(path)
    return path


def assert_same(a, b):
    if dataclasses.is_dataclass(a):
        assert type(a) is type(b)
        for field in dataclasses.fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    else:
        np.testing.assert_equal(a, b)


def altered(source, target, change):
    with np.load(source) as archive:
        entries = dict(archive)
    manifest = json.loads(entries.pop("manifest").tobytes())
    change(manifest, entries)
    np.savez(target, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **entries)
    return target


@pytest.mark.parametrize("name", RUNS)
def test_a_run_comes_back_whole(tmp_path, name):
    run = RUNS[name]()
    run.save(tmp_path / "run")
    loaded = cecm.load(tmp_path / "run")
    for ours, theirs in zip(run.events, loaded.events, strict=True):
        assert_same(ours, theirs)
    for part in ("title", "method", "known", "recipe", "thinned", "fields", "spectra", "gauss"):
        assert_same(getattr(run, part), getattr(loaded, part))
    for part in ("nodes", "cells", "cell_ids", "cell_order"):
        assert_same(getattr(run.mesh, part), getattr(loaded.mesh, part))
    assert loaded.stop_reason is run.stop_reason
    assert len(zipfile.ZipFile(tmp_path / "run").namelist()) < 100


def test_the_format_covers_every_field_of_every_event():
    kinds = set(typing.get_args(Event)) - {cecm.Progress}
    assert {kind: set(columns) for kind, (_, columns) in TABLES.items()} == {
        kind: {field.name for field in dataclasses.fields(kind)} for kind in kinds
    }


def test_a_file_of_format_1_still_opens():
    """Never write this fixture again: it stands for the files that users have saved."""
    run = cecm.load(Path(__file__).parent / "format-1.npz")
    points, weights = np.polynomial.legendre.leggauss(2)
    assert run.rule.deviation(cecm.Rule(points[:, None], weights)) < 1e-13
    assert run.method == cecm.Paper(n_steps=2)
    assert [len(step.rule) for step in run.steps] == [4, 3, 2]
    assert len(run.branch(0, cecm.Damped()).rule) == 2


def test_a_file_of_format_3_still_opens():
    """Never write this fixture again. A user's method went from 4 points on a circle to 3, and then to a wrong 2."""
    run = cecm.load(Path(__file__).parent / "format-3.npz")
    assert (run.method.name, run.method.settings, run.mesh.measure) == (
        "polygons",
        {"most": 4},
        pytest.approx(2 * np.pi),
    )
    assert [len(step.rule) for step in run.steps] == [5, 4, 3, 2] and (run.first_fault, run.lower_bound) == (3, 3)
    assert run.branch(1).minimal


def test_a_file_of_format_2_still_opens():
    """Never write this fixture again. It holds Lobatto's four points, found with both ends fixed."""
    run = cecm.load(Path(__file__).parent / "format-2.npz")
    lobatto = cecm.Rule([[-1], [-(0.2**0.5)], [0.2**0.5], [1]], np.array([1, 5, 5, 1]) / 6)
    assert run.rule.deviation(lobatto) < 1e-13
    assert run.total_error < 1e-14
    assert [len(step.rule) for step in run.steps] == [6, 8, 5, 4]
    assert run.branch(0, cecm.Paper()).rule.deviation(lobatto) < 1e-10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, a: m.update(format=4), "format 4 by a newer release"),
        (lambda m, a: m.update(product="other"), "not a saved run"),
        (lambda m, a: m["method/options"].update(seed=-1), "seed must be"),
        (lambda m, a: a.pop("step/ids"), "step/ids is missing"),
        (lambda m, a: a["step/points"].fill(np.nan), "step/points is not finite"),
        (lambda m, a: a["step/weights"].fill(-1), "holds no rule"),
        (lambda m, a: a["step/ids"].fill(0), "ids do not fit"),
        (lambda m, a: a["pick/indices"].fill(10**6), "does not fit the Gauss points"),
        (lambda m, a: a["fields/simplices"].fill(10**6), "out of range"),
        (lambda m, a: a.update({"step/error": np.array([print], object)}), "step/error has shape"),
    ],
)
def test_a_wrong_entry_is_named(saved, tmp_path, change, message):
    with pytest.raises(cecm.InputError, match=rf"bad\.npz.*{message}"):
        cecm.load(altered(saved, tmp_path / "bad.npz", change))


def test_cut_foreign_and_swollen_files_are_refused(saved, tmp_path):
    (tmp_path / "cut.npz").write_bytes(saved.read_bytes()[:-200])
    np.savez(tmp_path / "foreign.npz", a=np.eye(2))
    with zipfile.ZipFile(tmp_path / "swollen.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("manifest.npy", bytes(2**27 + 1))
    for name, message in [("cut", "cut short"), ("foreign", "not a saved run"), ("swollen", "unpacks to 134 MB")]:
        with pytest.raises(cecm.InputError, match=message):
            cecm.load(tmp_path / f"{name}.npz")


def opens_and_works_or_is_refused(path):
    try:
        run = cecm.load(path)
    except cecm.InputError as error:
        assert path.name in str(error)
    else:
        assert len(run.gauss.points[run.indices]) == len(run.steps[0].rule)
        assert run.rule.weights.min() > 0 and run.basis.functions >= 0 and run.title.encode() is not None


@settings(max_examples=60)
@given(st.data())
def test_damaged_bytes(saved, data):
    content = bytearray(saved.read_bytes())
    content[-data.draw(st.integers(1, 6000) | st.integers(1, len(content)))] ^= data.draw(st.integers(1, 255))
    saved.with_name("bytes.npz").write_bytes(content)
    opens_and_works_or_is_refused(saved.with_name("bytes.npz"))


@settings(max_examples=120)
@given(st.randoms(use_true_random=True))
def test_damaged_entries(saved, random):
    def change(manifest, arrays):
        key = random.choice([*manifest, *arrays])
        if key in manifest:
            manifest[key] = random.choice([None, -1, 2**70, "\ud800", [], [[1]], {"a": 1}, 0.5, True])
        else:
            a = arrays[key]
            arrays[key] = random.choice([a[1:], a[::-1], a[None], -a, a * 0, a + 1, a.astype(str), a * 0.5])

    opens_and_works_or_is_refused(altered(saved, saved.with_name("entries.npz"), change))
