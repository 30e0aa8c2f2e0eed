"""Files that the first release misread or refused, each with the right value, and others of their kinds."""

import re

import numpy as np
import pytest
import pyvista

import cecm_core as cecm
from cecm_core import InputError, read_mesh
from tests.core.io.mesh_files import FILES

MESHES = {
    "sprism_mixed.mdpa": (2, None),
    "blanked.vts": (3, "1 cell: hidden"),
    "rigid.inp": (1, "1 rigid element"),
    "shell_and_solid.inp": (1, "1 quad: .* shells"),
    "only_face_tagged.msh": (2, "no elements for 1 volume"),
    "torus_order2.msh": (1.7696836, "negative in part of 14 curved cells"),
    "integer_coords.inp": (100, None),
    "ghost.pvtu": (4, "2 ghost cells"),
    "cohesive.inp": (2, "1 interface element"),
    "beam_orient.inp": (1, "1 line"),
    "reversed_group.msh": (0.5, "listed a second time"),
    "pyramid.vtk": (1, None),
    "pyramid.msh": (1, None),
    "ucd.inp": (1, None),
    "series.pvd": (3, "Kept 1 ghost cell"),
}


def says(mesh, pattern):
    return any(re.search(pattern, note) for note in mesh.reading.notes)


@pytest.mark.parametrize("name", MESHES)
def test_the_weights_add_up_to_the_measure(cases, name):
    measure, note = MESHES[name]
    mesh = read_mesh(cases / name)
    rule = cecm.solve(cecm.Problem.polynomials(mesh, 1)).rule
    assert rule.weights.sum() == pytest.approx(measure, abs=5e-8 if "torus" in name else 1e-13)
    assert says(mesh, note) if note else not mesh.reading.notes


def test_gmsh_version_1_is_refused_by_name(cases):
    with pytest.raises(InputError, match=r"Gmsh mesh of version 1.*gmsh FILE"):
        read_mesh(cases / "v1.msh")


def test_no_point_lies_in_a_fold_and_the_moments_are_those_of_the_enclosed_volume(cases):
    mesh = read_mesh(cases / "torus_order2.msh")
    (block,), gauss = mesh.blocks, mesh.gauss(6)
    assert gauss.weights.min() > 0
    assert np.linalg.det(block.jacobians(gauss.reference, gauss.cells)).min() > 0
    # By the divergence theorem, over the curved faces that only one cell has.
    faces = block.connectivity[:, [(0, 2, 1, 6, 5, 4), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 3, 2, 7, 9, 6)]]
    triangle = cecm.Mesh([(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)], {"triangle6": [range(6)]})
    rule = triangle.gauss(8)
    jets = triangle.blocks[0].element.jet(rule.reference) @ mesh.nodes[faces.reshape(-1, 1, 6)]
    x, normal = jets[..., 0, 0], np.cross(jets[..., 1, :], jets[..., 2, :])[..., 0]
    for power in (0, 2, 4):
        true = (x ** (power + 1) * normal @ rule.weights).sum() / (power + 1)
        assert gauss.weights @ gauss.points[:, 0] ** power == pytest.approx(true, abs=1e-12)
    points, determinants = block.map(block.element.nodes * 0.998 + 0.0005, slice(None))
    found = mesh.locate(points[determinants < 0])
    inside = found.cells >= 0
    assert not inside.all()
    assert (np.linalg.det(block.jacobians(found.reference[inside], found.cells[inside])) > 0).all()


