"""What the debugger's views share."""

from collections.abc import Callable
from typing import Any

import panel as pn

from ..style import column
from ..workspace import Workspace


class FollowingView(pn.viewable.Viewer):
    """`follow` is called after each change of the tab's state while the view is open, so a closed one costs nothing."""

    def __init__(self, workspace: Workspace, title: str, *parts: Any) -> None:
        super().__init__()
        self.space, self._title, self._view = workspace, title, column(*parts)
        self._drawn: tuple[Any, ...] = ()
        workspace.viewer.param.watch(lambda _: self._changed(), "dark")
        workspace.follow(self._changed)

    def __panel__(self) -> pn.Column:
        return self._view

    def follow(self) -> None:
        raise NotImplementedError

    def leave(self) -> None:
        """Called in place of `follow` while the view is closed."""

    def redraw(self, draw: Callable[[], None], *facts: Any) -> None:
        """A figure takes a tenth of a second, so `draw` is called only if the theme or its `facts` have changed."""
        dark = self.space.viewer.dark
        if (dark, *facts) != self._drawn:
            self._drawn = (dark, *facts)
            draw()

    def _changed(self) -> None:
        (self.follow if self.space.viewer.state["view"] == self._title else self.leave)()
