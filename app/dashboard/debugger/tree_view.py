"""The view "Tree": a run and its branches, points against steps; and jumps to where the run had trouble."""

import operator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile

from bokeh.models import AdaptiveTicker

from ...viewer.story.timeline import incidents
from ..runs import Entry
from ..style import Text, button, row
from ..workspace import Workspace
from .dot_chart import Dot, DotChart, Place
from .view import FollowingView

TITLE = "Tree"
_KINDS = ("rejection", "freeze", "negative weight")


@dataclass(frozen=True)
class Limb:
    """A run in the tree. Its steps from `first` on are its own, and its step 0 is drawn at `offset`."""

    entry: Entry
    first: int = 0
    offset: int = 0

    def place(self, step: int) -> Place:
        return self.offset + step, len(self.entry.run.steps[step].rule)


def limbs(entries: list[Entry], member: Entry) -> list[Limb]:
    """Of all the listed runs that are joined to `member` by branching. A parent comes before its branches."""
    numbered = {entry.number: entry for entry in entries}
    while member.fork and member.fork.parent in numbered:
        member = numbered[member.fork.parent]
    found = {member.number: Limb(member)}
    for entry in entries:
        if entry.fork and (parent := found.get(entry.fork.parent)):
            shared = sum(takewhile(bool, map(operator.is_, parent.entry.run.steps, entry.run.steps)))
            # A polished rule is the first step of its run, and stands where the given one did.
            found[entry.number] = Limb(entry, shared, parent.offset + (0 if shared else entry.fork.step))
    return list(found.values())


class TreeView(FollowingView):
    def __init__(self, workspace: Workspace) -> None:
        self._incidents: tuple[Entry | None, dict[str, list[tuple[int, int]]]] = None, {}
        self._jumps = {kind: button("", partial(self._jump, kind)) for kind in _KINDS}
        self._note, self._plot = Text(), DotChart(workspace.viewer, TITLE, "Step", "Points")
        parts = self._note, self._plot, Text("Jump to the next"), row(*self._jumps.values(), wrap=True)
        super().__init__(workspace, TITLE, *parts)

    def follow(self) -> None:
        space, entry = self.space, self.space.shown
        if entry is not self._incidents[0]:
            self._incidents = entry, incidents(entry.run) if entry else {}
        for kind, jump in self._jumps.items():
            count = len(self._incidents[1].get(kind, ()))
            jump.param.update(label=f"{kind.capitalize()} ({count or 'none'})", disabled=not count)
        self._note.say(space.why_no_export() or "Click a step to go there. Each branch ends in the number of its run.")
        if entry:
            tree = limbs(space.entries, entry)
            self.redraw(partial(self._plot_tree, tree, entry), tree, entry)
            own, step = (
                next(limb for limb in tree if limb.entry is entry),
                min(space.place["step"], len(entry.run.steps) - 1),
            )
        self._plot.ring(own.place(step) if entry else None)

    def _jump(self, kind: str) -> None:
        """After the last comes the first."""
        place, found = self.space.place, self._incidents[1].get(kind)
        if found:
            now = place["step"], {"picks": -1, "steps": 0, "iterates": place["frame"] or 0}[place["depth"]]
            step, frame = next((each for each in found if each > now), found[0])
            self.space.viewer.cue(step=step, **({"depth": "iterates", "frame": frame} if frame else {}))

    def _plot_tree(self, tree: list[Limb], current: Entry) -> None:
        lines, dots, ends = [], [], dict[Place, list[str]]()
        for limb in tree:
            ends.setdefault(limb.place(len(limb.entry.run.steps) - 1), []).append(str(limb.entry.number))
        # The run on the stage is drawn last and whole, so a click where runs overlap stays in it.
        for limb in sorted(tree, key=lambda limb: limb.entry is current):
            entry, steps = limb.entry, limb.entry.run.steps
            role, first = ("point", 0) if entry is current else ("faint", limb.first)
            lines.append((role, list(map(limb.place, range(max(first - 1, 0), len(steps))))))
            for step in range(min(first, len(steps) - 1), len(steps)):
                place, is_faulty = limb.place(step), bool(steps[step].faults or not steps[step].valid)
                words = f"Run {entry.number}, step {step}: {place[1]} points{', faulty' * is_faulty}"
                go, label = partial(self.space.go_to, entry, step), ", ".join(ends.pop(place, ()))
                dots.append(Dot(place, "negative" if is_faulty else role, words, go, label))
        last, counts = max(dot.at[0] for dot in dots), [dot.at[1] for dot in dots]
        margin = 0.5 + 0.06 * (max(counts) - min(counts))
        self._plot.draw(
            dots,
            lines,
            xlim=(-0.4 - 0.04 * last, 1.15 * last + 0.6),
            ylim=(min(counts) - margin, max(counts) + margin),
            xticks=AdaptiveTicker(min_interval=1),
            yticks=AdaptiveTicker(min_interval=1),
            show_grid=True,
            height=230,
        )
