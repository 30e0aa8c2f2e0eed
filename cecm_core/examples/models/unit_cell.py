"""The unit cell of Section 6.4: five deformation modes of a square with a hole, and their 25 work densities.

The material is the paper's; the geometry and the modes are our own. Each mode is a plane-strain solve with the
outer boundary moved as a bilinear element would move it: three uniform strains and two bendings.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...domains.builtin import plate_with_hole
from ...domains.mesh import Mesh
from ...domains.sites import Sites, sites_at
from ...support.arrays import Array, frozen

YOUNG, POISSON = 70_000.0, 0.3  # MPa
_LAME = YOUNG * POISSON / ((1 + POISSON) * (1 - 2 * POISSON)), YOUNG / (2 * (1 + POISSON))


@dataclass(frozen=True, eq=False)
class UnitCell:
    mesh: Mesh
    modes: Array  # (nodes, 5, 2): stretch in x and in y, shear, bending in x and in y
    points: Array  # (M, 2): 3 x 3 Gauss points a cell
    samples: Array  # (M, 25): column 5 i + j is the strain of mode i times the stress of mode j
    stiffness: Array  # (5, 5): the reduced stiffness, from the assembled finite element matrix

    def displacements(self, points: Array) -> Array:
        """(n, 2) -> (n, 5, 2)."""
        return sites_at(self.mesh, points).values(self.modes)

    def work(self, points: Array) -> Array:
        """(n, 2) -> (n, 25), from the finite element strains at those points, with no fit."""
        return _work(sites_at(self.mesh, points).gradients(self.modes))


@cache
def solve_unit_cell(cells: int = 48, layers: int = 24) -> UnitCell:
    """`cells` quad9 along each side in `layers` rings; the defaults give 41472 Gauss points."""
    mesh = plate_with_hole(cells, layers)
    modes, stiffness = _solve_modes(mesh)
    gauss = mesh.gauss(3)
    samples = _work(Sites(mesh, gauss.points, gauss.cells, gauss.reference).gradients(modes))
    return UnitCell(mesh, frozen(modes), frozen(gauss.points), frozen(samples), frozen(stiffness))


def _solve_modes(mesh: Mesh) -> tuple[Array, Array]:
    import skfem
    from scipy.sparse import bmat
    from scipy.sparse.linalg import splu

    quads = mesh.cells["quad9"]
    basis = skfem.Basis(skfem.MeshQuad2(mesh.nodes.T.copy(), quads.T.copy()), skfem.ElementQuad2(), intorder=4)
    dofs = np.empty(len(mesh.nodes), dtype=int)
    dofs[quads.T] = basis.element_dofs
    # Scalar forms assemble several times faster than one form on a vector element.
    xx, xy, yy = (
        skfem.BilinearForm(lambda u, v, _, a=a, b=b: v.grad[a] * u.grad[b]).assemble(basis)[dofs][:, dofs]
        for a, b in ((0, 0), (0, 1), (1, 1))
    )
    lame, shear = _LAME
    coupling = lame * xy + shear * xy.T
    normal = lame + 2 * shear
    blocks = [[normal * xx + shear * yy, coupling], [coupling.T.tocsr(), normal * yy + shear * xx]]
    matrix = bmat(blocks, format="csr")  # fast only if every block is in that format
    x, y = mesh.nodes.T
    zero = np.zeros_like(x)
    modes = np.block([[x, zero], [zero, y], [y / 2, x / 2], [x * y, zero], [zero, x * y]]).T
    free = np.tile(np.abs(mesh.nodes).max(axis=1) < 1 - 1e-9, 2)
    equations = matrix[free]
    # The transpose of this symmetric matrix is in SuperLU's format already. Narrow panels suit a 2D mesh.
    factor = splu(equations[:, free].T, "MMD_AT_PLUS_A", 0.0, relax=4, panel_size=4, options={"SymmetricMode": True})
    modes[free] = -factor.solve(equations[:, ~free] @ modes[~free])
    return modes.reshape(2, -1, 5).transpose(1, 2, 0), modes.T @ (matrix @ modes)


def _work(gradients: Array) -> Array:
    """(n, 5, 2, 2) -> (n, 25). The strains are in Voigt's notation."""
    lame, shear = _LAME
    strains = np.stack([gradients[..., 0, 0], gradients[..., 1, 1], gradients[..., 0, 1] + gradients[..., 1, 0]], 2)
    elasticity = np.array([[lame + 2 * shear, lame, 0], [lame, lame + 2 * shear, 0], [0, 0, shear]])
    return (strains @ elasticity @ strains.transpose(0, 2, 1)).reshape(-1, 25)
