"""VTK and XDMF."""

import base64
import zlib
from contextlib import suppress
from time import monotonic

import meshio
import numpy as np
import psutil
import pytest
import pyvista

from cecm_core import InputError, read_mesh
from cecm_core.io.meshes import child
from tests.core.domains.shapes import unit_box
from tests.core.io.mesh_files import FILES


@pytest.mark.parametrize(("file", "name"), [("a.vtu", "hexahedron27"), ("a.vtk", "tetra10"), ("a.xdmf", "quad9")])
def test_binary_files_that_meshio_wrote(tmp_path, file, name):
    nodes, cells = unit_box(name, 2, 0.3)
    meshio.Mesh(nodes, {name: cells}, point_data={"t": nodes[:, 0]}).write(tmp_path / file)
    mesh = read_mesh(tmp_path / file)
    assert np.array_equal(mesh.nodes[mesh.cells[name]], nodes[cells])


def test_an_image_is_a_mesh_of_boxes(tmp_path):
    pyvista.ImageData(dimensions=(3, 4, 2), spacing=(1, 2, 3)).save(tmp_path / "a.vti")
    assert read_mesh(tmp_path / "a.vti").measure == pytest.approx(36)


def test_a_time_series_gives_its_mesh_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nodes, cells = unit_box("triangle", 2)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(nodes, [("triangle", cells)])
        for time in (0, 1):
            writer.write_data(time, point_data={"t": nodes[:, 0]})
    assert np.array_equal(read_mesh("a.xdmf").cells["triangle"], cells)


def test_xdmf_tags_are_skipped_and_mixed_quadratic_cells_read(tmp_path):
    (tmp_path / "a.xdmf").write_text("""<Xdmf Version="2.0"><Domain>
<DataItem Name="x" Dimensions="7 2">0 0 1 0 0 1 .5 0 .5 .5 0 .5 1 1</DataItem>
<Grid><Geometry Type="XY"><DataItem Reference="XML">/Xdmf/Domain/DataItem[@Name="x"]</DataItem></Geometry>
<Topology Type="Mixed"><DataItem Dimensions="15">2 2 0 1 36 0 1 2 3 4 5 4 1 6 2</DataItem></Topology></Grid>
<Grid><Geometry Reference="XML">/Xdmf/Domain/Grid/Geometry</Geometry>
<Topology Type="triangle"><DataItem Dimensions="1 3">6 2 1</DataItem></Topology></Grid></Domain></Xdmf>""")
    mesh = read_mesh(tmp_path / "a.xdmf")
    assert (list(mesh.cells), mesh.measure) == (["triangle6", "triangle"], pytest.approx(1))


def test_the_pieces_of_a_parallel_file_are_joined(tmp_path):
    (tmp_path / "0.vtu").write_text(FILES["grid.vtu"])
    pyvista.read(tmp_path / "0.vtu").translate((3, 0, 0)).save(tmp_path / "1.vtu")
    (tmp_path / "a.pvtu").write_text(PARALLEL)
    mesh = read_mesh(tmp_path / "a.pvtu")
    assert (mesh.cell_count, mesh.measure, mesh.is_box) == (6, pytest.approx(9), True)


PARALLEL = """<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>
<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints><Piece Source="0.vtu"/><Piece Source="1.vtu"/>
</PUnstructuredGrid></VTKFile>"""
XDMF = FILES["inline.xdmf"]
INCLUDE = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="other.xml"/><Grid'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PARALLEL, "names other files"),
        ('<VTKFile type="vtkMultiBlockDataSet"><DataSet file="0.vtu"/></VTKFile>', "names other files"),
        (XDMF.replace('Format="XML">4', 'Format="HDF">other.h5:/a 4'), "names other files"),
        (XDMF.replace('Format="XML">4', 'Format="&#66;inary">other.bin 4'), "names other files"),
        (XDMF.replace("<Grid", INCLUDE), "names other files"),
        (XDMF.replace("[]", '[<!ENTITY a SYSTEM "other.xml">]'), "entities"),
        (FILES["grid.vtu"].replace("<VTKFile", '<!DOCTYPE a [<!ENTITY a "aa">]><VTKFile'), "entities"),
        (XDMF.replace("<Domain>", "<Domain>" + "<Grid>" * 2000 + "</Grid>" * 2000), "nested"),
        (XDMF[:300], r"cut short or damaged: .*line \d"),
        (FILES["grid.vtu"][:400], r"cut short or damaged: .*line \d"),
    ],
)
def test_refused_without_opening_anything_else(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr(child, "_run_child", lambda *_: pytest.fail("the reader was started"))
    (tmp_path / "upload.vtu").write_text(text)
    with pytest.raises(InputError, match=message):
        read_mesh(tmp_path / "upload.vtu", follow_links=False)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("legacy.vtk", "5\n9\n5\n", "5\n9\n", "cut short or damaged"),
        ("legacy.vtk", "5\n9\n5\n", "5\n14\n5\n", "Cell 1 has VTK type 14"),
        ("grid.vtu", "1 4 3<", "1 4 9<", "names node 9"),
        ("inline.xdmf", " 1.5 3.0 1.5", "", "holds 9 numbers"),
        ("inline.xdmf", "3.0 1.5", "3,0 1,5", "'3,0'"),
    ],
)
def test_damaged_files(tmp_path, name, old, new, message):
    (tmp_path / name).write_text(FILES[name].replace(old, new))
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_mesh(tmp_path / name)


def test_a_small_file_that_unpacks_to_gigabytes_is_stopped(tmp_path, monkeypatch, real_child):
    monkeypatch.setattr(child, "_BASE_BYTES", 2**28)
    monkeypatch.setattr(child, "_BYTES_PER_BYTE", 1)
    size, blocks = 24 * 2**16, 1000
    packed = zlib.compress(bytes(size))
    header = np.array([blocks, size, size, *[len(packed)] * blocks], "<u4").tobytes()
    payload = (base64.b64encode(header) + base64.b64encode(packed * blocks)).decode()
    head, _, tail = FILES["grid.vtu"].partition('format="ascii">')
    head = head.replace('"0.1"', '"0.1" compressor="vtkZLibDataCompressor"').replace('"6"', f'"{blocks * 2**16}"')
    (tmp_path / "a.vtu").write_text(f'{head}format="binary">{payload}{tail[tail.index("</") :]}')
    with pytest.raises(InputError, match="unpacks to more than"):
        read_mesh(tmp_path / "a.vtu")


@pytest.mark.parametrize(
    ("work", "message"),
    [("held = b'x' * 2**27; time.sleep(30)", "unpacks to"), ("while time.process_time() < 30: pass", "took more")],
)
def test_the_limits_hold_behind_a_launcher(tmp_path, monkeypatch, real_child, work, message):
    """On Windows a venv's python.exe only starts the real one, and waits for it."""
    worker = f"import os, time; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))\n{work}"
    monkeypatch.setattr(child, "_START", f"import subprocess, sys; subprocess.run([sys.executable, '-c', {worker!r}])")
    monkeypatch.setattr(child, "_BASE_BYTES", 2**26)
    monkeypatch.setattr(child, "_BASE_SECONDS", 30 if "unpacks" in message else 0.5)
    monkeypatch.setattr(child, "_IDLE_FACTOR", 1e9)
    with pytest.raises(InputError, match=message):
        child._run_child([], 0)
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(int((tmp_path / "pid").read_text()))
        deadline = monotonic() + 10
        while process.status() != psutil.STATUS_ZOMBIE:
            assert monotonic() < deadline, "the worker was left running"
