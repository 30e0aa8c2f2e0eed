"""What a file declares is read, or its loss is told: nodes, fields, their names, and what changes their meaning."""

import gzip
import re

import numpy as np
import pytest
import pyvista
from scipy.io import netcdf_file

import cecm_core as cecm
from cecm_core import InputError, Problem, read_mesh, read_samples
from tests.core.domains.shapes import unit_box
from tests.core.io.library_files import LIBRARY_FILES
from tests.core.io.mesh_files import FILES
from tests.core.io.result_files import write_exodus


def problem_of(path, name=None):
    return Problem.from_samples(read_samples(path, name), read_mesh(path))


def integrals(problem):
    """Of fields at nodes or in cells, by the rule that is found."""
    rule = cecm.solve(problem).rule
    return rule.weights @ problem.integrands._fields.values(rule.points)


def notes(of):
    return " ".join(of.reading.notes)


@pytest.mark.parametrize(
    ("name", "measure", "note"),
    [
        ("baseoffset_spare_node.xmf", 1, "1 node"),
        ("order.xmf", 1, "^$"),
        ("topology_reference.xmf", 1, "^$"),
        ("two_meshes_a.xdmf", 1, "the domain is the grid mesh, without part"),
        ("unbl_a.cdb", 24, "^$"),
        ("netgen_line_a.vol", 1, "^$"),
        ("netgen_a.vol.gz", 1, "4 edge segments"),
        ("netgen_hex20.vol", 1, "^$"),
        ("no_enddata_a.bdf", 3, "no ENDDATA"),
        ("exo_pyramid14.e", 4 / 3, "^$"),
        ("CAX8.inp", 5, "axisymmetric"),
    ],
)
def test_the_measure(cases, name, measure, note):
    mesh = read_mesh(cases / name, follow_links=False)
    assert mesh.measure == pytest.approx(measure, abs=1e-13)
    assert re.search(note, notes(mesh))


@pytest.mark.parametrize(
    ("name", "field", "values", "note"),
    [
        ("exo_pyramid14.e", None, [4 / 15], "^$"),
        ("two_meshes_a.xdmf", None, [1], "overlap"),
        ("topology_reference.xmf", None, [2.5, 2.5], "^$"),
        ("names_a.e", "stress_xx", [8.5], "^$"),
        ("names_a.e", "stress", [8.5, 8.25, 7.5], "^$"),
        ("names_a.e", "disp_", [9.5, 2.25], "^$"),
        ("block_a.e", "damage", [1], "damage on only part of the mesh"),
    ],
)
def test_the_integral(cases, name, field, values, note):
    problem = problem_of(cases / name, field)
    assert integrals(problem) == pytest.approx(values, abs=1e-12)
    assert re.search(note, notes(problem))


def test_exodus_fields_keep_their_names(cases):
    with pytest.raises(InputError, match=r"It holds disp_x, disp_y, stress_xx, stress_xy and stress_yy\."):
        read_samples(cases / "names_a.e", "strain")
    assert problem_of(cases / "names_a.e").reading.fields == ("disp_x", "disp_y", "stress_xx", "stress_xy", "stress_yy")


def test_a_component_that_is_only_noise_is_scaled_with_its_vector(tmp_path):
    nodes, cells = unit_box("quad", 4)
    noise = 1e-17 * np.random.default_rng(0).normal(size=len(nodes))
    write_exodus(tmp_path / "a.e", nodes, [("quad", cells)], {"disp_x": [nodes[:, 0]], "disp_y": [noise]})
    assert cecm.solve(problem_of(tmp_path / "a.e")).basis.functions == 2  # x and the constant


@pytest.mark.parametrize(
    ("name", "kind", "size"),
    [
        ("triangle", "TRI", 7),
        ("tetra", "TETRA", 14),
        ("tetra", "TETRA", 8),
        ("wedge", "WEDGE", 20),
        ("line", "EDGE", 4),
        ("quad", "QUAD", 6),
    ],
)
def test_exodus_cells_are_never_cut_down(tmp_path, name, kind, size):
    nodes, cells = unit_box(name, 2)
    write_exodus(tmp_path / "a.e", nodes, [(name, np.resize(cells[0], (1, size)))])
    with pytest.raises(InputError, match=f"{kind}{size} elements of {size} nodes, which are not supported"):
        read_mesh(tmp_path / "a.e")


