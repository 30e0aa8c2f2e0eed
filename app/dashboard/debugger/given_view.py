"""The view "Your rule": a place to paste one, and the report on the one that was pasted or uploaded."""

from functools import partial

from ..form.fields import RULE, worded
from ..sidebar import Sidebar
from ..style import Facts, Text, button, column, row, text_area
from ..workspace import Workspace
from .view import FollowingView

TITLE = "Your rule"
_INVITATION = "It is checked against the problem in the sidebar, which also takes a file."


class GivenView(FollowingView):
    def __init__(self, workspace: Workspace, sidebar: Sidebar) -> None:
        self._text = text_area("Paste a table, with a row for each point", placeholder="x  y  weight")
        self._check = button("Check", lambda: sidebar.paste_rule(self._text.value_input or ""), disabled=True)
        self._text.param.watch(lambda event: setattr(self._check, "disabled", not event.new.strip()), "value_input")
        self._polish = button("Polish and go on", workspace.polish)
        self._note, self._report, self._choices = Text(), Facts(), column()
        self._choose = partial(sidebar.edit, "convention")
        parts = self._note, self._choices, self._report, self._text, row(self._check, self._polish)
        super().__init__(workspace, TITLE, *parts)

    def follow(self) -> None:
        space = self.space
        diagnosis = space.shown.run.diagnosis if space.shown and not space.asked else None
        refusal = space.refusal if space.refusal and space.refusal.option in (RULE, "convention") else None
        choices, reason = getattr(refusal, "choices", {}), space.why_no_polish()
        self._report.list(diagnosis.facts() if diagnosis else ())
        self._report.visible, self._polish.disabled = bool(diagnosis), bool(reason)
        if choices:
            self._note.say(f"This table fits in {len(choices)} ways. Which is meant?", failed=True)
        elif refusal:
            self._note.say(worded(refusal), failed=True)
        else:
            self._note.say(reason if diagnosis else "Checking" if space.busy else _INVITATION)
        self._note.visible = bool(refusal or reason)
        self.redraw(partial(self._offer, choices), choices)

    def _offer(self, choices: dict[str, str]) -> None:
        self._choices[:] = [
            row(button(words, partial(self._choose, words)), Text(f"{meaning.capitalize()}."))
            for words, meaning in choices.items()
        ]
        self._choices.visible = bool(choices)
