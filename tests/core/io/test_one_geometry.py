"""One geometry, written by Gmsh itself in every format that both sides know."""

import math

import numpy as np
import pytest

from cecm_core import InputError, read_mesh
from cecm_core.domains.mesh.orthonormal import exponents_up_to

# The file's name, and Gmsh's options for it.
FILES = {
    "4.msh": {},
    "4-binary.msh": {"Binary": 1},
    "2.msh": {"MshFileVersion": 2.2},
    "2-binary.msh": {"MshFileVersion": 2.2, "Binary": 1},
    "a.vtk": {},
    "binary.vtk": {"Binary": 1},
    "a.inp": {},
    "free.bdf": {"BdfFieldFormat": 0},
    "small.bdf": {"BdfFieldFormat": 1},
    "large.bdf": {"BdfFieldFormat": 2},
    "a.mesh": {},
    "a.med": {},
    "a.su2": {},
}
UNREAD = {
    "1.msh": "Gmsh mesh of version 1.*gmsh FILE",
    "a.unv": "I-DEAS.*gmsh FILE",
    "a.cgns": "CGNS.*gmsh FILE",
    "a.neu": "Gambit",
    "a.key": "LS-DYNA",
    "a.stl": "STL surface",
    "a.brep": "CAD file",
}
# Meshes of the box [0, 3] x [0, 1] x [0, 1]: the cell types, and the formats in which Gmsh writes them validly.
MESHES = {
    "tetra": "msh vtk inp bdf mesh med su2",
    "tetra10": "msh vtk inp bdf med",
    "hexahedron wedge tetra pyramid": "msh vtk inp bdf med su2",
    "hexahedron20 wedge15 tetra10 pyramid13": "msh inp med",
    "hexahedron27 wedge18 tetra10 pyramid14": "msh",
    "hexahedron20 wedge15": "vtk bdf",
    "hexahedron27 wedge18": "vtk med",
}
PAIRS = [
    (cells, name) for cells, suffixes in MESHES.items() for name in FILES if name.split(".")[1] in suffixes.split()
]


def make_mesh(gmsh, cells):
    gmsh.clear()
    geo = gmsh.model.geo
    if cells.startswith("tetra"):
        gmsh.model.occ.addBox(0, 0, 0, 3, 1, 1)
        gmsh.model.occ.synchronize()
    else:
        start = 1 if "pyramid" in cells else 0
        line = geo.extrude([(0, geo.addPoint(start, 0, 0))], 0, 1, 0, [2])[1]
        squares = geo.extrude([line], 2 - start, 0, 0, [2], recombine=True)
        triangles = geo.extrude([squares[0]], 1, 0, 0, [2])
        geo.extrude([squares[1], triangles[1]], 0, 0, 1, [2], recombine=True)
        geo.synchronize()
        if start:  # tetrahedra, which pyramids join to the hexahedra
            geo.extrude(gmsh.model.getEntitiesInBoundingBox(0.9, -1, -1, 1.1, 2, 2, 2), -1, 0, 0)
            geo.synchronize()
    volumes = [tag for _, tag in gmsh.model.getEntities(3)]
    for dim, tags in ((3, volumes), (3, volumes[:1]), (2, [gmsh.model.getEntities(2)[0][1]])):
        gmsh.model.addPhysicalGroup(dim, tags)
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.6)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", "20" in cells)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(1 if cells[-1].isalpha() else 2)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    try:
        import gmsh
    except (ImportError, OSError) as error:
        pytest.skip(f"Gmsh does not load: {error}")
    folder = tmp_path_factory.mktemp("gmsh")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        for cells in MESHES:
            make_mesh(gmsh, cells)
            for name in [name for own, name in PAIRS if own == cells] + (list(UNREAD) if cells == "tetra" else []):
                defaults = {"MshFileVersion": 1 if name == "1.msh" else 4.1, "Binary": 0}
                for option, value in (defaults | FILES.get(name, {})).items():
                    gmsh.option.setNumber(f"Mesh.{option}", value)
                gmsh.write(str(folder / f"{cells}-{name}"))
    finally:
        gmsh.finalize()
    return folder


@pytest.mark.parametrize(("cells", "name"), PAIRS)
def test_every_format_gives_the_moments_of_the_box(written, tmp_path, cells, name):
    upload = tmp_path / "upload.txt"  # the content alone must tell the format
    upload.write_bytes((written / f"{cells}-{name}").read_bytes())
    mesh = read_mesh(upload, follow_links=False)
    assert set(mesh.cells) == set(cells.split())
    assert mesh.measure == pytest.approx(3, abs=1e-12)
    gauss = mesh.gauss(mesh.gauss_order(2))
    for i, j, k in exponents_up_to(3, 2):
        moment = gauss.weights @ np.prod(gauss.points ** (i, j, k), axis=1)
        assert moment == pytest.approx(3 ** (i + 1) / math.prod((i + 1, j + 1, k + 1)), abs=1e-12)
    # Moments cannot see a misplaced inner node, but it would bend its cell.
    assert max(np.abs(block.bulge(slice(None))).max() for block in mesh.blocks) < 1e-5


@pytest.mark.parametrize("name", UNREAD)
def test_a_format_that_is_not_read_is_refused_by_name(written, tmp_path, name):
    (tmp_path / "upload.txt").write_bytes((written / f"tetra-{name}").read_bytes())
    with pytest.raises(InputError, match=UNREAD[name]):
        read_mesh(tmp_path / "upload.txt")
