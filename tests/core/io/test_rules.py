import dataclasses
import json
import os
import runpy
import shutil
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.io
from scipy.sparse import csr_array

import cecm_core as cecm
from cecm_core.io.atomic import write_file

TITLE = 'a */ b /* c ??/\n#error "x" \\\n!$ stop """ \'\'\' coding: rot13 π \\'
ARRAYS = ["points", "weights", "cells", "cell_ids", "reference"]
RATES = np.array([-3.0, -1, 1, 2, 3])
CSR = ["data", "indices", "indptr"]


def quadratic(points):
    x, y = points.T
    return 1 + x - 3 * x * y + y * y


def labelled_mesh():
    box = cecm.Mesh.box([0, 0], [3, 1e-3], [3, 2])
    return cecm.Mesh(box.nodes, box.cells, cell_ids=[5, 9, 2, 2**40, 7, 1])


@pytest.fixture(scope="module")
def run():
    return dataclasses.replace(cecm.solve(cecm.Problem.polynomials(labelled_mesh(), 4, gauss=3)), title=TITLE)


def with_matrix(found, first=0):
    data, indices, indptr = (np.asarray(found[f"interpolation_{part}"]) for part in CSR)
    matrix = csr_array((data, indices.astype(int) - first, indptr.astype(int) - first), shape=(len(indptr) - 1, 54))
    return {**found, "cells": np.asarray(found["cells"]) - first, "interpolation": matrix}


def read_csv(path):
    header, *rows = path.read_text().splitlines()
    assert header == "x,y,weight,cell,cell_id,xi,eta"
    return dict(zip(ARRAYS, np.split(np.loadtxt(rows, delimiter=","), [2, 3, 4, 5], axis=1), strict=True))


def read_json(path):
    found = json.loads(path.read_text())
    assert found["title"] == TITLE
    return with_matrix(found | {f"interpolation_{part}": found["interpolation"][part] for part in CSR})


def read_mat(path):
    found = scipy.io.loadmat(path)
    return found | {"cells": found["cells"] - 1}


def read_vtu(path):
    found = meshio.read(path)
    data, indices = (found.point_data[f"interpolation_{part}"] for part in CSR[:2])
    rows = np.arange(0, data.size + 1, data.shape[1])
    matrix = csr_array((data.ravel(), indices.ravel(), rows), shape=(len(data), 54))
    return found.point_data | {"points": found.points[:, :2], "interpolation": matrix}


def read_python(path):
    found = runpy.run_path(path)
    assert found["title"] == TITLE
    return with_matrix(found)


NAMES = ARRAYS + [f"interpolation_{part}" for part in CSR]


def compile_and_run(folder, compiler, *arguments):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not on the PATH")
    subprocess.run([compiler, "-Wall", "-Werror", "-pedantic", *arguments, "-o", "main"], cwd=folder, check=True)
    lines = subprocess.run([folder / "main"], capture_output=True, text=True, check=True).stdout.splitlines()
    return {name: np.array(line.split(), float) for name, line in zip(NAMES, lines, strict=True)}


def read_c(path):
    first = {name: f"cecm_{name}[0]" if name in ("points", "reference") else f"cecm_{name}" for name in NAMES}
    loops = "".join(
        f'for (i = 0; i < sizeof cecm_{name} / sizeof *{start}; i++) printf("%.17g ", (double) ({start})[i]); puts("");'
        for name, start in first.items()
    )
    path.with_name("main.c").write_text(
        f'#include <stdio.h>\n#include "{path.name}"\nint main(void) {{size_t i;{loops}}}\n'
    )
    return with_matrix(compile_and_run(path.parent, "gcc", "-std=c99", "main.c"))


def read_fortran(path):
    prints = "".join(f"print '(*(es26.17e3))', dble(cecm_{name})\n" for name in NAMES)
    path.with_name("main.f90").write_text(f"use cecm_rule\n{prints}end\n")
    return with_matrix(compile_and_run(path.parent, "gfortran", "-std=f2008", "-cpp", path.name, "main.f90"), first=1)


READERS = {
    ".csv": read_csv,
    ".json": read_json,
    ".npz": lambda path: with_matrix(np.load(path)),
    ".mat": read_mat,
    ".vtu": read_vtu,
    ".py": read_python,
    ".c": read_c,
    ".h": read_c,
    ".f90": read_fortran,
}


@pytest.mark.parametrize("suffix", cecm.RULE_SUFFIXES)
def test_every_format_holds_the_rule_to_the_last_bit(run, tmp_path, suffix):
    run.export(tmp_path / f"rule{suffix}")
    found = READERS[suffix](tmp_path / f"rule{suffix}")
    points, weights, cells, cell_ids, reference = (np.ravel(found[name]) for name in ARRAYS)
    np.testing.assert_array_equal(points, run.rule.points.ravel())
    np.testing.assert_array_equal(weights, run.rule.weights)
    np.testing.assert_array_equal(cell_ids, run.mesh.cell_ids[cells.astype(int)])

    corners = run.mesh.nodes[run.mesh.cells["quad"][cells.astype(int)]]
    mapped = corners.mean(axis=1) + reference.reshape(-1, 2) * (corners[:, 2] - corners[:, 0]) / 2
    np.testing.assert_allclose(mapped, run.rule.points, rtol=1e-12)
    if suffix != ".csv":
        np.testing.assert_allclose(found["interpolation"] @ quadratic(run.gauss.points), quadratic(run.rule.points))


