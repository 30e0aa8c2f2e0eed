"""The view "Compare": two of this tab's runs side by side, or the problem on the stage solved in two ways."""

from functools import partial
from typing import Any

import panel as pn

import cecm_core as cecm

from ...viewer import compare
from ...viewer.story.summary import method_name
from ..jobs import work
from ..jobs.pool import Job
from ..jobs.tasks import Listener
from ..style import Text, button, column, row, select
from ..workspace import Entry, Workspace

PAIR_HEIGHT = "calc(100dvh - 166px)"  # what the header, the tabs and the choice of runs leave
PRESETS: dict[str, tuple[Any, Any]] = {
    "Paper against damped": (cecm.Paper(), cecm.Damped()),
    "1 step against 20": (cecm.Paper(n_steps=1), cecm.Paper(n_steps=20)),
}
HINTS = (
    "Paper against damped: the paper's algorithm lowers one weight at a time. The default takes points out at once.",
    "1 step against 20: the paper's algorithm takes each weight to zero in one go, or by twenty small steps.",
)


class CompareView(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listing = False
        self._sides = [select(side) for side in ("Left run", "Right run")]
        for side in self._sides:
            side.param.watch(lambda _: None if self._listing else self._compare(), "value")
        presets = [button(name, partial(self._solve_both, methods)) for name, methods in PRESETS.items()]
        self._note = Text("Choose two of your runs, or solve the problem on the stage in two ways.")
        self._pair = column(*map(Text, HINTS), min_height=120)
        self._view = column(row(*self._sides, *presets, wrap=True), self._note, self._pair)
        workspace.param.watch(self._list_runs, "entries")
        self._list_runs()

    def __panel__(self) -> pn.Column:
        return self._view

    def _list_runs(self, *_: Any, chosen: tuple[int, ...] = ()) -> None:
        options = {"Choose a run": 0} | {_label(entry): entry.number for entry in self._workspace.entries}
        self._listing = True
        for side, number in zip(self._sides, chosen or [side.value for side in self._sides], strict=True):
            side.param.update(options=options, value=number if number in options.values() else 0)
        self._listing = False

    def _compare(self) -> None:
        runs = {entry.number: entry.run for entry in self._workspace.entries}
        if all(side.value in runs for side in self._sides):
            left, right = (runs[side.value] for side in self._sides)
            comparison = compare(left, right, dark=self._workspace.viewer.param.dark)
            for viewer in comparison.viewers:
                viewer.height = PAIR_HEIGHT
            self._pair[:] = [comparison]
            self._note.visible = False

    def _say(self, text: str, failed: bool = False) -> None:
        self._note.say(text, failed=failed)
        self._note.visible = True

    def _solve_both(self, methods: tuple[Any, Any]) -> None:
        if (entry := self._workspace.current) is None:
            return

        def task(job: Job) -> list[cecm.Run | None]:
            return [work.solve(work.problem_of(entry.run), method, job) for method in methods]

        def keep(runs: list[Any]) -> None:
            if job.out_of_time:
                self._say("That took longer than the server allows.", failed=True)
                return
            kept = [self._workspace.add_branch(run, entry, "solved again to compare") for run in runs]
            self._list_runs(chosen=tuple(each.number for each in kept))
            self._compare()

        listener = Listener(keep, lambda error: self._say(str(error), failed=True), lambda now: self._say(now.text))
        job = self._workspace.tasks.start("compare", task, listener)


def _label(entry: Entry) -> str:
    return f"{entry.number}. {entry.counts} · {method_name(entry.run)} · {entry.title}"