def test_the_curved_triangle_of_seven_nodes_is_refused(cases):
    with pytest.raises(InputError, match="TRI7 elements"):
        read_samples(cases / "exo_tri7.e")


@pytest.mark.parametrize("form", ["cdf5", "hdf5"])
def test_the_other_forms_of_netcdf(cases, tmp_path, form):
    """These two are names_a.e as the netCDF library copies it."""
    path = cases / f"names_{form}.e"
    assert integrals(problem_of(path)) == pytest.approx([9.5, 2.25, 8.5, 8.25, 7.5])
    (tmp_path / "a.e").write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="cut short"):
        read_samples(tmp_path / "a.e")


def test_a_step_that_was_never_written_is_not_a_value(tmp_path):
    nodes, cells = unit_box("quad", 2)
    write_exodus(tmp_path / "a.e", nodes, [("quad", cells)], {"T": [nodes[:, 0]] * 2})
    with netcdf_file(tmp_path / "a.e", "a") as file:
        file.variables["vals_nod_var1"][1] = 9.969209968386869e36
    with pytest.raises(InputError, match="T: some values are missing"):
        read_samples(tmp_path / "a.e")


def test_the_pieces_of_a_vtk_file_may_differ_in_their_fields(tmp_path):
    one, other = (pyvista.ImageData(dimensions=(2, 2, 1), origin=(x, 0, 0)) for x in (0, 1))
    one.cell_data.update({"damage": [0.5], "rho": np.float32([2]), "count": [3], "odd": [1.0]})
    other.cell_data.update({"rho": [4.0], "odd": [[1.0, 2.0]]})
    one.field_data["at Gauss points"] = np.ones(4)
    pyvista.MultiBlock([one, other]).save(tmp_path / "a.vtm")
    problem = problem_of(tmp_path / "a.vtm")
    assert dict(zip(problem.reading.fields, integrals(problem), strict=True)) == pytest.approx(
        {"damage": 0.5, "rho": 6}
    )
    for told in ("damage on only part", "Left out odd", "Left out count", "Left out at Gauss points"):
        assert told in notes(problem)


def square(name, x, more=""):
    """An XDMF grid of one unit square."""
    return (
        f'<Grid Name="{name}"><Topology Type="Quadrilateral"><DataItem Dimensions="1 4">0 1 2 3</DataItem></Topology>'
        f'<Geometry Type="XY"><DataItem Dimensions="4 2">{x} 0 {x + 1} 0 {x + 1} 1 {x} 1</DataItem></Geometry>'
        f"{more}</Grid>"
    )


def xdmf(path, *grids):
    path.write_text(f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{"".join(grids)}</Domain></Xdmf>')
    return path


U = '<Attribute Name="u" Center="Node"><DataItem Dimensions="4">1 2 3 4</DataItem></Attribute>'


@pytest.mark.parametrize(
    "pointer",
    [
        "xpointer(/Xdmf/Domain/Grid[@Name='a']/*[self::Topology or self::Geometry])",
        "xpointer(//Grid[@Name='a'][1]/*[self::Topology or self::Geometry])",
        "element(/1/1/2/2)",
    ],
)
def test_a_field_lies_on_the_grid_that_it_points_to(tmp_path, pointer):
    field = f'<Grid><xi:include xpointer="{pointer}"/>{U}</Grid>'
    problem = problem_of(xdmf(tmp_path / "a.xmf", square("b", 5), square("a", 0), square("c", 9), field))
    assert problem.integrands._fields.values(np.array([(0.5, 0.5), (5.5, 0.5), (9.5, 0.5)]))[:, 0].tolist() == [
        2.5,
        0,
        0,
    ]
    assert "Joined the grids b, a and c" in notes(problem)
    assert "u on only part of the mesh" in notes(problem)


def test_of_grids_that_overlap_the_one_with_a_field_is_the_domain(tmp_path):
    path = xdmf(tmp_path / "a.xmf", square("a", 0), square("b", 0.25, U), square("c", 0.5, U.replace('"u"', '"p"')))
    problem = problem_of(path)
    assert (problem.mesh.bounds[0][0], problem.reading.fields) == (0.25, ("u",))
    assert "Left out p: it lies on a grid that overlaps" in notes(problem)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<Topology ", '<Topology Order="1 2 3 0" ', "meaning is in doubt"),
        ("<Topology ", '<Topology NumberOfElements="2" ', "announces 2 cells and holds 1"),
        ("<Topology ", '<Topology NodesPerElement="8" ', "not supported in this form"),
        ("<Topology ", '<Topology BaseOffset="1" ', "names node 0"),
        ("<Topology ", '<Topology Reference="/Xdmf/Domain/Topology" ', "does not lead straight"),
        ('<DataItem Dimensions="1 4">', '<DataItem Reference="/Xdmf/Domain/Grid/Topology">', "not supported"),
        ("</Grid>", '</Grid><Grid><Topology Type="2DSMesh" Dimensions="2 2"/></Grid>', "structured grid"),
        ("</Grid>", '</Grid><Grid GridType="Subset"/>', "subsets"),
    ],
)
def test_xdmf_that_would_be_misread_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(xdmf(tmp_path / "a.xmf", square("a", 0).replace(old, new)))


