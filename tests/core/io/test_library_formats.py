"""Exodus, MED, Nastran, Medit, AVS UCD, Netgen, SU2, Ansys and .pvd: no silent loss, limits and links."""

import re
from contextlib import suppress

import h5py
import meshio
import numpy as np
import pytest

from cecm_core import MESH_FORMATS, InputError, read_mesh, read_samples
from cecm_core.io.meshes import child
from tests.core.domains.shapes import unit_box
from tests.core.io.library_files import LABELLED, LIBRARY_FILES
from tests.core.io.mesh_files import CENTRES, IDS
from tests.core.io.result_files import write_exodus


@pytest.mark.parametrize("name", LIBRARY_FILES)
def test_cells_keep_the_order_and_labels_of_a_file_saved_on_windows(read, name):
    mesh = read("upload.txt", LIBRARY_FILES[name].replace("\n", "\r\n").encode("utf-16"), follow_links=False)
    assert mesh.gauss(1).points == pytest.approx(np.array(CENTRES))
    assert (mesh.cell_ids.tolist() == IDS) if name in LABELLED else (mesh.cell_ids is None)


@pytest.mark.parametrize("name", LIBRARY_FILES)
def test_a_file_that_lost_its_end_never_gives_a_smaller_mesh_in_silence(read, name):
    text = LIBRARY_FILES[name]
    for end in [match.start() for match in re.finditer("\n", text)][-9:]:
        with suppress(InputError):
            mesh = read(name, text[:end])
            assert mesh.measure == pytest.approx(4.5) or "cut short" in " ".join(mesh.reading.notes)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("small.bdf", "2       0     1.5", "2       5     1.5", "Line 6 uses a local coordinate system"),
        ("small.bdf", "$ a comment", "GRDSET,,3", "local coordinate system"),
        ("small.bdf", "CTRIA3,4,1,2,15,14", "CTRIA6,4,1,2,15,14,16", "lacks some of its mid-edge nodes"),
        ("small.bdf", "CTRIA3,4,1,2,15,14", "CTRIM6,4,1,2,15,14", "element type that is not known"),
        ("small.bdf", "CTRIA3,4,1,2,15,14", "CTRIA3 4 1 2 15 14", "neither in columns"),
        ("small.bdf", "CTRIA3,4,1,2,15,14", "CTRIA3,4,1,2,15,99", "names node 99"),
        ("small.bdf", "$ a comment", "INCLUDE 'more.bdf'", "names another file"),
        ("plate.mesh", "Triangles\n1", "Triangles\n0", "announces 0 rows and has 1"),
        ("plate.mesh", "Triangles\n1", "TrianglesP2\n1", "TrianglesP2 are not read"),
        ("plate.mesh", "2 5 4 0", "2 5 0 0", "names node 0"),
        ("plate.vol", "surfaceelements\n3", "surfaceelements\n2", "announces 2 rows and has 3"),
        ("plate.su2", "NELEM= 3", "NELEM= 99999999999", "announces 99,999,999,999 rows"),
        ("plate.su2", "NMARK= 1", "NDIME= 2", "several zones"),
        ("plate.ucd", "6 3 0", "6 2 0", "one cell more"),
        ("plate.ucd", "6 3 0", "6 99999999999 0", "announces more"),
        ("plate.cdb", "     3    16    15", "     3    13    15", "names node 13"),
        ("plate.cdb", "3.0000000000000E+000 1.5", "3,0000000000000E+000 1.5", "',' among its numbers"),
        ("plate.cdb", "FINISH", "/INPUT,more,cdb", "names other files"),
        ("plate.cdb", "SOLID,         9,         4", "SOLID,         9,         2", "has 6 nodes and 4 elements"),
    ],
)
def test_what_would_be_lost_is_refused(read, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, LIBRARY_FILES[name].replace(old, new), follow_links=False)


def test_nastran_includes_are_followed_when_allowed(read, tmp_path):
    (tmp_path / "more.bdf").write_text("CTRIA3,4,1,2,15,14\n")
    assert read("a.bdf", LIBRARY_FILES["small.bdf"].replace("CTRIA3,4,1,2,15,14", "INCLUDE 'more.bdf'")).measure == 4.5


@pytest.mark.parametrize("name", ["tetra", "pyramid", "wedge", "hexahedron"])
@pytest.mark.parametrize(("file", "kind"), [("a.meshb", "medit"), ("a.vol", "netgen"), ("a.avs", "avsucd")])
def test_solids_that_meshio_wrote(tmp_path, file, kind, name):
    nodes, cells = unit_box(name, 2, 0.2)
    meshio.write(tmp_path / file, meshio.Mesh(nodes, {name: cells}), kind)
    mesh = read_mesh(tmp_path / file)
    assert mesh.nodes[mesh.cells[name]] == pytest.approx(nodes[cells], abs=1e-13)


