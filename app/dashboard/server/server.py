"""The running server: it gives each browser tab a dashboard, and stops their work when it ends."""

import asyncio
import logging
import signal
import socket
import sys
import traceback
import warnings
from functools import partial
from typing import Any
from urllib.parse import urlencode

import panel as pn
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.settings import settings as bokeh_settings
from panel.io.application import build_applications
from panel.io.resources import LOCAL_DIST
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.websocket import WebSocketClosedError

import cecm_core as cecm

from ..form.problems import build_problem
from ..form.served_methods import SERVED
from ..form.settings import Settings
from ..jobs import pool as jobs
from ..page import Dashboard
from ..style import Text
from ..teaching.course import Course
from .names import HostNames
from .routes import Routes
from .tabs import Tabs

OPENING = Settings({"dim": "2", "degree": "5"})
OWN_OPENING = {"example": "polynomials", "domain": "triangle", "degree": "4"}  # small: the user's method may be slow


class Server:
    """Serves on `listener`.

    Every tab opens on `opening`, by default a solved example. Tabs share nothing else.
    """

    def __init__(
        self, listener: socket.socket, names: HostNames, prefix: str, opening: cecm.Run | None, course: Course
    ) -> None:
        self._course = course
        self._settings = None if opening else OPENING
        self._opening = opening or cecm.solve(build_problem(OPENING), OPENING.method())
        self._tabs = Tabs()
        # Validation is a developer's aid, and would slow every page down.
        bokeh_settings.perform_document_validation = False
        pn.config.browser_info = False  # it would add a root, which the frame has no place for
        _hide_noise()
        # The first dashboard is slow to build, and no visitor should wait for it.
        Dashboard(Document(), "", self._opening, self._settings, course)

        asyncio.set_event_loop(asyncio.new_event_loop())
        self._loop = IOLoop.current()
        # Panel takes only a plain function for an application.
        application = build_applications(lambda: self._open_tab(), location=False)["/"]
        routes = Routes(application, names, prefix, self._tabs.disconnected)
        http = HTTPServer(routes)
        listener.setblocking(False)
        http.add_socket(listener)
        BaseServer(self._loop, routes, http).start()
        PeriodicCallback(lambda: self._tabs.expire(routes.get_sessions("/")), 1000).start()
        SERVED.watch(partial(self._loop.add_callback, self._method_saved))
        for interruption in (signal.SIGINT, signal.SIGTERM):
            signal.signal(interruption, self._stop)

    def run(self) -> None:
        """Serve until the process is interrupted."""
        # The event loop waits this long for a solver's thread at each read and write.
        sys.setswitchinterval(0.001)
        try:
            self._loop.start()
        finally:
            jobs.stop_all(seconds=3)
            for dashboard in self._tabs.dashboards.values():
                dashboard.close()

    def _method_saved(self, name: str) -> None:
        for dashboard in self._tabs.dashboards.values():
            dashboard.method_saved(name)

    def _stop(self, *_: Any) -> None:
        self._loop.asyncio_loop.call_soon_threadsafe(self._loop.stop)  # type: ignore[attr-defined]

    def _open_tab(self) -> Any:
        document = pn.state.curdoc
        assert isinstance(document, Document) and document.session_context
        # Panel sets this only while it writes the HTML. A slow page's session is made again without
        # that, and its stylesheets would then come from Panel's CDN.
        document.template_variables["dist_url"] = LOCAL_DIST
        arguments = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
        if SERVED.editions and self._settings and arguments.keys() <= {"theme"}:
            arguments |= {**OWN_OPENING, "method": next(iter(SERVED.editions))}
        try:
            dashboard = Dashboard(document, urlencode(arguments), self._opening, self._settings, self._course)
        except Exception:  # Panel would show the visitor the traceback
            logging.getLogger(__name__).exception("A page could not be built")
            return Text("The page could not be built; the server's log says why.")
        self._tabs.dashboards[document.session_context.id] = dashboard
        pn.state.on_session_destroyed(lambda context: self._tabs.remove(context.id))
        return None


def _hide_noise() -> None:
    """A tab that closes while it is written to is no fault, nor is a browser that sends back a model it was given."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        frames = traceback.extract_tb(error.__traceback__) if isinstance(error, AssertionError) else []
        # Bokeh's check on a closed connection.
        detached = any(frame.name == "session" for frame in frames[-1:])
        return not (detached or isinstance(error, WebSocketClosedError) or "connection was closed" in str(record.msg))

    for name in (
        "asyncio",
        "tornado.application",
        "bokeh.server.views.ws",
        "bokeh.server.protocol_handler",
    ):
        logging.getLogger(name).addFilter(is_news)
    warnings.filterwarnings("ignore", "reference already known")
