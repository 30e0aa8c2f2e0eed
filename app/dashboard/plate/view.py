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
TITLE = "Live plate"


def add_plate(workspace: Workspace) -> None:
    """The view is there while a run of the plate is on the stage, and opens when that run has been solved."""
    viewer, wanted = workspace.viewer, True

    def follow(*_: Any) -> None:
        nonlocal wanted
        shown = workspace.settled and is_plate(workspace.current.run)
        viewer.hide_tab(TITLE, not shown)
        if shown and wanted:
            viewer.tab = TITLE
        wanted = not shown

    viewer.add_tab(TITLE, lambda: PlateView(workspace), wide=True, hidden=True)
    workspace.param.watch(follow, ["current", "busy"])


class PlateView(JSComponent):
    """The browser asks for one frame at a time, and for a measurement once the sliders rest."""

    scene = param.Dict({}, doc="The mesh, the loads and the steps; empty until the plate is built.")
    frame = param.Bytes(b"", doc="The number of the request in four bytes, and then `Simulation.frame`.")
    measurement = param.Dict({}, doc="`Simulation.measure`.")
    step = param.Integer(0, doc="The step that the viewer has been moved to.")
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
        workspace.param.watch(self._follow_run, "current")
        workspace.viewer.param.watch(self._follow_step, "step")

    def _follow_run(self, *_: Any) -> None:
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
        self.param.update(scene=scene, step=self._simulation.steps[-1], message="")

    def _follow_step(self, event: Any) -> None:
        viewer = self._workspace.viewer
        if self._simulation and viewer.run is self._run and viewer.tab != TITLE:
            self.step = event.new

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
