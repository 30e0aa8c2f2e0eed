"""The full model: a hyperelastic solid on scikit-fem, clamped at its left end and loaded at its right end."""

from typing import Any

import meshio
import numpy as np
import skfem
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from skfem.io.meshio import from_meshio

from ....domains.mesh import Mesh
from ....support.arrays import Array
from .material import NeoHookean
from .newton import equilibrium


class Solid:
    """Three loads act on the right end: a pull, a shear force, and a bending moment (in 3D, a twist).

    They are tractions, or displacements if the solid is `driven`. Displacements have the shape (nodes, d).
    `mesh` has one type of cell, and `quadrature` holds the arguments of `skfem.Basis` that choose its Gauss rule.
    `moduli` scales the material in each cell.
    """

    def __init__(
        self,
        mesh: Mesh,
        *,
        material: Any = None,
        moduli: Array | None = None,
        driven: bool = False,
        **quadrature: Any,
    ) -> None:
        self.mesh, self.material = mesh, material or NeoHookean()
        self.moduli = np.ones(mesh.cell_count) if moduli is None else moduli
        dim = mesh.dim
        cells = from_meshio(meshio.Mesh(mesh.nodes, list(mesh.cells.items())), ignore_orientation=True)
        basis = skfem.Basis(cells, cells.elem(), **quadrature)
        node_of_dof = KDTree(mesh.nodes).query(basis.doflocs.T)[1]

        self.points = np.array(basis.global_coordinates()).reshape(dim, -1).T
        self.weights = basis.dx.ravel()
        self.cells = np.repeat(np.arange(mesh.cell_count), basis.dx.shape[1])
        # For each cell, the matrix B that takes its displacements to their gradients at its Gauss points.
        shape_gradients = np.array([function[0].grad for function in basis.basis])
        self._unknowns = (node_of_dof[basis.element_dofs.T, None] * dim + np.arange(dim)).reshape(mesh.cell_count, -1)
        operator = np.einsum("ajcq,ik->cqijak", shape_gradients, np.eye(dim))
        self._operator = operator.reshape(mesh.cell_count, -1, self._unknowns.shape[1])

        x = mesh.nodes[:, 0]
        left, right = np.isclose(x, x.min()), np.isclose(x, x.max())
        patterns = np.zeros((3, *mesh.nodes.shape))
        patterns[0, right, 0] = patterns[1, right, 1] = 1
        patterns[2, right, 0 if dim == 2 else 2] = mesh.nodes[right, 1]
        self._free = np.flatnonzero(~np.repeat(left | (right & driven), dim))
        # The external forces of each unit load, and the displacements that it imposes: (3, nodes, d) both.
        self.forces, self.lifts = np.zeros_like(patterns), np.zeros_like(patterns)
        if driven:
            self.lifts = self._extended_elastically(patterns)
        else:
            end = skfem.FacetBasis(
                cells, cells.elem(), facets=cells.facets_satisfying(lambda p: np.isclose(p[0], x.max()))
            )
            mass = skfem.BilinearForm(lambda u, v, _: u * v).assemble(end)
            self.forces[:, node_of_dof] = [mass @ pattern[node_of_dof] for pattern in patterns]

    def gradient(self, displacement: Array) -> Array:
        """(nodes, d) -> (Gauss points, d, d)."""
        local = displacement.ravel()[self._unknowns, None]
        return (self._operator @ local).reshape(-1, self.mesh.dim, self.mesh.dim)

    def solve(self, load: Array, guess: Array | None = None) -> Array:
        """The displacement under `load` (3,). Raises `ArithmeticError` if Newton's method finds no equilibrium."""
        imposed, external = np.tensordot(load, self.lifts, 1), np.tensordot(load, self.forces, 1).ravel()

        def displacement(free: Array) -> Array:
            whole = imposed.copy()
            whole.ravel()[self._free] = free
            return whole

        found = equilibrium(
            lambda free: (self._internal_forces(displacement(free)) - external)[self._free],
            lambda free, forces: self._solve_free(self._stiffness(displacement(free)), forces),
            (imposed if guess is None else guess).ravel()[self._free],
        )
        if found is None:
            raise ArithmeticError(f"The full model finds no equilibrium under the load {load.tolist()}.")
        return displacement(found)

    def _internal_forces(self, displacement: Array) -> Array:
        stress = self.material.stress(self.gradient(displacement)) * self._scales
        local = stress.reshape(self.mesh.cell_count, 1, -1) @ self._operator
        return np.bincount(self._unknowns.ravel(), local.ravel(), displacement.size)

    def _stiffness(self, displacement: Array) -> csc_array:
        tangent = self.material.tangent(self.gradient(displacement)) * self._scales
        size = self._unknowns.shape[1]
        stressed = tangent @ self._operator.reshape(len(tangent), -1, size)
        local = self._operator.swapaxes(1, 2) @ stressed.reshape(self._operator.shape)
        rows, columns = np.repeat(self._unknowns, size, axis=1), np.tile(self._unknowns, size)
        return csc_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=(displacement.size,) * 2)

    @property
    def _scales(self) -> Array:
        return (self.weights * self.moduli[self.cells])[:, None, None]

    def _solve_free(self, stiffness: csc_array, forces: Array) -> Array:
        matrix = stiffness[:, self._free][self._free].tocsc()
        return splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve(forces)

    def _extended_elastically(self, patterns: Array) -> Array:
        """The displacements of the linear elastic solid whose right end moves by `patterns`."""
        stiffness, lifts = self._stiffness(np.zeros(patterns.shape[1:])), patterns.reshape(3, -1).T.copy()
        lifts[self._free] = -self._solve_free(stiffness, (stiffness @ lifts)[self._free])
        return lifts.T.reshape(patterns.shape)
