"""The changes of a tab's state: solving, branching, and putting a run on the stage."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from param.parameterized import batch_call_watchers

import cecm_core as cecm

from ..viewer.hands.server import adopt, serve_hands
from ..viewer.stage.preview import shape_notes
from .form.fields import MESH, RULE, SAVED, SHAPE, worded
from .form.problems import build_problem, mesh_of, read_upload, uploaded_mesh
from .form.settings import Settings
from .jobs import work
from .jobs.forecast import LongSolveError
from .jobs.pool import SEARCHES, SOLVES, Job, JobStatus, Lane
from .jobs.tasks import Listener, Tasks
from .runs import Entry, Fork, Tenure, named, with_entry
from .state import BRANCHING, READING, SOLVING, TabState

JUST_STARTED = JobStatus("Solving")  # until the job first reports


class Workspace(TabState):
    """Each change is made whole before anything follows it.

    `opening` is the run, with its settings, that fills the stage when there is nothing else to show.
    """

    def __init__(self, viewer: Any, tasks: Tasks, opening: tuple[cecm.Run, Settings]) -> None:
        super().__init__(viewer)
        self.tasks, self.opening = tasks, opening
        self._numbers = count(1)
        self.run_in_hand = serve_hands(viewer, self.keep_by_hand)

    def say(self, text: str = "", *, failed: bool = False) -> None:
        self.status = JobStatus(text, failed=failed)

    def add(
        self, run: cecm.Run, settings: Settings, tenure: Tenure = Tenure.VISITED, fork: Fork | None = None
    ) -> Entry:
        """List a run, unless it repeats a listed one. If no more can be kept, it is listed as a visited one."""
        tenure = tenure if self.room > 0 else min(tenure, Tenure.VISITED)
        entry = Entry(0, run, settings, tenure, fork)
        if twin := None if fork else self.find(settings, entry.stopped_at):
            entry, twin.tenure = twin, max(twin.tenure, tenure)
            if self.viewer.run is not twin.run:
                twin.run = run  # the stage may be playing its first steps
        entry.number = entry.number or next(self._numbers)
        self.entries = named(with_entry(self.entries, entry, self.current))
        return entry

    def keep(self, entry: Entry) -> None:
        """A draft no longer gives way."""
        entry.tenure = max(entry.tenure, Tenure.KEPT if self.room > 0 else Tenure.VISITED)
        self.entries = list(self.entries)

    def remove(self, entry: Entry) -> None:
        """The current run stays."""
        self.entries = named([other for other in self.entries if other is not entry or other is self.current])

    def find(self, settings: Settings, stopped_at: int | None = None) -> Entry | None:
        return next((entry for entry in self.entries if entry.answers(settings, stopped_at)), None)

    def show(self, entry: Entry, play: bool = False) -> None:
        """Put a listed run on the stage and its settings in the sidebar, in place of any solve that is under way."""
        self.tasks.cancel("solve")
        with batch_call_watchers(self):
            self.viewer.show(entry.run, play=play)
            self.param.update(current=entry, asked=None, refusal=None, waiting="", activity="", branch_wanted=None)
            self.say()

    def go_to(self, entry: Entry, step: int) -> None:
        with batch_call_watchers(self):
            if entry is not self.shown:
                self.show(entry)
            self.viewer.cue(step=step)

    def hold(self, settings: Settings, waiting: str = "", refusal: cecm.InputError | None = None) -> None:
        """Leave `settings` in the sidebar unsolved, and bring back the last whole run if a job left part of its own."""
        self.tasks.cancel("solve")
        with batch_call_watchers(self):
            bare_mesh = self.viewer.run is None and self.current and MESH in settings.files
            entry = self.current or self.add(*self.opening)
            if self.viewer.run is None and waiting and SHAPE in settings.defaults():
                self.current = entry  # the bare shape stays, and waits for Run
            elif self.viewer.run is not entry.run and not bare_mesh:
                self.show(entry)
            unchanged = self.viewer.run is entry.run and settings.same_run(entry.settings)
            self.param.update(asked=None if unchanged else settings, waiting=waiting, refusal=None, activity="")
            self.say()
            if refusal:
                self.refuse(refusal)

    def refuse(self, error: cecm.InputError) -> None:
        """Show the message beside the control that is at fault, or else over the page."""
        if error.option in self.settings.defaults():
            self.param.update(refusal=error, status=JobStatus("Refused: see the marked setting."))
        else:
            self.say(str(error), failed=True)

    def solve(
        self,
        settings: Settings,
        tenure: Tenure = Tenure.VISITED,
        *,
        only_if_quick: bool = False,
        play: bool = True,
        stop_at: int | None = None,
        then: Callable[[], None] = lambda: None,
        failed: Callable[[cecm.InputError], None] = lambda _: None,
    ) -> None:
        """Solve from the start, in place of any solve that is under way. `then` is called once the run is on stage."""
        # The last run's problem keeps its basis and its discrete rule, so a change of method starts at once.
        solved = self.current.run if self.current and self.current.settings.same_problem(settings) else None
        settings = settings.up_to_date()
        try:
            method, seconds = settings.method(), settings.value("search")
        except cecm.InputError as error:
            self.hold(settings, refusal=error)
            failed(error)
            return
        if (not solved or RULE in settings.defaults().keys() - settings.files) and (
            missing := settings.missing_files()
        ):
            self.hold(settings, missing)
            return

        def task(job: Job) -> cecm.Run | None:
            if settings.example == SAVED and not solved:
                return _load(settings)
            problem = work.problem_of(solved) if solved else build_problem(settings)
            if settings.checks_a_rule:
                rules = read_upload(settings.files, RULE, cecm.read_rules)
                return work.check(problem, rules, settings.value("convention"), only_if_quick=only_if_quick)
            if seconds:
                return work.search(problem, seconds, method, job)
            return work.solve(problem, method, job, only_if_quick=only_if_quick, stop_at=stop_at)

        def keep(run: cecm.Run) -> None:
            # A search found its own seed, and a saved run brings its own method.
            made_by = (
                settings.with_method(run.method) if seconds or (settings.example == SAVED and not solved) else settings
            )
            self.show(self.add(run, made_by, tenure), play)

        def begin() -> None:
            if seconds and only_if_quick:
                self.hold(settings, f"A search of {seconds:g} s waits for Run.")
            else:
                self._start(SOLVING, settings, task, keep, SEARCHES if seconds else SOLVES, play, then, failed)

        play = play and not seconds and not settings.checks_a_rule
        if SHAPE in settings.defaults() and not solved:
            self._show_shape(settings, begin, failed)
        else:
            begin()

    def _show_shape(
        self, settings: Settings, then: Callable[[], None], failed: Callable[[cecm.InputError], None]
    ) -> None:
        """Put the typed shape alone on the stage, unless a run on it is there."""

        def read(job: Job) -> tuple[cecm.Mesh, list[str]] | None:
            notes = shape_notes(mesh := mesh_of(settings))
            return (mesh, notes) if job.proceed() else None

        def draw(found: tuple[cecm.Mesh, list[str]] | None) -> None:
            with batch_call_watchers(self):
                if found is None:
                    self.hold(settings)
                    return
                if self.viewer.run is None or self.viewer.run.mesh is not found[0]:
                    self.viewer.show_mesh(found[0], settings.text(SHAPE), found[1])
                then()

        def refused(error: cecm.InputError) -> None:
            self.hold(settings, refusal=error)
            failed(error)

        self.tasks.start("solve", read, Listener(draw, refused, lambda _: None))
        self.param.update(asked=settings, refusal=None, waiting="", activity=SOLVING, status=JUST_STARTED)

    def show_mesh(self, settings: Settings) -> None:
        """Put the uploaded mesh alone on the stage, with what was read."""
        title = settings.files[MESH].name

        def draw(mesh: cecm.Mesh | None) -> None:
            with batch_call_watchers(self):
                if mesh is not None:
                    facts = [f"{label.capitalize()}: {text}." for label, text in mesh.reading.facts()]
                    self.viewer.show_mesh(mesh, title, [*facts, *map(worded, mesh.reading.notes)])
                self.hold(settings, settings.missing_files() or settings.invitation())

        with batch_call_watchers(self):
            self.hold(settings)
            listener = Listener(draw, lambda error: self.hold(settings, refusal=error), lambda _: None)
            self.tasks.start("solve", lambda _: uploaded_mesh(settings.files), listener)
            self.param.update(activity=READING, status=JobStatus(f"Reading {title}"))

    def stop(self) -> None:
        self.tasks.stop("solve")

    def go_on(self) -> None:
        """Branch from the step on the stage, with the sidebar's method."""
        if self._allowed(self.why_no_branch()):
            step = self.step
            self._steer(self.current, step, self.branch_settings, lambda _: f"continued from step {step}")

    def zero_selected(self) -> None:
        if (point := self.viewer.selected) is not None and self._allowed(self.why_no_branch()):
            self.zero(self.current, self.step, self.branch_settings.going_on(steered=True), point)

    def zero(self, parent: Entry, step: int, settings: Settings, point: int) -> None:
        """A branch that tries to remove this point first."""

        def outcome(run: cecm.Run) -> str:
            return f"point {point} would not go" if point in run.steps[-1].ids else f"point {point} zeroed"

        self._steer(parent, step, settings, outcome, remove=point)

    def replay(self, parent: Entry, step: int, settings: Settings, point: int) -> None:
        """Play the attempt to remove this point, as a branch that ends with it and gives way to the next run."""
        task = partial(work.attempt, parent.run, step, settings.method(), point)
        cue = {"step": step, "depth": "iterates", "play": True}
        self._branch(parent, step, settings, task, lambda _: f"the attempt on point {point}", cue, Tenure.DRAFT)

    def polish(self) -> None:
        """Make the given rule on the stage exact to rounding, and go on from it."""
        if not self._allowed(self.why_no_polish()):
            return
        parent, step, settings = self.current, self.step, self.branch_settings

        def task(job: Job) -> cecm.Run | None:
            rule = read_upload(parent.settings.files, RULE, cecm.read_rules)[step]  # it knows its printed digits
            return work.polish(parent.run, rule, parent.settings.value("convention"), settings.method(), job)

        self._branch(parent, step, settings, task, lambda _: f"step {step} polished", {})

    def keep_by_hand(self, run: cecm.Run, step: int, rules: Any, finish: bool) -> None:
        """Check the rules made by hand from a step, and list them as a branch. With `finish` the solver goes on."""
        settings = self.current.settings.going_on()

        def task(job: Job) -> cecm.Run | None:
            made = adopt(run, step, rules)
            return work.branch(made, len(made.steps) - 1, settings.method(), job) if finish else made

        if self._allowed(self.why_no_keep()):
            what = "by hand, then by the solver" if finish else "by hand"
            cue = {"step": step + len(rules), "play": True} if finish else {}
            self._branch(self.current, step, settings, task, lambda _: what, cue)

    def _allowed(self, reason: str) -> bool:
        """A click can be on its way while its button is being disabled."""
        if reason:
            self.say(reason, failed=True)
        return not reason

    def _steer(
        self, parent: Entry, step: int, settings: Settings, outcome: Callable[[cecm.Run], str], **steering: Any
    ) -> None:
        try:
            task = partial(work.branch, parent.run, step, settings.method(), **steering)
        except cecm.InputError as error:
            self.hold(settings, refusal=error)
        else:
            self._branch(parent, step, settings, task, outcome, {"step": step + 1})

    def _branch(
        self,
        parent: Entry,
        step: int,
        settings: Settings,
        task: Callable[[Job], Any],
        outcome: Callable[[cecm.Run], str],
        cue: dict[str, Any],
        tenure: Tenure = Tenure.KEPT,
    ) -> None:
        """List the run that `task` makes as a branch of `parent`, which stays. Show it at `cue`, or at its fault."""
        self.keep(parent)

        def keep(run: cecm.Run) -> None:
            self.show(self.add(run, settings, tenure, Fork(parent.number, step, outcome(run))))
            self.viewer.cue(**({} if (run.first_fault or 0) > step else cue))

        self._start(BRANCHING, settings, task, keep)

    def _start(
        self,
        activity: str,
        settings: Settings,
        task: Callable[[Job], Any],
        keep: Callable[[cecm.Run], None],
        lane: Lane = SOLVES,
        play: bool = False,
        then: Callable[[], None] = lambda: None,
        failed: Callable[[cecm.InputError], None] = lambda _: None,
    ) -> None:
        began = time.monotonic()

        def refused(error: cecm.InputError) -> None:
            if isinstance(error, LongSolveError):
                self.hold(settings, f"With {error} this takes a while, so it waits for Run.")
            else:
                self.hold(settings, refusal=error)
                failed(error)

        def ended(run: cecm.Run | None) -> None:
            with batch_call_watchers(self):
                if run is None:
                    self.hold(settings)
                else:
                    keep(run)
                fork = self.current.fork if activity == BRANCHING and run else None
                self.say(work.outcome(job, run, time.monotonic() - began, fork.what if fork else ""))
            if run is not None:
                then()

        preview = partial(self.viewer.show, live=True, play=play)
        job = self.tasks.start("solve", task, Listener(ended, refused, partial(setattr, self, "status"), preview), lane)
        self.param.update(asked=settings, refusal=None, waiting="", activity=activity, status=JUST_STARTED)


def _load(settings: Settings) -> cecm.Run:
    run = read_upload(settings.files, SAVED, cecm.load)
    with suppress(cecm.InputError):
        work.problem_of(run)  # it is built once, and had better be built in this thread than in the page's
    return run
