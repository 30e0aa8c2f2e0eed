import math

import numpy as np
import pytest

from cecm_core import Mesh, domain
from cecm_core.domains.mesh.elements import ELEMENTS
from tests.core.domains.shapes import interleaved, unit_box


def enclosed(mesh):
    """The measure inside the boundary, by the divergence theorem."""
    vertices, facets, normals = mesh.boundary()
    edges = vertices[facets[:, 1:]] - vertices[facets[:, :1]]
    sizes = np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))) / math.factorial(mesh.dim - 1)
    return -sizes @ (vertices[facets[:, 0]] * normals).sum(axis=1) / mesh.dim


def volumes(points, simplices):
    return np.linalg.det(points[simplices[:, 1:]] - points[simplices[:, :1]]) / math.factorial(points.shape[1])


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("name", ELEMENTS)
def test_boundary_and_tessellation_of_every_cell_type(name, mirror):
    nodes, cells = unit_box(name, 2, 0.2)
    mesh = Mesh(mirror * nodes * [1, -1, 1][: nodes.shape[1]] + 3, {name: cells})
    assert enclosed(mesh) == pytest.approx(1)
    points, simplices = mesh.tessellate(1000)
    assert 200 < len(points) <= 1000
    assert len(np.unique(points.round(9), axis=0)) == len(points)
    assert volumes(points, simplices).min() > 0
    assert volumes(points, simplices).sum() == pytest.approx(1, rel=1e-3)  # warped faces may be cut differently
    assert mesh.contains(points).all()


def test_a_curved_boundary_is_followed_and_closed():
    mesh = domain("plate-with-hole", 2)
    assert enclosed(mesh) == pytest.approx(mesh.measure, rel=2e-4)
    assert (np.bincount(mesh.boundary()[1].ravel()) == 2).all()


def test_where_pieces_touch_is_not_boundary():
    nodes = [(0, 0), (1, 0), (1, 2), (0, 2), (1, 0), (2, 0), (2, 1), (1, 1), (2, 2), (1, 2)]
    vertices, facets, _ = Mesh(nodes, {"quad": [range(4), range(4, 8), (7, 6, 8, 9)]}).boundary()
    assert np.linalg.norm(np.diff(vertices[facets], axis=1), axis=2).sum() == pytest.approx(8)


def test_mixed_cells_and_large_boxes():
    assert enclosed(interleaved()) == pytest.approx(3)
    points, simplices = Mesh.box([0, 0, 0], [1, 2, 3], 30).tessellate(1000)
    assert (len(points), volumes(points, simplices).sum()) == (1000, pytest.approx(6))
