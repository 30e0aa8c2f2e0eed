"""The address of a tab's state, and the way back from an address to the same screen."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

from param.parameterized import batch_call_watchers

import cecm_core as cecm

from .form.fields import SAVED
from .form.settings import Settings
from .state import BRANCHING
from .workspace import Workspace

FIRST_VIEW = "Rule"
_SWITCHES = ("play", "hands", "polynomial")
_NOT_IN_LINK = (
    "This link was made from a branch, from uploaded files or by an earlier version of a method. "
    "They stay in the tab that made them, and go when it is closed; Export passes them on. "
    "Here are its settings alone."
)


def address(space: Workspace, usual_view: str = FIRST_VIEW) -> str:
    """The query. `usual_view` is the one that this run opens on by itself."""
    entry, place = space.current if space.activity == BRANCHING else space.shown, space.place
    settings = entry.settings if entry else space.settings
    names: dict[str, Any] = {}
    served = entry and entry.run is space.opening[0] and settings.example == SAVED
    if entry:
        names["stop"] = entry.stopped_at if entry.fits_in_link else None
        names["run"] = None if entry.fits_in_link or served else entry.number
    if space.shown:
        names |= _moment(place)
    names |= {
        "tab": place.get("view") if place.get("view") != usual_view else None,
        "field": place.get("field") or None,
        "lesson": space.lesson or None,
    }
    rest = urlencode({name: value for name, value in names.items() if value is not None}, safe=":")
    return "&".join(filter(None, ["" if served else settings.query(), rest]))


def _moment(place: Mapping[str, Any]) -> dict[str, Any]:
    depth, playing, polynomial = place.get("depth", "steps"), place.get("playing"), place.get("polynomial")
    deep = depth != "steps"
    return {
        "step": None if playing and not deep else place.get("step"),
        "view": depth if deep else None,
        "frame": place.get("frame") if deep and not playing else None,
        "play": 1 if playing else None,
        "point": place.get("selected"),
        "hands": 1 if place.get("hands") else None,
        "polynomial": None if polynomial is None else int(polynomial),
    }


def follow_link(
    space: Workspace,
    query: str,
    *,
    play: bool = False,
    then: Callable[[], None] = lambda: None,
    failed: Callable[[cecm.InputError], None] = lambda _: None,
) -> None:
    """Put on the stage what a link, an exhibit or a lesson describes. A run that the tab has is used again."""
    names = dict(parse_qsl(query))
    try:
        settings, stop_at = Settings.from_query(query).with_ranges(), _whole(names, "stop")
    except cecm.InputError as error:
        with batch_call_watchers(space):
            space.hold(space.current.settings if space.current else space.opening[1])
            space.say(f"The link was not followed. {error}", failed=True)
        failed(error)
        return

    def arrived() -> None:
        cue(space, names)
        then()

    if "run" in names:
        # Its steps are those of another run than the one that these settings give.
        names = {name: names[name] for name in ("tab", "field", "run") if name in names}
    run, usual = space.opening
    if stop_at is None and settings.example != SAVED and usual.same_run(settings) and not space.find(settings):
        space.add(run, usual)
    if entry := space.find(settings, stop_at):
        space.show(entry, play)
        arrived()
    else:
        space.solve(settings, play=play, stop_at=stop_at, then=arrived, failed=failed)
        if "run" in names and not space.busy:
            space.say(_NOT_IN_LINK, failed=True)


def cue(space: Workspace, names: Mapping[str, str]) -> None:
    """Pass on to the viewer what a link says beside its settings. In a lesson, what it leaves out is turned off."""
    order: dict[str, Any] = {"view": names.get("tab"), "field": names.get("field")}
    order |= {name: names[name] != "0" for name in _SWITCHES if name in names}
    if space.lesson:
        order = dict.fromkeys(_SWITCHES, False) | order
    count = len(space.current.run.steps)
    if "step" in names:
        try:
            order["step"] = range(count)[int(names["step"])]
        except (ValueError, IndexError):
            space.say(f"The link's step must be from 0 to {count - 1}.", failed=True)
    with suppress(cecm.InputError):  # these are only ever written by the page
        if names.get("view") in ("picks", "iterates"):
            order |= {"depth": names["view"], "frame": 0}
            order["frame"] = _whole(names, "frame") or 0
        if "point" in names:
            order["selected"] = _whole(names, "point")
    if "run" in names:
        space.say(_NOT_IN_LINK, failed=True)
    if any(value is not None for value in order.values()):
        space.viewer.cue(**order)


def _whole(names: Mapping[str, str], name: str) -> int | None:
    text = names.get(name)
    if text is not None and not (text.isdecimal() and len(text) < 10):
        raise cecm.InputError(f"Its {name} must be a whole number.")
    return None if text is None else int(text)
