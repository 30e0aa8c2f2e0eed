"""The view "Compare": two of this tab's runs side by side, or the problem on the stage solved in two ways."""

from functools import partial
from typing import Any

import panel as pn

import cecm_core as cecm

from ...viewer import compare
from ..jobs import work
from ..jobs.pool import Job
from ..jobs.tasks import Listener
from ..runs import Entry, Tenure
from ..state import LIST_IS_FULL
from ..style import Text, button, column, row, select
from ..workspace import Workspace

Way = cecm.Method | str  # or the name of the user's own, which takes the sidebar's options
PAIR_HEIGHT = "calc(100dvh - 172px)"  # what the header, the tabs and the choice of runs leave
PRESETS: dict[str, tuple[Way, Way]] = {
    "Paper against damped": (cecm.Paper(), cecm.Damped()),
    "1 step against 20": (cecm.Paper(n_steps=1), cecm.Paper(n_steps=20)),
}
HINTS = (
    "Paper against damped: the paper's algorithm lowers one weight at a time. The default takes points out at once.",
    "1 step against 20: the paper's algorithm takes each weight to zero in one go, or by twenty small steps.",
)


_INVITATION = "Choose two of your runs, or solve the sidebar's problem in two ways."


class CompareView(pn.viewable.Viewer):
    """Each side names its run. The runs that are compared are kept in the list, and go from here if removed there."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listing = False
        self._compared: list[Entry] = []
        self._sides = [select(side) for side in ("Left run", "Right run")]
        for side in self._sides:
            side.param.watch(lambda _: None if self._listing else self._compare(), "value")
        own = {f"{name} against damped": (name, cecm.Damped()) for name in workspace.settings.editions}
        self._presets = [button(name, partial(self._solve_both, ways)) for name, ways in (own | PRESETS).items()]
        self._stop = button("Stop", partial(workspace.tasks.stop, "compare"), visible=False)
        self._note, self._pair = Text(), column(*map(Text, HINTS), min_height=120)
        self._view = column(row(*self._sides, *self._presets, self._stop, wrap=True), self._note, self._pair)
        workspace.param.watch(self._follow, ["entries", "current", "activity", "asked"])
        self._follow()

    def __panel__(self) -> pn.Column:
        return self._view

    def _follow(self, *_: Any) -> None:
        space = self._workspace
        self._list_runs([side.value for side in self._sides])
        if not {entry.number for entry in self._compared} <= {entry.number for entry in space.entries}:
            self._compared, self._pair[:] = [], list(map(Text, HINTS))
        reason = self._why_no_preset()
        for preset in self._presets:
            preset.disabled = bool(reason)
        if "compare" in space.tasks.jobs:
            return
        others = [entry for entry in self._compared if not entry.settings.same_problem(space.settings)]
        if others:
            titles = " and ".join(dict.fromkeys(entry.run.title for entry in others))
            self._say(f"This compares {titles}. The sidebar has another problem. {reason}")
        else:
            self._say(reason or ("" if self._compared else _INVITATION))

    def _why_no_preset(self) -> str:
        space = self._workspace
        if reason := space.why_no_keep() or (LIST_IS_FULL if space.room < 2 else ""):
            return reason
        if not space.current.settings.same_problem(space.settings):
            return "The sidebar's problem is not solved yet."
        return "Only Damped keeps a symmetry." if space.settings.text("symmetric") == "1" else ""

    def _list_runs(self, chosen: list[int]) -> None:
        entries = self._workspace.entries
        options = {"Choose a run": 0} | {_label(entry): entry.number for entry in entries}
        self._listing = True
        for side, number in zip(self._sides, chosen, strict=True):
            side.param.update(options=options, value=number if number in options.values() else 0)
        self._listing = False

    def _compare(self) -> None:
        entries = {entry.number: entry for entry in self._workspace.entries}
        self._compared = [entries[side.value] for side in self._sides if side.value in entries]
        for entry in self._compared:
            self._workspace.keep(entry)
        if len(self._compared) == len(self._sides):
            left, right = (entry.run for entry in self._compared)
            comparison = compare(left, right, dark=self._workspace.viewer.param.dark)
            for viewer in comparison.viewers:
                viewer.height = PAIR_HEIGHT
            self._pair[:] = [comparison]
        else:
            self._compared, self._pair[:] = [], list(map(Text, HINTS))
        self._follow()

    def _say(self, text: str, failed: bool = False) -> None:
        self._note.say(text, failed=failed)
        self._note.visible = bool(text)
        self._stop.visible = "compare" in self._workspace.tasks.jobs

    def _solve_both(self, ways: tuple[Way, Way]) -> None:
        space = self._workspace
        if self._why_no_preset():
            return
        entry, settings = space.current, space.branch_settings
        both = [settings.changed("method", way) if isinstance(way, str) else settings.with_method(way) for way in ways]

        def task(job: Job) -> list[cecm.Run | None]:
            # The user's own is last, so that the other is whole if it has to be stopped.
            runs = [work.solve(work.problem_of(entry.run), each.method(), job) for each in reversed(both)]
            return runs[::-1]

        def keep(runs: list[Any] | None) -> None:
            if job.out_of_time:
                self._say("That took longer than the server allows.", failed=True)
                return
            if not runs or None in runs:
                self._say("Stopped before there were two rules.")
                return
            if space.current.tenure == Tenure.DRAFT:
                space.keep(space.current)  # it would give way to them
            self._list_runs([space.add(run, each, Tenure.KEPT).number for run, each in zip(runs, both, strict=True)])
            self._compare()

        listener = Listener(keep, lambda error: self._say(str(error), failed=True), lambda now: self._say(now.text))
        job = space.tasks.start("compare", task, listener)


def _label(entry: Entry) -> str:
    return f"{entry.number}. {entry.counts} · {entry.run.title} · {entry.details}"
