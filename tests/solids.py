"""Nonlinear solids for testing hyper-reduction: 32 snapshots each, reduced to a few modes, and 10 unseen loads.

Set CECM_SNAPSHOTS to a folder to keep the snapshots between runs.
"""

import os
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import skfem
from scipy.stats import qmc

import cecm_core as cecm
from cecm_core.domains.sites import Sites
from cecm_core.examples.models.plate.plate import plate_mesh, welded
from cecm_core.examples.models.plate.reduced import ReducedModel
from cecm_core.examples.models.plate.solid import Solid


class Hencky:
    """Deformation plasticity with linear hardening: the stress has a kink at the yield front."""

    def stress(self, gradient, yield_strain=0.12, hardening=0.05):
        identity = np.eye(gradient.shape[-1])
        strain = (gradient + gradient.swapaxes(-1, -2)) / 2
        trace = np.trace(strain, axis1=-2, axis2=-1)[..., None, None]
        deviator = strain - trace * identity / len(identity)
        size = np.sqrt((deviator * deviator).sum(axis=(-2, -1), keepdims=True) + 1e-30)
        softening = np.where(size.real > yield_strain, hardening + (1 - hardening) * yield_strain / size, 1)
        return 2.5 * trace * identity + 2 * deviator * softening

    def tangent(self, gradient):
        """By complex steps."""
        size = gradient[0].size
        steps = 1e-30j * np.eye(size).reshape(size, *gradient.shape[1:])
        return np.stack([self.stress(gradient + step).imag.reshape(-1, size) * 1e30 for step in steps], axis=-1)


def plate(cell_type, cells):
    """The plate with two holes, cut into other cells. Hexahedra extrude it to a thickness of 1."""
    mesh = plate_mesh(cells)
    nodes, quad9 = mesh.nodes, mesh.cells["quad9"]
    quads = np.vstack([quad9[:, part] for part in ([0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3])])
    if cell_type == "hexahedron":
        layers = [np.hstack([quads + k * len(nodes), quads + (k + 1) * len(nodes)]) for k in range(4)]
        levels = [np.c_[nodes, np.full(len(nodes), z)] for z in np.linspace(-0.5, 0.5, 5)]
        return welded(np.vstack(levels), cell_type, np.vstack(layers))
    tables = {
        "quad9": quad9,
        "quad": quads,
        "triangle": np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]),
        "triangle6": np.vstack([quad9[:, [0, 1, 2, 4, 5, 8]], quad9[:, [0, 2, 3, 8, 6, 7]]]),
    }
    return welded(nodes, cell_type, tables[cell_type])


