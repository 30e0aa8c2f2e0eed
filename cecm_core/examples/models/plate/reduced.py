"""The reduced model of a `Solid`: a Galerkin projection on a few modes, integrated by any rule."""

from collections.abc import Callable

import numpy as np

from ....domains.sites import Sites
from ....samples.forces import internal_forces
from ....support.arrays import Array
from .newton import equilibrium
from .solid import Solid

Solver = Callable[[Array], Array | None]


class ReducedModel:
    """The proper orthogonal decomposition of `snapshots` (s, nodes, d), which were solved under `loads` (s, 3).

    A state holds the amplitudes of the modes, then the load. `shapes` (nodes, modes + 3, d) holds the displacement
    for each of its entries: the modes, then what a unit load imposes.
    """

    def __init__(self, solid: Solid, loads: Array, snapshots: Array, modes: int) -> None:
        self.solid, self.modes = solid, modes
        free = snapshots - np.tensordot(loads, solid.lifts, 1)
        leading = np.linalg.svd(free.reshape(len(loads), -1), full_matrices=False)[2][:modes]
        shapes = np.concatenate([leading.reshape(modes, *free.shape[1:]), solid.lifts])
        self.shapes = np.ascontiguousarray(shapes.swapaxes(0, 1))
        self._forces = solid.forces.reshape(3, -1) @ leading.T
        self._gradients = np.stack([solid.gradient(shape) for shape in shapes], axis=1)
        self.solve_unreduced = self._solver(self._gradients, solid.weights * solid.moduli[solid.cells])
        self.training_states = self.states(loads)

    def displacement(self, state: Array) -> Array:
        """(modes + 3,) -> (nodes, d)."""
        return np.einsum("nid,i->nd", self.shapes, state)

    def states(self, loads: Array) -> Array:
        """(s, 3) -> (s, modes + 3): the solutions with every Gauss point of the mesh."""
        return np.array([self.solve_unreduced(load) for load in loads], dtype=float)

    def integrands(self, at: Sites | None = None, states: Array | None = None) -> Array:
        """(points, states * modes): by default at the Gauss points, and for the states under the training loads."""
        gradients = self._gradients if at is None else at.gradients(self.shapes)
        moduli = self.solid.moduli[self.solid.cells if at is None else at.cells, None]
        states = self.training_states if states is None else states
        stresses = self.solid.material.stress(np.tensordot(states, gradients, axes=(1, 1)))
        return moduli * np.hstack(list(internal_forces(stresses, gradients[:, : self.modes])))

    def solver(self, at: Sites, weights: Array) -> Solver:
        """The hyper-reduced model: a function from a load to its state, or to None if it finds no equilibrium."""
        return self._solver(at.gradients(self.shapes), weights * self.solid.moduli[at.cells])

    def _solver(self, gradients: Array, weights: Array) -> Solver:
        material, dim, modes = self.solid.material, self.solid.mesh.dim, self.modes
        operator = np.ascontiguousarray(np.moveaxis(gradients, 1, -1)).reshape(-1, modes + 3)
        trial = operator[:, :modes].reshape(len(weights), -1, modes)
        test = (trial * weights[:, None, None]).reshape(-1, modes).T

        def solve(load: Array) -> Array | None:
            def gradient(amplitudes: Array) -> Array:
                return (operator @ np.concatenate([amplitudes, load])).reshape(-1, dim, dim)

            def residual(amplitudes: Array) -> Array:
                return test @ material.stress(gradient(amplitudes)).ravel() - load @ self._forces

            def solve_tangent(amplitudes: Array, forces: Array) -> Array:
                stressed = material.tangent(gradient(amplitudes)) @ trial
                return np.linalg.solve(test @ stressed.reshape(-1, modes), forces)

            found = equilibrium(residual, solve_tangent, np.zeros(modes))
            return None if found is None else np.concatenate([found, load])

        return solve
