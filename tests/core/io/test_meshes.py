import re
from contextlib import suppress

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecm_core import InputError, read_mesh
from cecm_core.domains.mesh.elements import ELEMENTS
from tests.core.domains.shapes import unit_box
from tests.core.io.mesh_files import CENTRES, FILES, IDS, OWN_FORMATS


@pytest.mark.parametrize("name", FILES)
def test_cells_keep_the_order_and_labels_of_a_file_saved_on_windows(read, name):
    mesh = read(name, FILES[name].replace("\n", "\r\n").encode("utf-16"), follow_links=False)
    assert mesh.gauss(1).points == pytest.approx(np.array(CENTRES))
    assert (mesh.cell_ids.tolist() == IDS) if name in OWN_FORMATS else (mesh.cell_ids is None)


@pytest.mark.parametrize("name", OWN_FORMATS)
def test_the_content_tells_the_format(read, name):
    assert read("upload.txt", FILES[name].replace("1.5", "1.5D+00").replace(" ", " \t")).measure == 4.5


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", ["2.2", "4.1"])
@pytest.mark.parametrize(
    "name", [name for name in ELEMENTS if name not in ("wedge15", "wedge18", "pyramid13", "pyramid14")]
)
def test_gmsh_files_that_meshio_wrote(tmp_path, name, version, binary):
    nodes, cells = unit_box(name, 2, 0.3)
    tags = {key: [np.ones(len(cells), int)] for key in ("gmsh:physical", "gmsh:geometrical")}
    source = meshio.Mesh(np.pad(nodes, ((0, 0), (0, 3 - nodes.shape[1]))), {name: cells}, cell_data=tags)
    meshio.gmsh.write(tmp_path / "a.msh", source, fmt_version=version, binary=binary)
    mesh = read_mesh(tmp_path / "a.msh")
    assert mesh.nodes[mesh.cells[name]] == pytest.approx(nodes[cells], abs=1e-15)


# Each format's further nodes, as its manual lists them: by the corners, counted from 1, that they lie between.
CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
PRISM = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1)]
GID_HEXAHEDRON = "12 23 34 41 15 26 37 48 56 67 78 85 1234 1265 2376 3487 4158 5678 17"
GID_PRISM = "12 23 31 14 25 36 45 56 64 1254 2365 3146"
ABAQUS_HEXAHEDRON = "12 23 34 41 56 67 78 85 15 26 37 48 17 1234 5678 1265 2376 3487 4158"
TEMPLATES = {
    "gmsh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{size}\n{nodes}\n$EndNodes\n"
    "$Elements\n1\n1 {kind} 0 {cell}\n$EndElements\n",
    "gid": "MESH dimension 3 ElemType {kind} Nnode {size}\nCoordinates\n{nodes}\nEnd Coordinates\n"
    "Elements\n1 {cell}\nEnd Elements\n",
    "kratos": "Begin Nodes\n{nodes}\nEnd Nodes\nBegin Geometries {kind}\n1 {cell}\nEnd Geometries\n",
    "abaqus": "*Node\n{nodes}\n*Element,type={kind}\n1 {cell}\n",
}