NODES = "*Node\n1,0.,0.\n2,1.,0.\n3,1.,1.\n4,0.,1.\n5,2.,0.\n6,2.,1.\n"
PLATE = NODES + "*Element,type=CPS4\n1,1,2,3,4\n"
PART = f"*Part,name=P\n{PLATE}2,2,5,6,3\n*Elset,elset=Right\n2\n*End Part\n"
PART += "*Assembly\n*Instance,name=I,part=P\n*End Instance\n"
ABAQUS = {
    "a set made rigid": (PLATE + "*Element,type=CPS4,elset=Die\n2,2,5,6,3\n*Rigid Body,elset=DIE", 1, "1 rigid"),
    "a range": (
        PLATE + "2,2,5,6,3\n*Elset,elset=a,generate\n2,9\n*Elset,elset=b\na,b\n*Rigid Body,elset=b",
        1,
        "rigid",
    ),
    "an instance's set": (PART + "*Rigid Body,elset=I.Right\n*End Assembly", 1, "1 rigid"),
    "the assembly's set": (
        PART + "*Node\n1,9.,9.\n*Elset,elset=T,instance=I\n1\n*Rigid Body,elset=T\n*End Assembly",
        1,
        "rigid",
    ),
    "only a tool": (NODES + "*Element,type=R3D4\n1,1,2,3,4", 1, "Every element is rigid"),
    "a cohesive layer with a thickness": (PLATE + "*Element,type=COH2D4\n2,2,5,6,3", 2, None),
    "an infinite element": (PLATE + "*Element,type=CINPE4\n2,2,5,6,3", 1, "infinite"),
    "an unknown type of two nodes": (PLATE + "*Element,type=U7\n2,2,5", 1, "lower dimension"),
    "a beam on a missing node": (PLATE + "*Element,type=B21\n2,2,99", 1, "1 line"),
    "a damaged beam": (PLATE + "*Element,type=B22\n2,2", 1, "lower dimension"),
    "an unused node at infinity": (PLATE + "*Node\n9,inf,0.", 1, "3 nodes"),
    "MAX1": ("*Node\n1,0.\n2,3.\n*Element,type=MAX1\n1,1,2", 3, "axisymmetric"),
    "MAX2": ("*Node\n1,0.\n2,1.5\n3,3.\n*Element,type=MAX2\n1,1,2,3", 3, "axisymmetric"),
    "surplus fields": (
        "*Node\n1,0.,0.,0.,7.\n2,2.,0.,0.,0.,1.\n3,0.,1.\n*Element,type=CPS3\n1,1,2,3,3",
        1,
        "after node 3",
    ),
    "whole numbers": ("*Node\n1,  0,  0,  0\n2,100,  0,  0\n3,  0,100,  0\n*Element,type=CPS3\n1,1,2,3", 5000, None),
    "an element in two sets": (PLATE + "*Element,type=CPS4,elset=B\n1,4,3,2,1", 1, "second time"),
    "the x-z plane": (
        "*Node\n1,0.,5.,0.\n2,2.,5.,0.\n3,0.,5.,3.\n*Element,type=S3\n1,1,2,3",
        3,
        "read x and y for x and z",
    ),
}


@pytest.mark.parametrize("kind", ABAQUS)
def test_abaqus_decks(read, kind):
    deck, measure, note = ABAQUS[kind]
    mesh = read("a.inp", deck)
    assert mesh.measure == pytest.approx(measure)
    assert says(mesh, note) if note else not mesh.reading.notes


@pytest.mark.parametrize("nodes", ["1,0,0,0,0\n2,1,5,0,0\n3,0,0,1,5", "1, 0,0, 0,0\n2, 1,5, 0,0\n3, 0,0, 1,5"])
def test_decimal_commas_are_not_taken_for_surplus_fields(read, nodes):
    with pytest.raises(InputError, match="decimal commas"):
        read("a.inp", f"*Node\n{nodes}\n*Element,type=CPS3\n1,1,2,3")


@pytest.mark.parametrize(
    ("name", "nodes", "dim"),
    [
        ("SurfaceSmoothingElement3D4N", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 6)], 3),
        ("AnyElement3D4N", [(0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)], 2),
        ("AnyElement3D6N", [(0, 0, 0), (0, 2, 0), (0, 0, 1), (0, 1, 0), (0, 1, 0.5), (0, 0, 0.5)], 2),
        ("ThinShellElement3D6N", [(x, y, z) for z in (0, 0.01) for x, y in ((0, 0), (20, 0), (0, 10))], 3),
    ],
)
def test_the_nodes_tell_a_kratos_solid_from_a_shell(read, name, nodes, dim):
    rows = "\n".join(f"{i} {x} {y} {z}" for i, (x, y, z) in enumerate(nodes, 1))
    cell = " ".join(map(str, range(1, len(nodes) + 1)))
    mesh = read("a.mdpa", f"Begin Nodes\n{rows}\nEnd Nodes\nBegin Elements {name}\n1 0 {cell}\nEnd Elements")
    assert (mesh.dim, mesh.measure) == (dim, pytest.approx(1))


def test_a_point_that_is_blanked_hides_its_cells(tmp_path):
    grid = pyvista.ImageData(dimensions=(4, 3, 2)).cast_to_structured_grid()
    grid.hide_points([0])
    grid.save(tmp_path / "a.vts")
    assert read_mesh(tmp_path / "a.vts").measure == pytest.approx(5)


def test_a_polygon_beside_solids_does_not_block_them(tmp_path):
    cube = pyvista.ImageData(dimensions=(2, 2, 2)).cast_to_unstructured_grid()
    cube.merge(pyvista.Polygon(center=(5, 0, 0), n_sides=7)).save(tmp_path / "a.vtu")
    mesh = read_mesh(tmp_path / "a.vtu")
    assert mesh.measure == pytest.approx(1)
    assert says(mesh, "lower dimension")


def test_a_curved_surface_is_pointed_to_select(read):
    with pytest.raises(InputError, match=r"surface in 3D.*`select`"):
        read("a.msh", FILES["gmsh4.msh"].replace("3.0 1.5 0", "3.0 1.5 0.2"))
