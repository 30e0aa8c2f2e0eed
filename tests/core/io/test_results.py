"""Result files as integrands: nodal and cell fields, time series, GiD and CalculiX, and columns of labels."""

import pickle

import meshio
import numpy as np
import pytest
import pyvista

import cecm_core as cecm
from cecm_core import InputError, Problem, read_mesh, read_samples
from tests.core.domains.shapes import unit_box, unit_mesh
from tests.core.io.result_files import write_exodus


def solved(path, name=None, mesh=None, **options):
    return cecm.solve(Problem.from_samples(read_samples(path, name), mesh or read_mesh(path), **options))


def pulse(nodes, time):
    """A warm spot that moves across the square and fades."""
    return np.exp(-time - 4 * ((nodes - (0.2 + 0.6 * time, 0.4)) ** 2).sum(axis=1))


def cooling(nodes, time):
    """Heat whose fine parts die out within the first step."""
    return sum(np.exp(-k * k * (time + 0.02)) * np.sin(k * np.pi * nodes[:, 0]) / k for k in range(1, 9))


def write_series(path, nodes, cells, times, family):
    with meshio.xdmf.TimeSeriesWriter(path, data_format="XML") as writer:
        writer.write_points_cells(nodes, [("triangle", cells)])
        for time in times:
            writer.write_data(time, point_data={"T": family(nodes, time)})


@pytest.mark.parametrize(("family", "steps", "bound"), [(pulse, 6, 0.1), (pulse, 25, 2e-5), (cooling, 10, 0.05)])
def test_a_series_in_one_xdmf_file_integrates_unseen_steps_to_the_reported_error(tmp_path, family, steps, bound):
    from matplotlib.tri import LinearTriInterpolator, Triangulation

    nodes, cells = unit_box("triangle", 10, 0.3)
    times = np.linspace(0, 1, steps)
    write_series(tmp_path / "a.xdmf", nodes, cells, times, family)
    values = read_samples(tmp_path / "a.xdmf", follow_links=False)
    run = cecm.solve(Problem.from_samples(values, read_mesh(tmp_path / "a.xdmf")))
    assert run.ending.fit_error is None
    assert run.reading.fields == (f"T ({steps} steps)",)
    assert len(run.rule) < len(run.steps[0].rule)
    triangles, areas = Triangulation(*nodes.T, cells), np.linalg.det(nodes[cells[:, 1:]] - nodes[cells[:, :1]]) / 2
    for time in (times[1:] + times[:-1]) / 2:
        field = family(nodes, time)
        found = run.rule.weights @ LinearTriInterpolator(triangles, field)(*run.rule.points.T)
        assert abs(found / (areas @ field[cells].mean(axis=1)) - 1) <= run.total_error < bound


@pytest.mark.parametrize("name", ["line3", "quad", "triangle6", "hexahedron20", "wedge", "pyramid"])
def test_nodal_values_of_the_coordinates_give_the_centroid(name):
    mesh = unit_mesh(name, 2, 0.3)  # every cell reproduces x, however it is curved
    run = cecm.solve(Problem.from_samples(mesh.nodes, mesh, points=mesh.nodes))
    assert run.rule.weights @ run.rule.points == pytest.approx([0.5] * mesh.dim, abs=1e-13)
    assert len(run.rule) == 1


@pytest.fixture
def plate(tmp_path):
    """The unit square with a nodal scalar and vector of very different sizes, a cell field and labels."""
    nodes, cells = unit_box("quad", 4)
    x, y = nodes.T
    points = {"T": 1e9 * x * y, "u": 1e-6 * np.column_stack([x, y]), "lost": np.where(x > 0, x, np.nan)}
    in_cells = {"rho": [1.0 + (x[cells].mean(axis=1) > 0.5)], "material": [np.arange(16)]}
    for name in ("a.vtu", "a.xdmf"):
        meshio.Mesh(nodes, {"quad": cells}, points, in_cells).write(tmp_path / name)
    points |= {"ux": points["u"][:, 0], "uy": points.pop("u")[:, 1]}
    steps = {name: [values] for name, values in points.items()}
    write_exodus(tmp_path / "a.exo", nodes, [("quad", cells[:5]), ("quad", cells[5:])], steps, {"rho": in_cells["rho"]})
    return tmp_path


@pytest.mark.parametrize("name", ["a.vtu", "a.xdmf", "a.exo"])
def test_all_fields_of_a_file_count_whatever_their_units(plate, name):
    run = solved(plate / name)
    (x, y), weights = run.rule.points.T, run.rule.weights
    assert weights @ np.column_stack([x * y, x, y, 1 + (x > 0.5)]) == pytest.approx([0.25, 0.5, 0.5, 1.5], abs=1e-12)
    assert set(run.reading.fields) == {"T", "rho", *(["ux", "uy"] if name == "a.exo" else ["u"])}
    assert "Left out lost: some values are missing" in " ".join(run.reading.notes)
    assert name == "a.exo" or "Left out material" in " ".join(run.reading.notes)