@pytest.mark.parametrize(
    ("form", "kind", "corners", "further", "size"),
    [
        ("gmsh", 13, PRISM, "12 13 14 23 25 36 45 46 56 1254 1364 2365", 18),
        ("gmsh", 18, PRISM, "12 13 14 23 25 36 45 46 56", 15),
        ("gid", "Hexahedra", CUBE, GID_HEXAHEDRON, 20),
        ("gid", "Hexahedra", CUBE, GID_HEXAHEDRON, 27),
        ("gid", "Prism", PRISM, GID_PRISM, 18),
        ("kratos", "Hexahedra3D27", CUBE, GID_HEXAHEDRON, 27),
        ("kratos", "Prism3D15", PRISM, GID_PRISM, 15),
        ("abaqus", "C3D20R", CUBE, ABAQUS_HEXAHEDRON, 20),
        ("abaqus", "C3D27", CUBE, ABAQUS_HEXAHEDRON, 27),
        ("abaqus", "C3D15", PRISM, "12 23 31 45 56 64 14 25 36", 15),
        ("abaqus", "T3D3", [(0, 0, 0), (0.5, 0, 0), (1, 0, 0)], "", 3),
    ],
)
def test_node_orders(read, form, kind, corners, further, size):
    between = [np.mean([corners[int(digit) - 1] for digit in word], axis=0) for word in further.split()]
    nodes = "\n".join(f"{i + 1} {x} {y} {z}" for i, (x, y, z) in enumerate([*corners, *between][:size]))
    text = TEMPLATES[form].format(kind=kind, size=size, nodes=nodes, cell=" ".join(map(str, range(1, size + 1))))
    mesh = read("cell", text.replace(" ", ",") if form == "abaqus" else text)
    assert mesh.measure == pytest.approx(0.5 if corners is PRISM else 1)
    assert mesh.gauss_order(1) == 1  # a misplaced node would bend the cell


def test_abaqus_instances_are_moved_and_then_turned(read):
    second = "*Instance, name=J, part=Plate\n10., 0., 0.\n1., 0., 0., 1., 0., 2., 90.\n*End Instance\n*End Assembly"
    mesh = read("a.inp", FILES["abaqus.inp"].replace("*End Assembly", second))
    x, y = np.transpose(CENTRES)
    assert mesh.gauss(1).points == pytest.approx(np.vstack([CENTRES, np.column_stack([1 - y, x + 9])]))


def test_abaqus_cylindrical_nodes(read):
    mesh = read("a.inp", "*NODE, SYSTEM=C\n1\n2, 2., 0.\n3, 3., 90.\n*ELEMENT, TYPE=CAX3\n1, 1, 2, 3")
    assert mesh.measure == pytest.approx(3)


