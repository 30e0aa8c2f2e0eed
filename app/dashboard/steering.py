"""The buttons beside the stage that start a branch."""

import panel as pn

from .style import Text, button, column, row
from .workspace import Workspace

_REFUSED = "Mend the marked setting first."


class Steering(pn.viewable.Viewer):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._space = workspace
        self._zero, self._go_on = button("", workspace.zero_selected), button("", workspace.go_on)
        self._note = Text()
        self._view = column(row(self._zero, self._go_on, wrap=True), self._note)
        workspace.follow(self._draw)

    def __panel__(self) -> pn.Column:
        return self._view

    def _draw(self) -> None:
        space, point = self._space, self._space.place.get("selected")
        reason, removable = space.why_no_branch() or (_REFUSED if space.branch_is_refused else ""), False
        if point is not None and not reason:
            run = space.current.run
            ids = run.steps[space.step].ids
            removable = point in ids and point not in run.fixed and len(ids) > 1
        label = f"Zero point {point} next" if removable else "Click a point to zero it"
        self._zero.param.update(label=label, disabled=not removable)
        # What soon passes is said on the button, so that the layout does not jump.
        passing = "Wait to branch" if space.busy else "Pause to branch" if space.playing else ""
        self._go_on.param.update(label=passing or "Branch from this step", disabled=bool(reason))
        self._note.visible = bool(reason and not passing)
        if self._note.visible:
            self._note.say(reason)
