"""Panel's server, and the life of the tabs on it."""

import logging
import signal
import sys
import traceback
import warnings
from typing import Any
from urllib.parse import urlencode

import panel as pn
from bokeh.document import Document
from bokeh.settings import settings as bokeh_settings
from bokeh.util.token import generate_secret_key
from tornado.websocket import WebSocketClosedError

import cecm_core as cecm

from ...viewer import RunViewer
from ..form.problems import build_problem
from ..form.settings import Settings
from ..jobs import pool as jobs
from ..page import TITLE, Dashboard
from ..style import Text
from . import limits


class Host:
    """Every tab opens on `opening`, by default the example of the default settings. Tabs share nothing else."""

    def __init__(self, opening: cecm.Run | None) -> None:
        self._settings = None if opening else Settings()
        self._opening = opening or cecm.solve(build_problem(Settings(), {}), Settings().method())
        self._tabs: set[Dashboard] = set()
        pn.extension("mathjax")
        bokeh_settings.perform_document_validation = False  # a developer's aid, paid for by every visitor
        _hide_noise()
        RunViewer(self._opening)  # the first is slow to build, and no visitor should wait for it

    def listen(self, address: str, port: int, origins: list[str]) -> None:
        self._server: Any = pn.serve(
            lambda: self._page(),  # Panel takes only a plain function for an application
            port=port,
            address=address,
            websocket_origin=origins,
            title=TITLE,
            location=False,
            show=False,
            start=False,
            verbose=False,
            # A link cannot name a session, so it cannot lead one visitor into another's.
            sign_sessions=True,
            secret_key=generate_secret_key().encode(),
            unused_session_lifetime_milliseconds=1000 * limits.CLOSED_TAB_SECONDS,
            check_unused_sessions_milliseconds=1000,
        )
        self._server.start()
        signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))  # Panel's handler, which ends the loop

    def run(self) -> None:
        sys.setswitchinterval(0.001)  # the event loop waits this long for a solver's thread at each read and write
        try:
            self._server.io_loop.start()
        finally:
            jobs.stop_all(seconds=3)
            for tab in self._tabs:
                tab.close()

    def _page(self) -> Any:
        document = pn.state.curdoc
        assert isinstance(document, Document)
        arguments = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
        try:
            tab = Dashboard(document, urlencode(arguments), self._opening, self._settings)
        except Exception:  # Panel would show the visitor the traceback
            logging.getLogger(__name__).exception("A page could not be built")
            return Text("The page could not be built; the server's log says why.")

        def close(_: Any) -> None:
            tab.close()
            self._tabs.discard(tab)

        self._tabs.add(tab)
        pn.state.on_session_destroyed(close)
        return tab.page


def _hide_noise() -> None:
    """A tab that closes while it is written to is no fault, nor is a browser that sends back a model it was given."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        frames = traceback.extract_tb(error.__traceback__) if isinstance(error, AssertionError) else []
        detached = any(frame.name == "session" for frame in frames[-1:])  # Bokeh's check on a closed connection
        return not (detached or isinstance(error, WebSocketClosedError) or "connection was closed" in str(record.msg))

    for name in ("asyncio", "tornado.application", "bokeh.server.views.ws", "bokeh.server.protocol_handler"):
        logging.getLogger(name).addFilter(is_news)
    warnings.filterwarnings("ignore", "reference already known")
