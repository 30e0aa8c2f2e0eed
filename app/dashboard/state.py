"""All that one tab holds. The sidebar, the header, the address, the views and the exports follow from it alone.

Only `Workspace` changes it. Nothing else keeps a copy of the settings, the files, the run or the step.
"""

from typing import Any

import param

import cecm_core as cecm

from .form.fields import SAVED
from .form.settings import Settings
from .jobs.pool import JobStatus
from .runs import Entry, Tenure
from .server import limits

SOLVING, BRANCHING, READING = "solving", "branching", "reading"  # what a tab can be busy with
LIST_IS_FULL = f"The list already keeps {limits.RUNS_KEPT} runs. Remove one first."


class TabState(param.Parameterized):
    """The sidebar shows the settings of `current`, unless others have been `asked` for and have no run yet."""

    entries = param.List()
    current = param.Parameter(doc="The entry on the stage, or the last one before a solve began. At first None.")
    asked = param.Parameter(doc="Settings that are being solved, wait, or were refused. Otherwise None.")
    refusal = param.Parameter(doc="The `InputError` that stands beside one of the controls, or None.")
    waiting = param.String(doc="Why the settings have not been solved.")
    activity = param.String(doc="`SOLVING`, `BRANCHING`, `READING` or nothing.")
    status = param.Parameter(JobStatus())
    place = param.Dict({}, doc="The step, the view and the rest that the viewer reports, in the terms of a cue.")
    branch_wanted = param.Parameter(doc="The visitor's own choice of `from_step`, or None.")
    lesson = param.String(doc='The open page of a lesson, such as "1.2".')

    def __init__(self, viewer: Any) -> None:
        super().__init__(place=viewer.state)
        self.viewer = viewer
        viewer.param.watch(lambda event: setattr(self, "place", event.new), "state")

    def follow(self, draw: Any) -> None:
        """Call `draw()` now, and once after each change."""
        self.param.watch(lambda *_: draw(), list(self.param))
        draw()

    @property
    def settings(self) -> Settings:
        """What the sidebar shows."""
        return self.asked or (self.current.settings if self.current else Settings())

    @property
    def busy(self) -> bool:
        return bool(self.activity)

    @property
    def shown(self) -> Entry | None:
        """`current`, unless the stage has a solve under way or a bare mesh."""
        on_stage = not self.busy and self.current is not None and self.viewer.run is self.current.run
        return self.current if on_stage else None

    @property
    def playing(self) -> bool:
        return bool(self.place.get("playing"))

    @property
    def step(self) -> int:
        """The step of `current` that an action means. Nobody means a frame that is passing, so then it is the final."""
        if self.playing:
            return self.current.final
        return min(self.place.get("step", 0), len(self.current.run.steps) - 1)

    @property
    def from_step(self) -> bool:
        """Whether a change of method is meant for a branch. By default it is, if the stage rests inside the run."""
        if self.why_no_branch() or self.settings.checks_a_rule or not self.settings.same_problem(self.current.settings):
            return False
        # A faulty run opens on its fault by itself, which is no wish to branch there.
        inside = 0 < self.step < self.current.final and self.step != self.current.run.first_fault
        return inside if self.branch_wanted is None else self.branch_wanted

    @property
    def branch_settings(self) -> Settings:
        """The sidebar's, unless they are of another problem than the run on the stage."""
        own = self.current.settings
        return (self.settings if self.settings.same_problem(own) else own).going_on()

    @property
    def branch_is_refused(self) -> bool:
        """Whether a control of the method that a branch would take is marked."""
        settings = self.settings
        of_method = self.refusal and self.refusal.option in settings.method_controls and not settings.checks_a_rule
        return bool(of_method and self.current and settings.same_problem(self.current.settings))

    @property
    def room(self) -> int:
        """How many more runs can be kept."""
        return limits.RUNS_KEPT - sum(entry.tenure == Tenure.KEPT for entry in self.entries)

    # Each of these is empty if the action can work.

    def why_no_run(self) -> str:
        """Why the sidebar's settings cannot be solved, whatever their values."""
        if self.current and self.settings.example == SAVED and self.settings.same_problem(self.current.settings):
            return self.current.why_unsolvable or (self.settings.missing_files() if self.settings.checks_a_rule else "")
        return self.settings.missing_files()

    def why_no_export(self) -> str:
        if self.shown:
            return ""
        return "The run has not ended: wait, or press Stop." if self.busy else "There is no rule on the stage yet."

    def why_no_keep(self) -> str:
        if not (entry := self.shown):
            return self.why_no_export()
        return entry.why_unsolvable or (LIST_IS_FULL if self.room < 1 + (entry.tenure < Tenure.KEPT) else "")

    def why_no_polish(self) -> str:
        if reason := self.why_no_keep():
            return reason
        if not self.current.settings.checks_a_rule or self.asked:
            return "There is no checked rule on the stage."
        if faults := self.current.run.steps[self.step].faults:
            return f"This rule cannot be polished: it {' and '.join(faults)}."
        return self.why_no_branch()

    def why_no_branch(self) -> str:
        return self.why_no_keep() or self.why_no_start()

    def why_no_start(self) -> str:
        """Why no method can go on from the step on the stage."""
        if reason := self.why_no_export() or self.current.why_unsolvable:
            return reason
        run = self.current.run
        if run.stop_reason == cecm.StopReason.DISCRETE_ONLY:
            return "These points cannot move."
        if self.playing:
            return "Pause on a step first."
        return "" if run.steps[self.step].valid else "This step's rule is not valid, so nothing can start from it."
