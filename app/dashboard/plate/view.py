"""The view "Live plate". Its other half is js/main.js."""

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

import cecm_core as cecm

from ...viewer.hosts.bundler import bundle
from ..jobs.tasks import Listener
from ..workspace import Workspace
from .simulation import Simulation, is_plate

HERE = Path(__file__).parent


class PlateView(JSComponent):
    """The browser asks for one frame at a time, and for a measurement once the sliders rest."""

    scene = param.Dict({}, doc="The mesh, the loads and the steps; empty until the plate is built.")
    frame = param.Bytes(b"", doc="The number of the request in four bytes, and then `Simulation.frame`.")
    measurement = param.Dict({}, doc="`Simulation.measure`.")
    step = param.Integer(0, doc="The tab's step. The browser sets it too.")
    message = param.String("")
    dark = param.Parameter(allow_refs=True)

    _esm = f"export const render = {bundle([HERE / 'js' / 'main.js'])}[0].render;"
    _stylesheets: ClassVar = [(HERE / "plate.css").read_text(encoding="utf-8")]

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(dark=workspace.viewer.param.dark, sizing_mode="stretch_width", margin=0)
        self._workspace = workspace
        self._simulation: Simulation | None = None
        self._run: cecm.Run | None = None
        self._on_screen = False  # a page that no browser has drawn starts no work
        self.param.watch(self._take_step, "step")
        workspace.follow(self._follow)

    def _follow(self) -> None:
        self._follow_run()
        if self._is_on_stage():
            self.step = self._workspace.step

    def _is_on_stage(self) -> bool:
        entry = self._workspace.shown
        return bool(self._simulation and entry and entry.run is self._run)

    def _take_step(self, _: Any) -> None:
        if self._is_on_stage() and self.step != self._workspace.step:
            self._workspace.viewer.cue(step=self.step, play=False)

    def _follow_run(self) -> None:
        run = self._workspace.current and self._workspace.current.run
        if not self._on_screen or run is None or run is self._run or not is_plate(run):
            return
        self._run, self._simulation = run, None
        self.param.update(message="Solving the plate's snapshots", scene={}, measurement={})

        def build(_: Any) -> tuple[Simulation, dict[str, Any]]:
            simulation = Simulation(run)
            return simulation, simulation.scene()

        self._start("plate", build, self._show)

    def _show(self, built: tuple[Simulation, dict[str, Any]]) -> None:
        self._simulation, scene = built
        step = self._workspace.step if self._is_on_stage() else self.step
        self.param.update(scene=scene, step=step, message="")

    def _handle_msg(self, request: Any) -> None:
        self._on_screen = True
        self._follow_run()
        simulation = self._simulation
        if simulation is None or not isinstance(request, dict):
            return
        load, step = simulation.checked(request)
        if request.get("kind") == "measure":
            self._start("plate measurement", lambda _: simulation.measure(load), partial(setattr, self, "measurement"))
        elif isinstance(number := request.get("number"), int):
            self.frame = (number % 2**32).to_bytes(4, "little") + simulation.frame(load, step)

    def _start(self, kind: str, work: Any, keep: Any) -> None:
        run = self._run

        def deliver(result: Any) -> None:
            if result is not None and run is self._run:
                keep(result)

        listener = Listener(deliver, lambda error: setattr(self, "message", str(error)), lambda _: None)
        self._workspace.tasks.start(kind, work, listener)