def bar(cell_type, cells):
    """A box of tetrahedra."""
    axes = np.linspace(-1, 3, 2 * cells + 1), np.linspace(-1, 1, cells + 1), np.linspace(-0.5, 0.5, cells // 2 + 1)
    mesh = skfem.MeshTet.init_tensor(*axes)
    nodes, corners = mesh.p.T, mesh.t.T
    if cell_type == "tetra":
        return welded(nodes, cell_type, corners)
    edges = (0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)
    middles = [(nodes[corners[:, a]] + nodes[corners[:, b]]) / 2 for a, b in edges]
    added = len(nodes) + np.arange(6 * len(corners)).reshape(6, -1).T
    return welded(np.vstack([nodes, *middles]), cell_type, np.hstack([corners, added]))


def centroid(dim):
    return np.full((dim, 1), 1 / (dim + 1)), np.array([1 / (2 if dim == 2 else 6)])


DRIVEN = {"intorder": 5, "driven": True, "load": (1.0, 0.8, 0.3)}
CASES = {
    "quad9": ("quad9", 12, {"intorder": 5}),
    "quad9_coarse": ("quad9", 6, {"intorder": 5}),
    "quad9_fine": ("quad9", 24, {"intorder": 5}),
    "driven_coarse": ("quad9", 6, DRIVEN | {"modes": 5}),
    "driven": ("quad9", 12, DRIVEN),
    "quad4": ("quad", 12, {"intorder": 3}),
    "tri6": ("triangle6", 12, {"intorder": 2}),
    "tri6_coarse": ("triangle6", 6, {"intorder": 2}),
    "tri6_6": ("triangle6", 12, {"intorder": 4}),
    "tri3": ("triangle", 12, {"quadrature": centroid(2)}),
    "tri3_coarse": ("triangle", 6, {"quadrature": centroid(2)}),
    "tri3_3": ("triangle", 12, {"intorder": 2}),
    "two": ("quad9", 12, {"intorder": 5, "contrast": 10.0}),
    "two_coarse": ("quad9", 6, {"intorder": 5, "contrast": 10.0}),
    "plastic": ("quad9", 12, {"intorder": 5, "material": Hencky(), "load": (0.15, 0.02, 0.06)}),
    "hex8": ("hexahedron", 4, {"intorder": 3, "load": (0.25, 0.04, 0.05)}),
    "tet4": ("tetra", 8, {"quadrature": centroid(3), "load": (0.4, 0.06, 0.08)}),
    "tet10": ("tetra10", 4, {"intorder": 2, "load": (0.4, 0.06, 0.08)}),
}


class Case:
    """`samples` at `points` of `mesh` are the integrands; `evaluate` is their true form."""

    def __init__(self, name, cell_type, cells, *, modes=8, load=(0.25, 0.04, 0.12), contrast=1.0, **options):
        self.mesh = (bar if cell_type.startswith("tetra") else plate)(cell_type, cells)
        centres = self.mesh.nodes[self.mesh.cells[cell_type]].mean(axis=1)
        self.solid = Solid(self.mesh, moduli=np.where(centres[:, 0] < 1, 1.0, contrast), **options)
        shares = qmc.Sobol(3, seed=0).random(32), 0.1 + 0.8 * np.random.default_rng(1).random((10, 3))
        self.loads, self.unseen_loads = ((share * [1, 2, 2] - [0, 1, 1]) * load for share in shares)
        self.model = ReducedModel(self.solid, self.loads, self._snapshots(name), modes)
        self.points, self.weights, self.evaluate = self.solid.points, self.solid.weights, self.model.integrands
        self.samples = self.model.integrands()

    def _snapshots(self, name):
        folder = os.environ.get("CECM_SNAPSHOTS")
        path = Path(folder or "", f"{name}.npy")
        if folder and path.exists():
            return np.load(path)
        snapshots = np.array([self.solid.solve(load) for load in self.loads])
        if folder:
            np.save(path, snapshots)
        return snapshots

    def problem(self, **options):
        return cecm.Problem.from_samples(self.samples, self.mesh, points=self.points, **options)

    def sites(self, rule):
        return Sites(self.mesh, rule.points, *self.mesh.locate(rule.points))

    def true_error(self, rule):
        """With the true integrand at the points, relative to the integrals or, if they cancel, their bound."""
        integrals = self.weights @ self.samples
        bound = np.sqrt(self.weights.sum() * (self.weights @ self.samples**2).sum())
        scale = np.linalg.norm(integrals) if np.linalg.norm(integrals) > 1e-6 * bound else bound
        return np.linalg.norm(rule.weights @ self.evaluate(self.sites(rule)) - integrals) / scale

    @cached_property
    def unseen_states(self):
        return self.model.states(self.unseen_loads)

    def solution_error(self, rule):
        """The distance of the hyper-reduced displacements from the fully integrated ones, under the unseen loads."""
        solve = self.model.solver(self.sites(rule), rule.weights)
        states = [solve(load) for load in self.unseen_loads]
        if any(state is None for state in states):
            return np.inf
        found, exact = (np.array(list(map(self.model.displacement, each))) for each in (states, self.unseen_states))
        return np.linalg.norm(found - exact) / np.linalg.norm(exact)


@cache
def case(name):
    cell_type, cells, options = CASES[name]
    return Case(name, cell_type, cells, **options)