@pytest.mark.parametrize("name", ["a.vtu", "a.xdmf", "a.exo"])
def test_a_field_by_name(plate, name):
    assert read_samples(plate / name, "T").shape == (25, 1)
    with pytest.raises(InputError, match=r"no field 'heat'\. It holds .*rho") as error:
        read_samples(plate / name, "heat")
    assert error.value.option == "name"
    with pytest.raises(InputError, match="lost: some values are missing"):
        read_samples(plate / name, "lost")


def test_a_cell_field_selects_cells(plate):
    run = solved(plate / "a.vtu", "rho")
    assert (len(run.steps), len(run.gauss.weights)) == (1, 16)
    assert run.rule.weights @ (1 + (run.rule.points[:, 0] > 0.5)) == pytest.approx(1.5)


def test_fields_find_their_nodes_on_a_mesh_that_is_numbered_otherwise(plate):
    run = solved(plate / "a.vtu", "T", cecm.domain("0:1,0:1", 4))
    assert run.rule.weights @ run.rule.points.prod(axis=1) == pytest.approx(0.25)
    with pytest.raises(InputError, match="belong to another mesh"):
        solved(plate / "a.vtu", "T", cecm.domain("0:1,0:1", 3))


def test_every_step_of_exodus_and_pvd_is_a_column(tmp_path):
    nodes, cells = unit_box("triangle", 3)
    steps = np.array([pulse(nodes, time) for time in (0, 0.5, 1)])
    write_exodus(tmp_path / "a.e", nodes, [("triangle", cells)], {"T": steps})
    for step, values in enumerate(steps):
        meshio.Mesh(np.pad(nodes, ((0, 0), (0, 1))), {"triangle": cells}, {"T": values}).write(tmp_path / f"{step}.vtu")
    listed = "".join(f'<DataSet timestep="{5 * step}" file="{step}.vtu"/>' for step in (2, 0, 1))
    (tmp_path / "a.pvd").write_text(f'<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>')
    for name in ("a.e", "a.pvd"):
        assert np.array_equal(read_samples(tmp_path / name), steps.T)
    pyvista.Plane().save(tmp_path / "2.vtp")
    (tmp_path / "a.pvd").write_text((tmp_path / "a.pvd").read_text().replace("2.vtu", "2.vtp"))
    with pytest.raises(InputError, match="step 3 has another mesh"):
        read_samples(tmp_path / "a.pvd")


def test_hidden_cells_take_their_values_with_them(tmp_path):
    grid = pyvista.ImageData(dimensions=(4, 2, 1)).cast_to_structured_grid()
    grid.cell_data["rho"] = [2.0, np.nan, 5.0]
    grid.hide_cells([1], inplace=True)
    grid.save(tmp_path / "a.vts")
    assert read_samples(tmp_path / "a.vts").tolist() == [[2], [5]]


def test_columns_remember_where_they_lie_and_other_arrays_do_not(plate):
    values, mesh = read_samples(plate / "a.vtu", "u"), read_mesh(plate / "a.vtu")
    for same in (values[:, 1:], pickle.loads(pickle.dumps(values))[:, 1], values.copy()[:, [1]]):  # noqa: S301
        assert Problem.from_samples(same, mesh).reading.samples == "1 integrand at the nodes"
    assert (type(values**2), type(values[::-1]), type(values.sum())) == (np.ndarray, np.ndarray, np.float64)
    with pytest.raises(InputError, match="one row a node"):
        Problem.from_samples(values**2, mesh)


def test_an_uploaded_xdmf_file_does_not_lead_to_its_hdf5_file(plate):
    with pytest.raises(InputError, match="names other files"):
        read_samples(plate / "a.xdmf", follow_links=False)


def test_what_was_read_survives_in_a_saved_run(plate):
    run = solved(plate / "a.vtu")
    run.save(plate / "run.npz")
    assert cecm.load(plate / "run.npz").reading == run.reading
    assert run.reading.format == "VTK"


def test_gid_results_on_gauss_points(cases):
    values = read_samples(cases / "gauss.post.res")
    problem = Problem.from_samples(values, read_mesh(cases / "gauss.mdpa"))
    assert values.shape == (144, 1)
    assert problem.gauss.weights @ values[:, 0] == pytest.approx(0.785031, abs=5e-7)
    assert problem.gauss.reference[:4] * 3**0.5 == pytest.approx(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]))


GID = """GiD Post Results File 1.0
GaussPoints "inner" ElemType Triangle "plate"
  Number Of Gauss Points: 3
  Natural Coordinates: Internal
End GaussPoints
Result "T" "load case" 1 Scalar OnNodes
Values
{nodal}
End Values
ResultGroup "load case" 1 OnGaussPoints "inner"
ResultDescription "position" Vector:2
ComponentNames "east", "north"
ResultDescription "product" Scalar
Values
{rows}
End Values
"""


