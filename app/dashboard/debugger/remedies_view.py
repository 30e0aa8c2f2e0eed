"""The view "Remedies": advice is tried before it is given."""

from dataclasses import dataclass
from functools import partial

import cecm_core as cecm

from ..form import form
from ..form.fields import as_text, worded
from ..form.problems import build_problem
from ..form.settings import Settings
from ..jobs import work
from ..jobs.pool import Job
from ..jobs.tasks import Listener
from ..runs import Entry
from ..server import limits
from ..style import Text, button, row, select
from ..workspace import Workspace
from .dot_chart import Dot, DotChart, Place
from .view import FollowingView

TITLE, _JOB = "Remedies", "remedies"
SEEDS = 5  # in place of a search; on square degree 9, four seeds in five find the smaller rule


@dataclass(frozen=True, eq=False)
class Tried:
    """`failure` says why there is no `run`."""

    label: str
    settings: Settings
    run: cecm.Run | None
    failure: str = ""

    def __str__(self) -> str:
        return f"{len(self.run.rule)} points, error {self.run.total_error:.0e}" if self.run else self.failure


def remedies(entry: Entry) -> dict[str, Settings]:
    """By label. Damped and its seeds are also what a rule or a method of the user's own is held against."""
    run, base = entry.run, entry.settings.going_on(steered=True)
    changes = [dict(remedy.changes) for remedy in run.remedies if not remedy.changes.keys() & {"search", "seed"}]
    is_own = run.method.is_own and not run.minimal and run.stop_reason != cecm.StopReason.DISCRETE_ONLY
    changes += [{"method": cecm.Damped.name}] * is_own
    if is_own or any(remedy.lowers == "points" for remedy in run.remedies):
        first = (run.method.seed or 0) + 1
        changes += [{"method": cecm.Damped.name, "seed": seed} for seed in range(first, first + SEEDS)]
    found = {}
    for change in changes:
        settings = base
        for name, value in change.items():
            settings = form.edited(settings, name, as_text(value), {})
        if change.keys() <= settings.defaults().keys():  # a saved run's problem cannot be changed
            found[", ".join(map(settings.phrase, change))] = settings
    return found


def _solve(entry: Entry, tried: list[Tried], job: Job) -> None:
    for label, settings in remedies(entry).items():
        try:
            problem = work.problem_of(entry.run) if settings.same_problem(entry.settings) else build_problem(settings)
            run = work.solve_unseen(problem, settings.method(), job, limits.MAX_SWEEP_CELL_SECONDS)
            failure = f"not finished in {limits.MAX_SWEEP_CELL_SECONDS} s"
        except cecm.InputError as error:
            run, failure = None, worded(error)
        if not job.proceed():
            return
        tried.append(Tried(label, settings, run, failure))


class RemediesView(FollowingView):
    """Its results stay while the stage has the run that they were tried on, or one of them."""

    def __init__(self, workspace: Workspace) -> None:
        self._subject: Entry | None = None
        self._tried: list[Tried] = []
        self._start = button("", self._start_or_stop)
        self._list = select("Open", visible=False)  # the way in by keyboard
        self._list.param.watch(lambda event: self._open(event.new), "value")
        self._note, self._plot = Text(), DotChart(workspace.viewer, TITLE, "Points", "Remedy")
        super().__init__(workspace, TITLE, row(self._start, self._list), self._note, self._plot)

    def start(self) -> None:
        space = self.space
        if self._why_not():
            return
        entry = self._subject = space.current
        self._tried = [Tried(f"Run {entry.number}", entry.settings, entry.run)]
        listener = Listener(lambda _: self.follow(), space.refuse, lambda _: self.follow())
        space.tasks.start(_JOB, partial(_solve, entry, self._tried), listener)
        space.keep(entry)  # or it would give way to the first that is opened

    def follow(self) -> None:
        space = self.space
        tried = list(self._tried)
        on_stage = next((index for index, each in enumerate(tried) if self._is_on_stage(each)), None)
        if on_stage is None:
            space.tasks.cancel(_JOB)
            tried = self._tried = []
        running, reason = _JOB in space.tasks.jobs, self._why_not()
        self._start.param.update(label="Stop" if running else "Try the remedies", disabled=bool(reason) and not running)
        if running or len(tried) > 1:
            self._note.say(f"Tried {len(tried) - 1} so far." if running else _verdict(tried))
        else:
            self._note.say(reason or f"It solves again with: {'; '.join(remedies(space.current))}.")
        options = {f"{each.label}: {each}": index for index, each in enumerate(tried)}
        self._list.param.update(options=options, value=on_stage, visible=len(tried) > 1)
        self.redraw(partial(self._plot_counts, tried), tried)
        self._plot.ring(None if on_stage is None else _place(tried, on_stage))

    def _is_on_stage(self, tried: Tried) -> bool:
        entry = self.space.current
        return bool(
            entry and (entry.run is tried.run or (tried is not self._tried[0] and entry.answers(tried.settings)))
        )

    def _why_not(self) -> str:
        if not (entry := self.space.shown):
            return self.space.why_no_export()
        if entry.why_unsolvable or remedies(entry):
            return entry.why_unsolvable
        if entry.run.minimal:
            return "This rule is proven minimal, so no remedy can find fewer points."
        if entry.run.stop_reason == cecm.StopReason.NO_REMOVABLE_POINT:
            return "This rule is as small as the best known. A search may still find fewer points."
        return "There are remedies for a run that ends because no more points can go."

    def _start_or_stop(self) -> None:
        if _JOB in self.space.tasks.jobs:
            self.space.tasks.stop(_JOB)
        else:
            self.start()

    def _open(self, index: int | None) -> None:
        space = self.space
        if index is None or index >= len(self._tried) or self._is_on_stage(tried := self._tried[index]):
            return
        assert self._subject
        if index == 0 and self._subject in space.entries:
            space.show(self._subject)
        elif tried.run:
            space.show(space.add(tried.run, tried.settings, fork=None if index else self._subject.fork))
        else:
            space.solve(tried.settings)

    def _plot_counts(self, tried: list[Tried]) -> None:
        if len(tried) < 2:
            self._plot.clear()
            return
        dots = []
        for index, each in enumerate(tried):
            place = _place(tried, index)
            role = "faint" if not each.run else "known" if place[0] < _place(tried, 0)[0] else "point"
            dots.append(Dot(place, role, f"{each.label}: {each}", partial(self._open, index), str(each)))
        counts = [dot.at[0] for dot in dots]
        span = max(max(counts) - min(counts), 1)
        self._plot.draw(
            dots,
            xlim=(min(counts) - 0.6 * span, max(counts) + 6 * span),
            ylim=(0.4 - len(tried), 0.6),
            yticks=[(-index, each.label) for index, each in enumerate(tried)],
            xaxis=None,
            ylabel="",
            height=26 * len(tried) + 10,
        )


def _place(tried: list[Tried], index: int) -> Place:
    """One that failed stands under the run that it was to improve."""
    run = tried[index].run or tried[0].run
    assert run
    return len(run.rule), -index


def _verdict(tried: list[Tried]) -> str:
    first, *others = (each.run for each in tried)
    assert first
    counts = [len(run.rule) for run in others if run]
    if not (fewer := [count for count in counts if count < len(first.rule)]):
        return f"None of the {len(others)} finds fewer than {len(first.rule)} points. Click one to open it."
    found = f"{len(fewer)} of the {len(others)} find{'s' * (len(fewer) == 1)} fewer than {len(first.rule)} points"
    return f"{found}, down to {min(fewer)}. Click one to open it."