def test_xdmf_tells_of_what_it_does_not_obey(tmp_path):
    moved = f'<Grid CollectionType="Temporal">{square("a", 0, U)}{square("a", 1, U)}</Grid>'
    assert "The nodes move" in notes(problem_of(xdmf(tmp_path / "a.xmf", moved)))
    shifted = square("a", 0).replace("<Geometry ", '<Geometry Origin="1 1" ')
    assert "Ignored Origin in the file's Geometry" in notes(read_mesh(xdmf(tmp_path / "a.xmf", shifted)))
    with pytest.raises(InputError, match="u: two grids give it different values"):
        read_samples(xdmf(tmp_path / "a.xmf", square("a", 0, U), square("b", 0, U.replace("3 4", "4 3"))))


@pytest.mark.parametrize(
    ("name", "old", "new", "note"),
    [
        ("plate.ucd", "tri 2 15 14", "tri 2 15 14 1 3 16", "^Some of the elements have fields after node 3"),
        ("plate.su2", "5 1 4 3", "5 1 4 3 0 2 5", "Some of the elements have fields after node 3"),
        ("small.bdf", "CTRIA3,4", "CTRAX3,4", "Some of the elements are axisymmetric"),
        ("plate.cdb", "ET,        2", "KEYOP,        1, 3,        1\nET,        2", "The elements are axisymmetric"),
        ("abaqus.inp", "*End Part", "*Solid Section, elset=All\n0.2,\n*End Part", "have a thickness"),
    ],
)
def test_what_changes_the_meaning_of_cells_is_told(read, name, old, new, note):
    text = (LIBRARY_FILES | FILES)[name]
    assert not re.search(note, notes(read(name, text)))
    assert re.search(note, notes(read(name, text.replace(old, new))))


@pytest.mark.parametrize(("kind", "nodes", "name"), [(182, range(1, 6), "quad"), (185, range(8), "hexahedron")])
def test_ansys_cells_neither_lose_nodes_nor_gain_corners(cases, read, kind, nodes, name):
    lines = (cases / "unbl_a.cdb").read_text().replace("ET,1,185", f"ET,1,{kind}").split("\n")
    lines[-4] = "".join(f"{number:10}" for number in (1, 1, 1, 1, 0, 0, 0, 0, len(nodes), 0, 1, *nodes))
    with pytest.raises(InputError, match=f"has {len(nodes)} nodes, which do not make a {name}"):
        read("a.cdb", "\n".join(lines))


def test_a_packed_file_is_limited_and_must_be_whole(cases, read, monkeypatch):
    packed = (cases / "netgen_a.vol.gz").read_bytes()
    with pytest.raises(InputError, match="cut short"):
        read("a.vol.gz", packed[:-20])
    with pytest.raises(InputError, match="Unpack it first"):
        read("a.su2.gz", gzip.compress(LIBRARY_FILES["plate.su2"].encode()))
    monkeypatch.setattr("cecm_core.io.archive.ALWAYS_UNPACKED_BYTES", 10**4)
    with pytest.raises(InputError, match="unpacks to"):
        read("a.vol.gz", gzip.compress(gzip.decompress(packed) + b"\n" * 10**6))


@pytest.mark.parametrize(("name", "last"), [("plate.su2", "3.0 1.5 5"), ("plate.vol", "3.0 1.5 0.0")])
def test_a_file_that_ends_in_its_last_node_may_be_cut_short(read, name, last):
    text = LIBRARY_FILES[name]
    assert "cut short" not in notes(read(name, text))
    assert "may be cut short" in notes(read(name, text[: text.index(last) + len(last) - 2]))
