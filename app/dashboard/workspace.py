"""One tab's runs: solving, steering, and which of them is on the stage."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import param

import cecm_core as cecm

from ..viewer.hands.server import adopt, serve_hands
from .form.fields import SAVED
from .form.problems import Files, build_problem, read_upload
from .form.settings import Settings, as_text
from .jobs import work
from .jobs.forecast import LongSolveError
from .jobs.pool import SEARCHES, SOLVES, Job, JobStatus, Lane
from .jobs.tasks import Listener, Tasks
from .server import limits

JUST_STARTED = JobStatus("Solving")  # until the job first reports


@dataclass(eq=False)
class Entry:
    """A run in the list.

    `settings` and `files` describe its problem; `settings` is None for a saved run. `origin` says
    what a branch came from. A `draft` came from a moved control, and gives way to the next run of
    the same example.
    """

    number: int
    run: cecm.Run
    settings: Settings | None = None
    files: Files = field(default_factory=dict)
    origin: str = ""
    draft: bool = False

    @property
    def query(self) -> str:
        """The settings that give this very run again, for a link.

        Empty for a branch or a saved run.
        """
        return self.settings.query() if self.settings and not self.origin else ""

    @property
    def counts(self) -> str:
        return f"{len(self.run.steps[0].rule)} → {len(self.run.rule)}"

    @property
    def title(self) -> str:
        return self.origin or self.run.title


class Workspace(param.Parameterized):
    """`refuse(error)` shows an error beside a control, and says whether there was one to show it by."""

    entries = param.List()
    current = param.Parameter(doc="The entry on the stage, or the last one before a solve began.")
    status = param.Parameter(JobStatus())
    busy = param.Boolean()
    waiting = param.String(doc="Why the settings have not been solved, and wait for Run.")

    def __init__(self, viewer: Any, tasks: Tasks, refuse: Callable[[cecm.InputError], bool]) -> None:
        super().__init__()
        self.viewer, self.tasks, self._refuse = viewer, tasks, refuse
        self._count = 0
        self.run_in_hand = serve_hands(viewer, self.keep_by_hand)

    @property
    def step(self) -> int:
        """The step of `current` that is on the stage."""
        return min(self.viewer.step, len(self.current.run.steps) - 1)

    @property
    def settled(self) -> bool:
        """Whether the stage shows `current`, and not a solve under way or a bare mesh."""
        return not self.busy and self.current is not None and self.viewer.run is self.current.run

    def add(self, run: cecm.Run, settings: Settings | None = None, **details: Any) -> Entry:
        """List a run.

        Past the limit the oldest goes: a branch if there is one, and never the run on the stage.
        """
        self._count += 1
        new = Entry(self._count, run, settings, **details)
        entries = [entry for entry in self.entries if not _gives_way(entry, new)]
        if len(entries) >= limits.RUNS_KEPT:
            old = [entry for entry in entries[:-1] if entry is not self.current]
            entries.remove(next((entry for entry in old if entry.origin), old[0]))
        self.entries = [*entries, new]
        return new

    def add_branch(self, run: cecm.Run, parent: Entry, what: str) -> Entry:
        """List a run of `parent`'s problem. The parent stays in the list."""
        parent.draft = False
        return self.add(run, parent.settings, files=parent.files, origin=f"From run {parent.number}: {what}")

    def find(self, settings: Settings) -> Entry | None:
        """The latest run of these settings that was solved to its end, without uploads."""
        for entry in reversed(self.entries):
            whole = entry.run.stop_reason != cecm.StopReason.CANCELLED
            if whole and not entry.files and entry.query == settings.query():
                return entry
        return None

    def show(self, entry: Entry, play: bool = False) -> None:
        """Put a listed run on the stage, in place of any solve that is under way."""
        if self.busy or self.waiting or self.status.failed:
            self.wait("")
        self.viewer.show(entry.run, play=play)
        self.current = entry

    def solve(
        self,
        settings: Settings,
        files: Files,
        *,
        draft: bool = False,
        only_if_quick: bool = False,
        play: bool = True,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Solve in place of any solve that is under way.

        `then` is called once the finished run is on the stage.
        """
        files = {name: upload for name, upload in files.items() if name in settings.defaults()}
        try:
            method, seconds = settings.method(), settings.value("search")
        except cecm.InputError as error:
            self.fail(error)
            return
        if seconds and only_if_quick:
            self.wait(f"A search of {seconds:g} s waits for Run.")
            return
        solved = self._run_of_same_problem(settings, files)

        def task(job: Job) -> cecm.Run | None:
            if settings.example == SAVED:
                return read_upload(files, SAVED, cecm.load)
            problem = work.problem_of(solved) if solved else build_problem(settings, files)
            if seconds:
                return work.search(problem, seconds, method, job)
            return work.solve(problem, method, job, only_if_quick=only_if_quick)

        def keep(run: cecm.Run) -> None:
            self.show(
                self.add(run, _repeating(settings, run), files=files, draft=draft),
                play and not seconds,
            )
            then()

        self._start(task, keep, SEARCHES if seconds else SOLVES, play and not seconds)

    def show_mesh(self, read: Callable[[Job], cecm.Mesh], title: str, next_step: Callable[[], str]) -> None:
        """Put a domain alone on the stage, with what was read.

        `next_step` tells the visitor how to go on.
        """

        self._restore()

        def draw(mesh: cecm.Mesh | None) -> None:
            self.param.update(busy=False, status=JobStatus(), waiting=next_step())
            if mesh is not None:
                facts = [f"{label.capitalize()}: {text}." for label, text in mesh.reading.facts()]
                self.viewer.show_mesh(mesh, title, [*facts, *mesh.reading.notes])

        self.tasks.start("solve", read, Listener(draw, self.fail, lambda _: None))
        self.param.update(busy=True, waiting="", status=JobStatus(f"Reading {title}"))

    def go_on(self, settings: Settings) -> None:
        """Branch from the step on the stage, with the method of `settings`."""
        try:
            method = settings.method()
        except cecm.InputError as error:
            self.fail(error)
        else:
            self._steer(f"{method.name} from step {self.step}", method)

    def zero_selected(self) -> None:
        if (point := self.viewer.selected) is not None:
            self._steer(f"point {point} zeroed", self.current.run.method, remove=point)

    def keep_by_hand(self, run: cecm.Run, step: int, rules: Any, finish: bool) -> None:
        """Check the rules made by hand from a step, and list them as a branch.

        With `finish` the solver goes on.
        """

        def task(job: Job) -> cecm.Run | None:
            made = adopt(run, step, rules)
            return work.branch(made, len(made.steps) - 1, run.method, job) if finish else made

        def play_the_rest(_: cecm.Run) -> None:
            if finish:
                self.viewer.cue(step=step + len(rules), play=True)

        self._branch("by hand, then by the solver" if finish else "by hand", task, play_the_rest)

    def _branch(self, what: str, task: Callable[[Job], Any], then: Callable[[cecm.Run], None]) -> None:
        """List the run that `task` makes as a branch of the run on the stage, show it, and call `then` with it."""
        if not self.settled:
            self.status = JobStatus("A branch needs a run that has ended: wait, or press Stop.", failed=True)
            return
        parent = self.current

        def keep(run: cecm.Run) -> None:
            self.show(self.add_branch(run, parent, what))
            then(run)

        self._start(task, keep)

    def stop(self) -> None:
        self.tasks.stop("solve")

    def wait(self, reason: str) -> None:
        """Give up any solve that is under way. `reason` says why the settings wait for Run."""
        self.tasks.cancel("solve")
        self.param.update(busy=False, waiting=reason, status=JobStatus())
        if reason:
            self._restore()

    def fail(self, error: cecm.InputError) -> None:
        self.wait("")
        self._restore()
        if self._refuse(error):
            self.status = JobStatus("Not solved: see the marked setting.")
        else:
            self.status = JobStatus(str(error), failed=True)

    def _restore(self) -> None:
        """Bring back the last whole run, if a job that came to nothing left part of its own, or an empty stage."""
        entry = self.current or self.entries[-1]
        bare_mesh = self.viewer.run is None and self.current is not None
        if self.viewer.run is not entry.run and not bare_mesh:
            self.viewer.show(entry.run)
            self.current = entry

    def _run_of_same_problem(self, settings: Settings, files: Files) -> cecm.Run | None:
        """Its problem keeps the basis and the discrete rule, so a change of method starts at once."""
        entry = self.current
        same = entry and entry.settings and entry.files == files and entry.settings.same_problem(settings)
        return entry.run if same else None

    def _steer(self, what: str, method: cecm.Method, **steering: Any) -> None:
        if self.current is None:
            return
        step = self.step

        def show_first_difference(run: cecm.Run) -> None:
            self.viewer.step = min(step + 1, len(run.steps) - 1)

        self._branch(
            what,
            partial(work.branch, self.current.run, step, method, **steering),
            show_first_difference,
        )

    def _start(
        self,
        task: Callable[[Job], Any],
        keep: Callable[[cecm.Run], None],
        lane: Lane = SOLVES,
        play: bool = False,
    ) -> None:
        began = time.monotonic()

        def failed(error: cecm.InputError) -> None:
            if isinstance(error, LongSolveError):
                self.wait(f"With {error} this takes a while, so it waits for Run.")
            else:
                self.fail(error)

        def ended(run: cecm.Run | None) -> None:
            self.param.update(busy=False, status=_outcome(job, run, time.monotonic() - began))
            if run is None:
                self._restore()
            else:
                keep(run)

        preview = partial(self.viewer.show, live=True, play=play)
        listener = Listener(ended, failed, partial(setattr, self, "status"), preview)
        job = self.tasks.start("solve", task, listener, lane)
        self.param.update(busy=True, waiting="", status=JUST_STARTED)


def _gives_way(old: Entry, new: Entry) -> bool:
    same_example = old.settings and new.settings and old.settings.example == new.settings.example
    return bool(old.draft and same_example and not new.origin)


def _repeating(settings: Settings, run: cecm.Run) -> Settings | None:
    """The settings that give this run again: after a search, the winner's options in its place."""
    if settings.example == SAVED:
        return None
    if settings.value("search"):
        settings = settings.changed("search", "")
        for name in run.method.options:
            settings = settings.changed(name, as_text(getattr(run.method, name)))
    return settings


def _outcome(job: Job, run: cecm.Run | None, seconds: float) -> JobStatus:
    ending = f"Stopped at the limit of {limits.MAX_JOB_SECONDS} s" if job.out_of_time else "Stopped"
    if run is None:
        return JobStatus(f"{ending} before there was a rule.")
    seed = run.method.seed
    found = f"{len(run.rule)} point{'s' * (len(run.rule) > 1)}" + (f", seed {seed}" if seed is not None else "")
    if job.stopped or job.out_of_time:
        return JobStatus(f"{ending}: kept {found}.")
    return JobStatus(f"Finished in {seconds:.1f} s: {found}.")
