"""One tab's runs: solving, steering, and which of them is on the stage."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import param

import cecm_core as cecm

from .form.fields import SAVED
from .form.problems import Files, build_problem, read_upload
from .form.settings import Method, Settings
from .jobs import work
from .jobs.pool import SEARCHES, SOLVES, Job, Lane, Status
from .jobs.tasks import Listener, Tasks
from .server import limits

_BRANCH = "branch of run"


@dataclass(frozen=True, eq=False)
class Entry:
    """`settings` would solve the run again; they are None for a branch or a file."""

    number: int
    title: str
    run: cecm.Run
    settings: Settings | None = None

    @property
    def label(self) -> str:
        return f"Run {self.number}: {len(self.run.steps[0].rule)} → {len(self.run.rule)}, {self.title}"


class Workspace(param.Parameterized):
    """`refuse(error)` shows an error beside a control, and says whether there was one to show it by."""

    entries = param.List()
    current = param.Parameter()
    status = param.Parameter(Status())
    busy = param.Boolean()

    def __init__(self, viewer: Any, tasks: Tasks, refuse: Callable[[cecm.InputError], bool]) -> None:
        super().__init__()
        self.viewer, self.tasks, self._refuse = viewer, tasks, refuse
        self._count = 0
        viewer.on_drag(self.drag)

    @property
    def step(self) -> int:
        """The step of `current` that is on the stage."""
        return min(self.viewer.step, len(self.current.run.steps) - 1)

    def add(self, run: cecm.Run, settings: Settings | None = None, title: str = "") -> Entry:
        """Keep a run. Past the limit the oldest goes: a branch if there is one, and never the run on the stage."""
        self._count += 1
        entries = [*self.entries, Entry(self._count, title or f"{run.method.name}: {run.title}", run, settings)]
        if len(entries) > limits.RUNS_KEPT:
            old = [entry for entry in entries[:-2] if entry is not self.current]
            entries.remove(next((entry for entry in old if entry.title.startswith(_BRANCH)), old[0]))
        self.entries = entries
        return entries[-1]

    def show(self, entry: Entry) -> None:
        self.viewer.show(entry.run)
        self.current = entry

    def solve(self, settings: Settings, files: Files, then: Callable[[], None] = lambda: None) -> None:
        """`then` is called once the finished run is on the stage."""
        files = dict(files)
        try:
            method, seconds = settings.method(), settings.value("search")
        except cecm.InputError as error:
            self.fail(error)
            return

        def task(job: Job) -> cecm.Run | None:
            if settings.example == SAVED:
                return read_upload(files, SAVED, cecm.load)
            problem = build_problem(settings, files)
            if seconds and isinstance(method, cecm.Damped):
                return work.search(problem, seconds, method, job)
            return work.solve(problem, method, job)

        def keep(run: cecm.Run) -> None:
            self.show(self.add(run, _repeating(settings, run)))
            then()

        self._start(task, keep, SEARCHES if seconds else SOLVES)

    def go_on(self, settings: Settings) -> None:
        try:
            self._branch(f"{settings.text('method')} from step {self.step}", self.step, settings.method())
        except cecm.InputError as error:
            self.fail(error)

    def zero_selected(self) -> None:
        if (point := self.viewer.selected) is not None:
            self._branch(f"point {point} zeroed", self.step, remove=point)

    def drag(self, step: int, point: int, position: Any) -> None:
        self._branch(f"point {point} moved", step, move=(point, position))

    def stop(self) -> None:
        self.tasks.stop("solve")

    def fail(self, error: cecm.InputError) -> None:
        self._restore()
        text = "Not run: see the message beside the marked setting." if self._refuse(error) else str(error)
        self.status = Status(text, failed=True)

    def _restore(self) -> None:
        """Bring back the last whole run, if a job that came to nothing left part of its own, or an empty stage."""
        entry = self.current or self.entries[-1]
        if not self.busy and self.viewer.run is not entry.run:
            self.show(entry)

    def _branch(self, what: str, step: int, method: Method | None = None, **steering: Any) -> None:
        if self.busy or self.current is None:
            self.status = Status("Steering needs a run that has ended: wait, or press Stop.", failed=True)
            return
        parent = self.current

        def keep(run: cecm.Run) -> None:
            self.show(self.add(run, title=f"{_BRANCH} {parent.number}: {what}"))
            if "move" not in steering:
                self.viewer.step = min(step + 1, len(run.steps) - 1)  # the first step in which the branch differs

        self._start(partial(work.branch, parent.run, step, method or parent.run.method, **steering), keep)

    def _start(self, task: Callable[[Job], Any], keep: Callable[[cecm.Run], None], lane: Lane = SOLVES) -> None:
        began = time.monotonic()

        def failed(error: cecm.InputError) -> None:
            self.busy = False
            self.fail(error)

        def ended(run: cecm.Run | None) -> None:
            self.param.update(busy=False, status=_outcome(job, run, time.monotonic() - began))
            if run is None:
                self._restore()
            else:
                keep(run)

        preview = partial(self.viewer.show, live=True)
        listener = Listener(ended, failed, partial(setattr, self, "status"), preview)
        job = self.tasks.start("solve", task, listener, lane)
        self.param.update(busy=True, status=job.status)


def _repeating(settings: Settings, run: cecm.Run) -> Settings | None:
    """The settings that give this run again: after a search, the winning seed in its place."""
    if settings.example == SAVED:
        return None
    if settings.value("search") and isinstance(run.method, cecm.Damped):
        return settings.changed("search", "").changed("seed", "" if run.method.seed is None else str(run.method.seed))
    return settings


def _outcome(job: Job, run: cecm.Run | None, seconds: float) -> Status:
    ending = f"Stopped at the limit of {limits.MAX_JOB_SECONDS} s" if job.out_of_time else "Stopped"
    if run is None:
        return Status(f"{ending} before there was a rule.")
    seed = getattr(run.method, "seed", None)
    found = f"{len(run.rule)} point{'s' * (len(run.rule) > 1)}" + (f", seed {seed}" if seed is not None else "")
    if job.stopped or job.out_of_time:
        return Status(f"{ending}: kept {found}.")
    return Status(f"Finished in {seconds:.1f} s: {found}.")