@pytest.fixture(scope="module")
def sampled():
    mesh = cecm.domain("0:1", 4)
    return cecm.solve(cecm.Problem.from_samples(np.exp(mesh.gauss(3).points * RATES), mesh, svd_tol=0))


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat", ".vtu", ".py"])
def test_a_file_states_the_total_error_beside_that_on_the_fitted_samples(sampled, tmp_path, suffix):
    sampled.export(path := tmp_path / f"rule{suffix}")
    found = {
        ".json": lambda path: json.loads(path.read_text()),
        ".npz": np.load,
        ".mat": scipy.io.loadmat,
        ".vtu": lambda path: meshio.read(path).point_data,
        ".py": runpy.run_path,
    }[suffix](path)
    assert (np.ravel(found["total_error"])[0], np.ravel(found["error"])[0]) == (sampled.total_error, sampled.error)
    integrals, rule = np.expm1(RATES) / RATES, sampled.rule
    true = np.linalg.norm(rule.weights @ np.exp(rule.points * RATES) - integrals) / np.linalg.norm(integrals)
    assert 1e6 * sampled.error < true < 10 * sampled.total_error


@pytest.mark.parametrize("suffix", [".json", ".py", ".h", ".f90"])
def test_a_text_file_leads_with_the_total_error_of_its_own_step(sampled, tmp_path, suffix):
    totals = {0: sampled.until(0).total_error, None: sampled.total_error}
    assert totals[0] < totals[None] / 2  # the discrete rule needs no fit
    for step, total in totals.items():
        sampled.export(path := tmp_path / f"rule{suffix}", step)
        stated = f'"total_error": {total}' if suffix == ".json" else f"total relative error {total:.1e}"
        assert stated in path.read_text().lstrip("{\n").splitlines()[0]


def test_the_discrete_rule_names_its_gauss_points(run, tmp_path):
    run.export(tmp_path / "RULE.NPZ", step=0)
    found = with_matrix(np.load(tmp_path / "RULE.NPZ"))
    np.testing.assert_array_equal(run.gauss.points[found["indices"]], run.steps[0].rule.points)
    np.testing.assert_array_equal(found["interpolation"] @ run.gauss.points, run.steps[0].rule.points)


def test_an_unknown_suffix_lists_the_known(run, tmp_path):
    with pytest.raises(cecm.InputError, match=r"rule\.txt.*\.csv, \.json"):
        run.export(tmp_path / "rule.txt")


@pytest.mark.parametrize("suffix", [".csv", ".npz"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt(), MemoryError()])
def test_a_failed_write_leaves_the_old_file_and_no_other(run, tmp_path, monkeypatch, suffix, failure):
    def fail(_):
        raise failure

    (path := tmp_path / f"rule{suffix}").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(cecm.InputError if isinstance(failure, OSError) else type(failure)):
        run.export(path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def refuse(path, **_):
        tried.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(cecm.InputError, match=r"page\.html: Permission denied"):
        write_file(tmp_path / "page.html", "new")
    assert len(tried) == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_a_private_file_stays_private(tmp_path):
    (path := tmp_path / "page.html").touch(0o600)
    write_file(path, "π")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("π".encode(), 0o600)


def test_a_selection_is_written_without_coordinates(tmp_path):
    cecm.write_selection(tmp_path / "rows.csv", [4, 0], [0.1, 1 / 3])
    assert (tmp_path / "rows.csv").read_text() == "index,weight\n4,0.1\n0,0.3333333333333333\n"
    cecm.write_selection(tmp_path / "rows.mat", [4, 0], [0.1, 1 / 3])
    np.testing.assert_array_equal(scipy.io.loadmat(tmp_path / "rows.mat")["indices"], [[5], [1]])
    with pytest.raises(cecm.InputError, match="no coordinates"):
        cecm.write_selection(tmp_path / "rows.vtu", [4], [1])


def kratos_files(folder, kind):
    ids, weights = (np.load(folder / f"HROM_{kind}{name}.npy") for name in ("Ids", "Weights"))
    assert (ids.dtype, weights.dtype, weights.shape) == (np.int64, np.float64, (len(ids), 1))
    return dict(zip(ids.tolist(), weights[:, 0].tolist(), strict=True))


def test_kratos_files_hold_ids_and_not_rows(tmp_path):
    cecm.write_kratos(tmp_path / "rom", [0, 2, 3], [1.5, 2, 3], element_ids=[10, 20, 30], condition_ids=[10, 11])
    assert kratos_files(tmp_path / "rom", "Element") == {10: 1.5, 30: 2}
    assert kratos_files(tmp_path / "rom", "Condition") == {10: 3}
    cecm.write_kratos(tmp_path / "rom", [0, 2], [1.5, 2])
    assert kratos_files(tmp_path / "rom", "Element") == {1: 1.5, 3: 2}
    assert kratos_files(tmp_path / "rom", "Condition") == {}
    for ids, message in [([1, 2], "only 2 ids"), ([0, 1, 2], "from 1"), ([1, 2, 2], "twice")]:
        with pytest.raises(cecm.InputError, match=message):
            cecm.write_kratos(tmp_path / "rom", [0, 2], [1.5, 2], element_ids=ids)


def test_kratos_files_from_a_run_scale_whole_elements(run, tmp_path):
    mesh = labelled_mesh()
    centres = mesh.gauss(1)
    cecm.solve(cecm.Problem.from_samples(quadratic(centres.points), mesh)).export(f"{tmp_path}/rom/")
    integrals = dict(zip(mesh.cell_ids.tolist(), centres.weights * quadratic(centres.points), strict=True))
    factors = kratos_files(tmp_path / "rom", "Element")
    assert len(factors) <= 2
    assert sum(factor * integrals[element] for element, factor in factors.items()) == pytest.approx(
        sum(integrals.values())
    )
    with pytest.raises(cecm.InputError, match="weight whole elements"):
        run.export(tmp_path, step=0)