@pytest.mark.parametrize(
    "name", ["quad9", "tetra10", "hexahedron20", "hexahedron27", "wedge15", "wedge18", "pyramid14"]
)
def test_exodus_cells_in_the_order_of_its_manual(tmp_path, name):
    nodes, cells = unit_box(name, 2, 0.2)
    write_exodus(tmp_path / "a.e", nodes, [(name, cells[:3]), (name, cells[3:])], {"DISPLX": [nodes[:, 0]] * 2})
    mesh = read_mesh(tmp_path / "a.e", follow_links=False)
    assert mesh.measure == pytest.approx(1)
    assert np.array_equal(mesh.cells[name], cells)
    assert np.array_equal(mesh.nodes, nodes)  # and so not moved by the displacement
    assert mesh.cell_ids.tolist() == [10 * (cell + 1) for cell in range(len(cells))]


def test_a_netcdf_file_that_lost_its_last_step_is_refused(tmp_path):
    nodes, cells = unit_box("quad", 9)
    write_exodus(tmp_path / "a.e", nodes, [("quad", cells)], {"T": [nodes[:, 0]] * 3})
    (tmp_path / "a.e").write_bytes((tmp_path / "a.e").read_bytes()[:-200])
    with pytest.raises(InputError, match="cut short"):
        read_samples(tmp_path / "a.e")


def write_med(path):
    nodes, cells = unit_box("triangle", 2)
    meshio.write(path, meshio.Mesh(nodes, {"triangle": cells}), "med")


@pytest.mark.parametrize("kind", ["link", "storage"])
@pytest.mark.parametrize("name", ["a.med", "a.exo"])
def test_hdf5_containers_do_not_lead_to_other_files(tmp_path, name, kind):
    write_med(tmp_path / "other.med")
    with h5py.File(tmp_path / name, "w") as file:
        if kind == "link":
            file["connect1" if "exo" in name else "ENS_MAA"] = h5py.ExternalLink(tmp_path / "other.med", "ENS_MAA")
        else:
            file.create_dataset("coord", (4,), "f8", external=[(tmp_path / "other.med", 0, 32)])
    with pytest.raises(InputError, match=r"link to another file|data in other files"):
        read_mesh(tmp_path / name, follow_links=False)


@pytest.mark.parametrize("reader", [read_mesh, read_samples])
def test_an_uploaded_series_is_not_followed(cases, monkeypatch, reader):
    monkeypatch.setattr(child, "_run_child", lambda *_: pytest.fail("the reader was started"))
    with pytest.raises(InputError, match="names other files"):
        reader(cases / "series.pvd", follow_links=False)


def test_a_small_med_file_that_unpacks_to_gigabytes_is_stopped(tmp_path, monkeypatch, real_child):
    monkeypatch.setattr(child, "_BASE_BYTES", 2**28)
    write_med(tmp_path / "a.med")
    with h5py.File(tmp_path / "a.med", "r+") as file:
        (step,) = next(iter(file["ENS_MAA"].values())).values()
        del step["NOE/COO"]
        step["NOE"].create_dataset("COO", (2**27,), "f8", chunks=(2**16,), fillvalue=1).attrs["NBR"] = 2**26
    with pytest.raises(InputError, match="unpacks to more than"):
        read_mesh(tmp_path / "a.med", follow_links=False)


@pytest.mark.parametrize("name", [*LIBRARY_FILES, "a.med", "a.exo", "a.meshb"])
def test_the_limit_on_cells_holds(tmp_path, monkeypatch, name):
    nodes, cells = unit_box("triangle", 2)
    if name in LIBRARY_FILES:
        (tmp_path / name).write_text(LIBRARY_FILES[name])
    elif name == "a.exo":
        write_exodus(tmp_path / name, nodes, [("triangle", cells)])
    else:
        meshio.write(tmp_path / name, meshio.Mesh(nodes, {"triangle": cells}))
    monkeypatch.setattr("cecm_core.domains.mesh.validation.MAX_CELLS", 2)
    with pytest.raises(InputError, match="cells; the limit is 2"):
        read_mesh(tmp_path / name, follow_links=False)


@pytest.mark.parametrize("reader", [read_mesh, read_samples])
def test_the_limit_on_cells_holds_for_a_series(tmp_path, monkeypatch, reader):
    nodes, cells = unit_box("triangle", 2)
    meshio.write(tmp_path / "0.vtu", meshio.Mesh(nodes, {"triangle": cells}, {"u": nodes[:, 0]}))
    listed = '<DataSet timestep="0" file="0.vtu"/>'
    (tmp_path / "a.pvd").write_text(f'<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>')
    monkeypatch.setattr("cecm_core.domains.mesh.validation.MAX_CELLS", 2)
    with pytest.raises(InputError, match="cells; the limit is 2"):
        reader(tmp_path / "a.pvd")


def test_an_unknown_file_is_told_every_format(read):
    with pytest.raises(InputError, match="not a mesh in a known format") as error:
        read("notes.txt", "Dear colleague,")
    assert all(entry.name in str(error.value) for entry in MESH_FORMATS)
