"""The plate under any load, solved with the rule of any step of a run, and measured against the full model."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cecm_core as cecm

EXAMPLE = "nonlinear-plate"
_FEWEST_TICKS = 20  # of a clock, for a time that is good to 5 %

Array = NDArray[Any]


def is_plate(run: cecm.Run) -> bool:
    recipe = run.recipe or {}
    return recipe.get("kind") == "example" and recipe.get("options", {}).get("name") == EXAMPLE


class Simulation:
    """Making one is slow for a loaded run, whose snapshots must be solved again."""

    def __init__(self, run: cecm.Run) -> None:
        if run.problem is None:
            raise cecm.InputError("This run does not say how to build its plate.")
        self.run, self.model = run, run.problem.model
        # Of several steps with the same count, the last is the best.
        self.steps = list({len(step.rule): index for index, step in enumerate(run.steps) if step.valid}.values())
        self._placements = {index: run.placement(index) for index in self.steps}
        self._solvers = {index: self.model.solver(at, at.weights) for index, at in self._placements.items()}
        self._ranges = np.array(list(self.model.load_ranges.values()))

    def scene(self) -> dict[str, Any]:
        """What does not change with the load. js/types.d.ts describes it."""
        mesh, model = self.run.mesh, self.model
        stresses = [model.stress(state) for state in model.training_states]
        return {
            "nodes": mesh.nodes.round(5).ravel().tolist(),
            "cells": mesh.cells["quad9"].ravel().tolist(),
            "loads": [{"name": name, "low": low, "high": high} for name, (low, high) in model.load_ranges.items()],
            "steps": self.steps,
            "counts": [len(self.run.steps[index].rule) for index in self.steps],
            "gaussPoints": len(model.solid.weights),
            "modes": model.modes,
            "stressLimit": float(f"{np.quantile(stresses, 0.97):.1g}"),
        }

    def checked(self, request: dict[str, Any]) -> tuple[Array, int]:
        """The load, within its ranges, and the step that a browser asks for."""
        try:
            load, step = np.array(request["load"], dtype=float).reshape(3), request.get("step")
        except (KeyError, TypeError, ValueError):
            load, step = np.zeros(3), None
        return np.nan_to_num(load).clip(*self._ranges.T), step if step in self.steps else self.steps[-1]

    def frame(self, load: Array, step: int) -> bytes:
        """Float32 triples: x, y and stress of each node, then x, y and weight of each point. Empty on failure."""
        if (state := self._solvers[step](load)) is None:
            return b""
        at, positions = self._placements[step], self.run.mesh.nodes + self.model.displacement(state)
        nodes = np.column_stack([positions, self.model.stress(state)])
        points = np.column_stack([at.values(positions), at.weights / at.weights.sum()])
        return np.vstack([nodes, points]).astype("<f4").tobytes()

    def measure(self, load: Array) -> dict[str, Any]:
        """The time and the error of each model. Each starts from rest, with the same Newton method and tolerance."""
        exact, full_seconds = _timed(lambda: self.model.solid.solve(load), repeats=1)

        def trial(solve: Callable[[Array], Array | None], repeats: int) -> dict[str, float | None]:
            state, seconds = _timed(lambda: solve(load), repeats)
            if state is None:
                return {"seconds": seconds, "error": None}
            distance = np.linalg.norm(self.model.displacement(state) - exact)
            return {"seconds": seconds, "error": float(distance / (np.linalg.norm(exact) or 1))}

        return {
            "load": load.tolist(),
            "fullSeconds": full_seconds,
            "reduced": trial(self.model.solve_unreduced, 1),
            "rules": [trial(self._solvers[step], 3) for step in self.steps],
        }


def _timed(work: Callable[[], Any], repeats: int) -> tuple[Any, float]:
    """The result, and the mean time that it takes.

    That is this thread's processor time, which other visitors' work does not add to, if that clock is fine enough.
    Windows's ticks every 15.6 ms, while a solve with few points takes about 1 ms. Then it is the shortest wall time.
    """
    began, walls = time.thread_time(), []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        walls.append(time.perf_counter() - start)
    spent = time.thread_time() - began
    return result, spent / repeats if spent > _FEWEST_TICKS * _tick() else min(walls)


@cache
def _tick() -> float:
    """The step of the thread's clock, measured: Windows reports 1e-7 s."""
    began = time.thread_time()
    while (now := time.thread_time()) == began:
        pass
    return now - began