@pytest.mark.parametrize(
    "link", ["*Node, input=nodes.txt", "*Node\n*INCLUDE,\n INPUT = nodes.txt", "*Node,\ninput=nodes.txt"]
)
def test_abaqus_includes_are_followed_only_when_allowed(read, tmp_path, link):
    (tmp_path / "nodes.txt").write_text("1, 0, 0\n2, 1, 0\n3, 0, 1\n")
    deck = f"{link}\n*Element, type=CPS3\n1, 1, 2, 3\n"
    assert read("a.inp", deck).measure == 0.5
    with pytest.raises(InputError, match="names another file"):
        read("a.inp", deck, follow_links=False)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("gmsh2.msh", "$Elements\n5", "$Elements\n4", "Line 19 is one row more than"),
        ("gmsh2.msh", "$Nodes\n6", "$Nodes\n99999999999", "Line 12 comes too soon"),
        ("gmsh2.msh", "2 15 14", "2 15 0", "Element 4 names node 0"),
        ("gmsh2.msh", "9 3 2", "9 21 2", "type 21 are of order 3"),
        ("gmsh2.msh", "2.2", "3.0", "version 4.1 or 2.2"),
        ("gmsh4.msh", "3.0 1.5 0", "3.0 nan 0", r"Node 16 has a NaN .*\(3, nan, 0\)"),
        ("gmsh4.msh", "3.0 1.5 0", "3.0 1.5 0.2", "surface in 3D"),
        ("gmsh4.msh", "9 2 3 16 15", "9 2 3 15 16", r"element 9 near \(2.25, 0.75\) is tangled"),
        ("gid.msh", "2 1.5 0.0", "2 1,5 0.0", "Line 5 has '1,5' .* decimals with a point"),
        ("gid.msh", "16 3.0", "15 3.0 1.5\n16 3.0", "Node 15 is defined twice"),
        ("gid.msh", "7 1 2 14", "7 1 2.5 14", "Line 12 .* not a whole number"),
        ("gid.msh", "Nnode 4", "Nnode 5", "Line 14 opens 2D cells of 5 nodes"),
        ("kratos.mdpa", "7 1 1 2 14", "7 1 2 14", "Line 12 .* 4 numbers where an element of 3 nodes needs 5"),
        ("kratos.mdpa", "End Nodes", "End Elements", "Line 10 does not close the block of line 3"),
        ("abaqus.inp", "2, 1.5, 0.0", "2, 1,5, 0", "Line 6 .* decimals with a point"),
        ("abaqus.inp", "CPE4RH", "U17", "Line 14 has an element type that is not known"),
        ("abaqus.inp", "** a comment", "*NGEN", "Line 7 generates"),
        ("abaqus.inp", "part=plate", "part=lid", "Line 22 places a part that the file does not define"),
        ("abaqus.inp", "A plate", "*Include, input=abaqus.inp", "include each other"),
        ("abaqus.inp", "A plate", "*Include, input=gone.inp", "no file .*gone.inp"),
        ("abaqus.inp", "*End Assembly", "*Instance, name=J, part=Plate\n*End Instance\n*End Assembly", "overlap"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(read, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, FILES[name].replace(old, new))


@pytest.mark.parametrize("name", OWN_FORMATS)
def test_a_file_cut_anywhere_is_refused_or_ends_after_a_whole_block(read, name):
    for end in range(len(FILES[name])):
        with suppress(InputError):
            centres = read(name, FILES[name][:end]).gauss(1).points
            assert centres == pytest.approx(np.array(CENTRES[: len(centres)]))
            assert len(centres) == 3 or re.search(r"\nEnd\s*\w*\s*$", FILES[name][:end])


@pytest.mark.parametrize("content", ["", " \n\n"])
def test_an_empty_file(read, content):
    with pytest.raises(InputError, match=r"plate\.msh.* empty"):
        read("plate.msh", content)


def test_instances_cannot_multiply_a_small_file_past_the_limit(read):
    nodes = "\n".join(f"{i}, {i}." for i in range(1, 3002))
    cells = "\n".join(f"{i}, {i}, {i + 1}" for i in range(1, 3001))
    copies = "*Instance, name=I, part=P\n*End Instance\n" * 3000
    with pytest.raises(InputError, match="9,000,000 cells; the limit"):
        read("a.inp", f"*Part, name=P\n*Node\n{nodes}\n*Element, type=T2D2\n{cells}\n*End Part\n{copies}")


WORDS = ["", "\n", " ", ",", "0", "-1", "1", "2", "3", "15", "1e308", "1e-320", "nan", "9" * 30, "0.5", "é", "²", "\0"]
EDITS = st.lists(st.tuples(st.integers(0, 999), st.sampled_from(WORDS) | st.integers(0, 999)), min_size=1, max_size=3)


@settings(max_examples=400)
@given(st.sampled_from([*OWN_FORMATS, "inline.xdmf"]), EDITS)
def test_damaged_text_gives_a_sound_mesh_or_a_message(read, name, edits):
    words = re.findall(r"[\w.$*]+|.|\n", FILES[name])
    for place, word in edits:
        words[place % len(words)] = word if isinstance(word, str) else words[word % len(words)]
    assert_sound_or_refused(read, name, "".join(words))


@settings(max_examples=150)
@given(st.sampled_from(["2.2", "4.1"]), st.integers(0, 9999), st.binary(max_size=4), st.booleans())
def test_damaged_binary_gmsh_gives_a_sound_mesh_or_a_message(read, tmp_path, version, place, patch, cut):
    nodes, cells = unit_box("tetra", 1)
    tags = {key: [np.ones(6, int)] for key in ("gmsh:physical", "gmsh:geometrical")}
    meshio.gmsh.write(tmp_path / "a.msh", meshio.Mesh(nodes, {"tetra": cells}, cell_data=tags), version, binary=True)
    data = (tmp_path / "a.msh").read_bytes()
    place %= len(data)
    assert_sound_or_refused(read, "a.msh", data[:place] + patch + (b"" if cut else data[place + len(patch) :]))


def assert_sound_or_refused(read, name, content):
    try:
        mesh = read(name, content)
    except InputError as error:
        assert name in str(error)
    else:
        assert 0 < mesh.measure == pytest.approx(mesh.gauss(3).weights.sum())