def test_gid_places_its_own_points_and_elements_come_in_any_order(tmp_path):
    nodes, cells = unit_box("triangle", 3, 0.3)
    mesh = cecm.Mesh(nodes, {"triangle": cells}, cell_ids=100 - np.arange(18))
    middles = (nodes[cells] + nodes[np.roll(cells, -1, axis=1)]) / 2
    rows = [f"{100 - c} " + "\n".join(f"{x} {y} {x * y}" for x, y in middles[c]) for c in np.argsort(middles[:, 0, 1])]
    rows.append("500 0. 0. 0.\n0. 0. 0.\n0. 0. 0.")  # of a tool that is not domain
    nodal = "\n".join(f"{number + 1} {x}" for number, (x, _) in list(enumerate(nodes))[::-1])
    (tmp_path / "a.post.res").write_text(GID.format(rows="\n".join(rows), nodal=nodal))
    values = read_samples(tmp_path / "a.post.res")
    problem = Problem.from_samples(values, mesh)
    assert problem.gauss.points == pytest.approx(values[:-3, :2])
    assert problem.reading.fields == ("position", "product")
    assert "Left out T" in problem.reading.notes[0]
    assert "samples of 1 element" in problem.reading.notes[1]
    rule = solved(tmp_path / "a.post.res", "T", mesh).rule
    assert rule.weights @ rule.points[:, 0] == pytest.approx(0.5)


def test_calculix_labels_are_not_integrands(cases):
    values = read_samples(cases / "ccx_block.dat")
    indices, weights = cecm.select(values)
    assert values.shape == (144, 3)
    assert weights @ values[indices, -1] == pytest.approx(0.0036, rel=1e-6)


@pytest.mark.parametrize("name", ["gauss.post.res", "ccx_block.dat"])
def test_results_that_are_cut_short_do_not_fit(cases, tmp_path, name):
    text, mesh = (cases / name).read_text().rstrip(), read_mesh(cases / "gauss.mdpa")
    for end in range(len(text) - 230, len(text) - 7 * name.endswith("res"), 3):
        (tmp_path / name).write_text(text[:end])
        with pytest.raises(InputError):
            Problem.from_samples(read_samples(tmp_path / name), mesh)


ELEMENTS, POINTS, DATA = np.repeat([3, 4, 7, 8], 2), np.tile([1, 2], 4), np.linspace(0.1, 0.8, 8)


@pytest.mark.parametrize(
    ("header", "columns", "kept"),
    [
        ("Element,IP,S11", (ELEMENTS, POINTS, DATA), 1),
        ("S11,Element Label,Int Pt", (DATA, ELEMENTS, POINTS), 1),
        ("Maille,Punkt,S11", (ELEMENTS, POINTS, DATA), 1),
        (",elem_id,gp,S11", (np.arange(8), ELEMENTS, POINTS, DATA), 1),
        ("", (ELEMENTS, POINTS, DATA), 1),
        ("", (ELEMENTS[::-1], POINTS - 1, DATA), 1),
        ("", (np.tile([3, 4, 7, 8], 2), np.repeat([1, 2], 4), DATA), 1),
        ("", (np.arange(8), ELEMENTS, POINTS, DATA), 1),
        ("", (POINTS, ELEMENTS, DATA), 1),
        ("", (ELEMENTS, DATA), 1),
        ("", (np.arange(1, 9), DATA), 1),
        ("", (np.ones(8), DATA), 2),
        ("", (ELEMENTS, POINTS, ELEMENTS**2), 3),
        ("x,f", (np.arange(8), DATA), 2),
        ("E,S11", (np.repeat([70, 210], 4), DATA), 2),
        ("E11,IP", (np.arange(8) ** 2, DATA), 2),
    ],
)
def test_columns_of_labels_with_a_header_or_without(tmp_path, header, columns, kept):
    np.savetxt(tmp_path / "a.csv", np.column_stack(columns), delimiter=",", header=header, comments="")
    values = read_samples(tmp_path / "a.csv")
    assert values.shape == (8, kept)
    assert kept > 1 or values[:, 0].tolist() == DATA.tolist()


def test_labels_put_shuffled_rows_in_their_place(tmp_path):
    mesh = unit_mesh("quad", 3, 0.3)
    gauss, order = mesh.gauss(2), np.random.default_rng(0).permutation(36)
    table = np.column_stack([gauss.cells + 1, np.arange(36) % 4 + 1, np.exp(gauss.points)])[order]
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="Element,IP,S11,S22", comments="")
    problem = Problem.from_samples(read_samples(tmp_path / "a.csv"), mesh)
    assert problem.gauss.points == pytest.approx(gauss.points[order])
    assert problem.reading.labels == ("column 1 'Element' (element numbers)", "column 2 'IP' (point numbers)")
    np.savetxt(tmp_path / "a.csv", table[table[:, 0] < 9], delimiter=",")
    with pytest.raises(InputError, match="name 8 elements, but the mesh has 9 cells"):
        Problem.from_samples(read_samples(tmp_path / "a.csv"), mesh)
