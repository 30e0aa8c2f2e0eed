"""The tab "Compare": two of this tab's runs side by side, or the problem on the stage solved in two ways."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

import cecm_core as cecm

from ..viewer import compare
from .jobs import work
from .jobs.pool import Job
from .jobs.tasks import Listener
from .style import Text, literal, wrapping
from .workspace import Workspace

PRESETS: dict[str, dict[str, Any]] = {
    "Paper against damped": {"paper": cecm.Paper(), "damped": cecm.Damped()},
    "N_steps 1 against 20": {"N_steps 1": cecm.Paper(n_steps=1), "N_steps 20": cecm.Paper(n_steps=20)},
}


class CompareTab(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listing = False
        half = {"size": "small", "sizing_mode": "stretch_width", "styles": {"flex": "1 1 300px"}}
        self._sides = [pmui.Select(label=side, **half) for side in ("Left run", "Right run")]
        for side in self._sides:
            side.param.watch(lambda _: None if self._listing else self._compare(), "value")
        presets = [
            pmui.Button(label=name, variant="outlined", on_click=partial(self._solve_both, methods))
            for name, methods in PRESETS.items()
        ]
        self._note = Text("Solve the problem on the stage in two ways, or choose two of your runs.", margin=(0, 10))
        self._pair = pn.Column(sizing_mode="stretch_width", min_height=120)
        self._view = pn.Column(
            wrapping(*presets), wrapping(*self._sides), self._note, self._pair, sizing_mode="stretch_width"
        )
        workspace.param.watch(self._list_runs, "entries")
        self._list_runs()

    def __panel__(self) -> pn.Column:
        return self._view

    def _list_runs(self, *_: Any, chosen: tuple[int, ...] = ()) -> None:
        options = {"Choose a run": 0} | {literal(entry.label): entry.number for entry in self._workspace.entries}
        self._listing = True
        for side, number in zip(self._sides, chosen or [side.value for side in self._sides], strict=True):
            side.param.update(options=options, value=number if number in options.values() else 0)
        self._listing = False

    def _compare(self) -> None:
        runs = {entry.number: entry.run for entry in self._workspace.entries}
        if all(side.value in runs for side in self._sides):
            self._pair[:] = [
                compare(*(runs[side.value] for side in self._sides), dark=self._workspace.viewer.param.dark)
            ]
            self._note.say("")

    def _solve_both(self, methods: dict[str, Any], *_: Any) -> None:
        if (entry := self._workspace.current) is None:
            return

        def task(job: Job) -> list[cecm.Run | None]:
            return [work.solve(work.problem_of(entry.run), method, job) for method in methods.values()]

        def keep(runs: list[Any]) -> None:
            if not all(runs):
                self._note.say("That took longer than the server allows.", failed=True)
                return
            kept = [
                self._workspace.add(run, title=f"{name}: {run.title}") for name, run in zip(methods, runs, strict=True)
            ]
            self._list_runs(chosen=tuple(entry.number for entry in kept))
            self._compare()

        listener = Listener(keep, lambda e: self._note.say(str(e), failed=True), lambda s: self._note.say(s.text))
        self._workspace.tasks.start("compare", task, listener)
