"""Where the results of GiD, Kratos and CalculiX lie, and with what weights."""

import re

import numpy as np
import pytest

import cecm_core as cecm
from cecm_core import InputError, Problem, read_mesh, read_samples
from cecm_core.samples.layout.on_mesh import in_mesh_order


def test_axisymmetric_results_are_integrated_over_the_solid(cases):
    mesh, values = read_mesh(cases / "CAX8.inp"), read_samples(cases / "CAX8.dat")
    problem = Problem.from_samples(values, mesh)
    in_plane = np.asarray(values).reshape(4, 3, 9, 6)[:, 0].reshape(36, 6)
    assert problem.gauss.weights @ in_plane[:, 0] == pytest.approx(715.97, abs=0.01)
    assert cecm.solve(problem).rule.weights.sum() == pytest.approx(2 * np.pi * 31 / 3)  # the height is (3 + r) / 2
    assert ["weighted by 2 pi r" in note for note in problem.reading.notes if "axisymmetric" in note] == [True]
    plain = Problem.from_samples(in_plane, mesh)  # an array may hold the factor already
    assert plain.gauss.weights.sum() == pytest.approx(mesh.measure)
    assert "lack the factor 2 pi r" in plain.reading.notes[0]


@pytest.mark.parametrize("with_positions", [True, False])
def test_kratos_writes_a_wedge_in_another_order_than_it_declares(cases, tmp_path, with_positions):
    text = (cases / "k3D6N.post.res").read_text()
    positions = read_samples(cases / "k3D6N.post.res", "INTEGRATION_COORDINATES")
    (tmp_path / "a.res").write_text(text if with_positions else text.replace("INTEGRATION_COORDINATES", "OTHER"))
    problem = Problem.from_samples(
        read_samples(tmp_path / "a.res", "VON_MISES_STRESS"), read_mesh(cases / "k3D6N.mdpa")
    )
    assert problem.gauss.points == pytest.approx(positions, abs=1e-5)
    assert ("positions in the file" in problem.reading.gauss_rule) == with_positions


def test_positions_tell_the_order_even_if_the_mesh_has_moved(cases, tmp_path):
    mesh, text = read_mesh(cases / "k3D6N.mdpa"), (cases / "k3D6N.post.res").read_text()
    (tmp_path / "a.res").write_text(text.replace("prism6_element_gp", "points"))  # so the declared order is expected
    values = read_samples(tmp_path / "a.res", "INTEGRATION_COORDINATES")
    for scale, used in ((1.02, True), (1000, False)):
        moved = cecm.Mesh(scale * mesh.nodes + 0.05, mesh.cells, cell_ids=mesh.cell_ids)
        problem = Problem.from_samples(values, moved)
        assert any("were not used" in note for note in problem.reading.notes) != used
        assert problem.gauss.points == pytest.approx(scale * values + 0.05, rel=2e-5)


@pytest.mark.parametrize("title", ["tri4_element_gp", "points"])
def test_four_points_with_a_negative_weight_are_not_taken_for_other_four(cases, tmp_path, title):
    (tmp_path / "a.res").write_text((cases / "triangle6_o3.post.res").read_text().replace("tri4_element_gp", title))
    places = re.escape("(0.2, 0.2), (0.6, 0.2), (0.2, 0.6) and (0.333")
    with pytest.raises(InputError, match=f"not a rule with positive weights.*{places}"):
        Problem.from_samples(read_samples(tmp_path / "a.res"), read_mesh(cases / "triangle6_o3.post.msh"))


def test_gid_spaces_the_points_of_a_line_equally(cases):
    values = read_samples(cases / "line.post.res")
    problem = Problem.from_samples(values, read_mesh(cases / "line.post.msh"))
    assert problem.gauss.points**2 == pytest.approx(values)
    assert problem.gauss.weights @ values == pytest.approx([1 / 3], abs=1e-14)


@pytest.mark.parametrize(
    ("title", "reference", "words"),
    [
        ("g", [-1 / 3, 1 / 3], "as the file gives them"),
        ("lin3_element_gp", np.polynomial.legendre.leggauss(3)[0], "the samples agree"),
        ("g", np.polynomial.legendre.leggauss(3)[0], "found by matching"),
    ],
)
def test_points_inside_a_line_of_gid(cases, tmp_path, title, reference, words):
    points = (np.arange(8)[:, None] + (1 + np.array(reference)) / 2) / 8
    rows = "\n".join(f"{cell} " + "\n".join(map(str, np.exp(own))) for cell, own in enumerate(points, 1))
    (tmp_path / "a.res").write_text(
        f'GiD Post Results File 1.0\nGaussPoints "{title}" ElemType Linear\nNumber Of Gauss Points: {len(reference)}\n'
        "Nodes not included\nNatural Coordinates: Internal\nEnd GaussPoints\n"
        f'Result "f" "a" 1 Scalar OnGaussPoints "{title}"\nValues\n{rows}\nEnd Values\n'
    )
    problem = Problem.from_samples(read_samples(tmp_path / "a.res"), read_mesh(cases / "line.post.msh"))
    assert problem.gauss.points.ravel() == pytest.approx(points.ravel())
    assert words in problem.reading.gauss_rule


def test_fields_on_other_points_are_not_mixed(cases, tmp_path):
    text = (cases / "line.post.res").read_text()
    other = text.partition("\n")[2].replace('"g"', '"h"').replace('"f"', '"e"').replace("Nodes in", "Nodes not in")
    (tmp_path / "a.res").write_text(text + other)
    reading = Problem.from_samples(read_samples(tmp_path / "a.res"), read_mesh(cases / "line.post.msh")).reading
    assert reading.fields == ("f",)
    assert "Left out e: it lies on other Gauss points" in reading.notes[0]


def test_rows_in_the_order_of_the_mesh(cases):
    values = read_samples(cases / "CAX8.dat")
    at_nodes, table = in_mesh_order(read_mesh(cases / "CAX8.inp"), [values, values[:, 0]])
    assert not at_nodes
    assert np.array_equal(table[:, -1], np.asarray(values).reshape(4, 27, 6)[:, :9, 0].ravel())
    at_nodes, table = in_mesh_order(read_mesh(cases / "names_a.e"), read_samples(cases / "names_a.e"))
    assert at_nodes
    assert (table[:4, 0].tolist(), table[8:, 2].tolist()) == ([0, 1, 4, 9], [1.5, 2.5, 4.5])
