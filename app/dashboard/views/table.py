"""The list of the dashboard's views. Each is built when it is first opened."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from ..address import FIRST_VIEW
from ..debugger import bound_view, given_view, remedies_view, tree_view, what_if_view
from ..form.fields import POLYGON, RULE
from ..plate.simulation import is_plate
from ..plate.view import PlateView
from ..sidebar import Sidebar
from ..workspace import Workspace
from . import sweep_view
from .compare import CompareView
from .drawing import drawing_view
from .probe_view import ProbeView
from .reading import reading_view

_COMPARE = "Compare"


class Views:
    """Adds them to the workspace's viewer."""

    def __init__(self, workspace: Workspace, sidebar: Sidebar) -> None:
        self._viewer = viewer = workspace.viewer
        self._applying: list[str] = []
        self._occasional: dict[str, Callable[[], Any]] = {}

        def has_uploads() -> bool:
            entry = workspace.current
            return bool(entry and viewer.run and entry.settings.files.keys() - {RULE} and entry.run.reading.facts())

        def shows_plate() -> bool:
            return bool(workspace.shown and is_plate(workspace.current.run))

        remedies = cache(partial(remedies_view.RemediesView, workspace))

        def try_remedies(_: None) -> None:
            viewer.tab = remedies_view.TITLE
            remedies().start()

        viewer.add_tab(sweep_view.TITLE, partial(sweep_view.SweepView, workspace), question="alternatives")
        viewer.add_tab(ProbeView.TITLE, partial(ProbeView, workspace), question="accuracy")
        viewer.add_tab(_COMPARE, partial(CompareView, workspace), wide=True, question="alternatives")
        viewer.add_tab(what_if_view.TITLE, partial(what_if_view.WhatIfView, workspace), question="alternatives")
        viewer.add_tab(remedies_view.TITLE, remedies, question="alternatives")
        viewer.add_tab(bound_view.TITLE, partial(bound_view.BoundView, workspace), question="alternatives")
        viewer.add_tab(tree_view.TITLE, partial(tree_view.TreeView, workspace), question="solver")
        viewer.on_message("remedies", try_remedies)
        self._add(
            "Draw", partial(drawing_view, workspace, sidebar.edit), lambda: POLYGON in workspace.settings.defaults()
        )
        self._add("Your data", partial(reading_view, workspace), has_uploads)
        self._add("Live plate", partial(PlateView, workspace), shows_plate, wide=True)
        given = partial(given_view.GivenView, workspace, sidebar)
        self._add(given_view.TITLE, given, lambda: workspace.settings.checks_a_rule)
        workspace.follow(self._follow)

    @property
    def leading(self) -> str:
        """The occasional view that opens by itself for the run on the stage, if there is one."""
        return self._applying[-1] if self._applying else ""

    def uncover_stage(self) -> None:
        """For a run that is put on the stage to be seen."""
        if self._viewer.tab == _COMPARE:
            self._viewer.tab = FIRST_VIEW

    def _add(self, title: str, build: Any, applies: Callable[[], Any], wide: bool = False) -> None:
        """An occasional view is there only while it `applies`, and opens when it begins to."""
        self._viewer.add_tab(title, build, wide=wide, hidden=True)
        self._occasional[title] = applies

    def _follow(self) -> None:
        before, self._applying = self._applying, [title for title, applies in self._occasional.items() if applies()]
        for title in self._occasional:
            if (title in before) != (title in self._applying):
                self._viewer.hide_tab(title, title in before)
                if title not in before:
                    self._viewer.tab = title
