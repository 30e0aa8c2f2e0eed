"""The view "What if": while it is open, every point of the step on the stage is tried, and coloured there."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import cecm_core as cecm

from ..form.settings import Settings
from ..jobs.tasks import Listener
from ..runs import Entry
from ..style import Text, button, row
from ..views import figures
from ..workspace import Workspace
from .dot_chart import Dot, DotChart, Place
from .view import FollowingView
from .what_if import CAN_GO, ROLES, Fate, WhatIf

TITLE, _JOB = "What if", "what if"
_CHOOSE = "Click a point, here or on the stage."


class WhatIfView(FollowingView):
    """While one of its attempts is replayed, it stays with the step that the attempt left."""

    def __init__(self, workspace: Workspace) -> None:
        self._trial: WhatIf | None = None
        self._refusal = ""
        self._summary, self._chosen = Text(), Text()
        self._plot = DotChart(workspace.viewer, TITLE, "Point", "Least residual", log=True)
        self._replay = button("Replay", partial(self._act, workspace.replay))
        self._follow = button("Follow", partial(self._act, workspace.zero))
        self._back = button("", self._go_back, visible=False)
        buttons = row(self._replay, self._follow, self._back, wrap=True)
        super().__init__(workspace, TITLE, self._summary, buttons, self._chosen, self._plot)

    def leave(self) -> None:
        self.space.viewer.tints = None
        if _JOB in self.space.tasks.jobs:
            self.space.tasks.cancel(_JOB)
            self._trial = None

    def follow(self) -> None:
        space = self.space
        reason = "" if self._is_replaying() else self._why_not()
        if reason:
            self.leave()
        elif not self._is_replaying():
            self._try(space.current, space.step, space.branch_settings.going_on(steered=True))
        self._draw(reason)

    def _is_replaying(self) -> bool:
        space, trial = self.space, self._trial
        fork = space.current.fork if space.shown and space.current.is_replay else None
        is_ours = (
            trial
            and fork
            and trial.entry in space.entries
            and (fork.parent, fork.step) == (trial.entry.number, trial.step)
        )
        return bool(is_ours and space.place["depth"] == "iterates")

    def _why_not(self) -> str:
        space = self.space
        if reason := space.why_no_start():
            return reason
        if space.branch_is_refused:
            return "Mend the marked setting first."
        if space.place["hands"] or space.place["depth"] != "steps":
            return "Leave Hands on first." if space.place["hands"] else "Choose Eliminations, and a step."
        ids = space.current.run.steps[space.step].ids
        return (
            "" if len(ids) > 1 and set(ids) - set(space.current.run.fixed) else "No point of this rule is free to go."
        )

    def _try(self, entry: Entry, step: int, settings: Settings) -> None:
        old = self._trial
        if old and (old.entry, old.step) == (entry, step) and old.settings.same_run(settings):
            return
        self._trial, self._refusal = WhatIf(entry, step, settings), ""
        listener = Listener(self._ended, self._refused, lambda _: self._changed(), lambda _: self._tint())
        self.space.tasks.start(_JOB, self._trial.solve, listener)

    def _ended(self, _: None) -> None:
        self._tint()
        self.space.tasks.later(self._changed)

    def _refused(self, error: cecm.InputError) -> None:
        self._refusal = str(error)
        self.follow()

    def _tint(self) -> None:
        assert self._trial
        trial, fates = self._trial, self._trial.fates
        points = {
            str(point): {"role": ROLES[fate.reason], "label": str(fate.reason), "detail": str(fate)}
            for point, fate in fates.items()
        }
        self.space.viewer.tints = {"step": trial.step, "points": points} if points else None

    def _sum_up(self, trial: WhatIf) -> None:
        fates = trial.fates
        going, count = sum(fate.reason == CAN_GO for fate in fates.values()), len(trial.points)
        tried = f"{count} points" if len(fates) == count else f"{len(fates)} points tried, of {count}"
        method = trial.settings.phrase("method")
        self._summary.say(f"At step {trial.step}, {method} can remove {going or 'none'} of the {tried}.")

    def _draw(self, reason: str) -> None:
        space, trial = self.space, None if reason or self._refusal else self._trial
        if trial:
            self._tint()
            self._sum_up(trial)
        else:
            self._summary.say(reason or self._refusal, failed=not reason)
        point, fates = space.place["selected"], trial.fates if trial else {}
        fate, full = fates.get(point), space.why_no_keep() if trial else ""
        self._chosen.say(f"Point {point}: {fate}. {full}" if fate else _CHOOSE if fates else "")
        self._replay.disabled = not fate
        self._follow.disabled = not fate or fate.reason != CAN_GO or bool(full)
        self._back.param.update(label=f"Back to step {trial.step}" if trial else "", visible=self._is_replaying())
        plotted = {} if _JOB in space.tasks.jobs else fates  # until they are all there, the stage goes first
        self.redraw(partial(self._plot_fates, plotted), plotted)
        self._plot.ring(_places(plotted).get(point))

    def _plot_fates(self, fates: dict[int, Fate]) -> None:
        if not (places := _places(fates)):
            self._plot.clear()
            return
        cue = self.space.viewer.cue
        stride = math.ceil(len(places) / 14)  # more labels than that would run into each other
        self._plot.draw(
            [
                Dot(place, ROLES[fates[point].reason], f"Point {point}: {fates[point]}", partial(cue, selected=point))
                for point, place in places.items()
            ],
            xlim=(-0.7, len(places) - 0.3),
            ylim=(figures.ROUNDING / 10, 30 * max(1, *(residual for _, residual in places.values()))),
            xticks=[(x, str(point)) for point, (x, _) in places.items()][::stride],
            show_grid=True,
            height=210,
        )

    def _act(self, action: Callable[..., Any]) -> None:
        trial, point = self._trial, self.space.place["selected"]
        if trial and point in trial.fates and self.space.shown:
            action(trial.entry, trial.step, trial.settings, point)

    def _go_back(self) -> None:
        if trial := self._trial:
            self.space.go_to(trial.entry, trial.step)


def _places(fates: dict[int, Fate]) -> dict[int, Place]:
    """From the least residual to the greatest."""
    order = sorted(fates, key=lambda point: fates[point].residual)
    return {point: (x, max(fates[point].residual, figures.ROUNDING)) for x, point in enumerate(order)}
