"""The web application: Bokeh's and Panel's routes and our own, behind a check of the host name."""

import mimetypes
from collections.abc import Callable
from typing import Any

from bokeh.application import Application
from bokeh.resources import Resources
from bokeh.server.tornado import BokehTornado
from bokeh.util.token import generate_secret_key
from panel.io.server import WSHandler, get_static_routes
from tornado.httputil import HTTPServerRequest
from tornado.web import RedirectHandler, RequestHandler, StaticFileHandler

from ..frame.frame import STATIC
from . import limits
from .names import HostNames

GOING_AWAY = 1001  # the WebSocket close code of a page that is closed or left
PING_SECONDS = 30  # a connection that does not answer within this time is taken to have dropped
TOKEN_SECONDS = 365 * 86_400  # a page that comes back connects with its first token
SESSION_ARGUMENT = "bokeh-session-id"
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_LIBRARIES: Any = ["bokeh", "bokeh-widgets", "bokeh-tables"]  # all that Panel's own script needs


class Routes(BokehTornado):
    """Serves `application`.

    `disconnected(session_id, closed)` hears of each connection that ends.
    """

    def __init__(
        self,
        application: Application,
        names: HostNames,
        prefix: str,
        disconnected: Callable[[str, bool], None],
    ) -> None:
        # Windows's registry may call these plain text, and a browser then refuses them. Bokeh's and Panel's too.
        for suffix, kind in _MEDIA_TYPES.items():
            mimetypes.add_type(kind, suffix)
        super().__init__(
            application,
            extra_patterns=get_static_routes({}),
            ico_path="none",
            sign_sessions=True,  # so that no visitor can guess another's session
            secret_key=generate_secret_key().encode(),
            session_token_expiration=TOKEN_SECONDS,
            unused_session_lifetime_milliseconds=1000 * limits.AWAY_SECONDS,
            check_unused_sessions_milliseconds=1000,
            websocket_ping_interval=PING_SECONDS,
            websocket_ping_timeout=PING_SECONDS,
        )
        self._names, self._path_prefix = names, prefix
        self.disconnected = disconnected
        socket_options = {
            "application_context": self.applications["/"],
            "bokeh_websocket_path": "/ws",
        }
        own_routes: Any = [
            ("/ws", _Socket, socket_options),
            ("/tab", _TabState),
            ("/frame/(.*)", _FrameFiles, {"path": STATIC}),
        ]
        self.add_handlers(".*", own_routes)

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        """Every request passes here.

        The page's addresses are all relative, so a prefix is simply taken off.
        """
        if not self._names.admit(request.host, request.headers.get("Origin")):
            return self.get_handler_delegate(request, _Refusal)
        if self._path_prefix and request.path == self._path_prefix:
            with_slash = {"url": f"{self._path_prefix}/", "permanent": False}
            return self.get_handler_delegate(request, RedirectHandler, with_slash)
        if request.path.startswith(f"{self._path_prefix}/"):
            request.path = request.path.removeprefix(self._path_prefix)
        if request.path == "/" and SESSION_ARGUMENT in request.arguments:
            session_id = request.arguments[SESSION_ARGUMENT][-1].decode(errors="replace")
            if self.holds(session_id):
                self.disconnected(session_id, False)  # it is being reloaded, however slowly, and was not closed
            else:  # the rest of the address is then followed as a link
                del request.arguments[SESSION_ARGUMENT]
        return super().find_handler(request, **kwargs)

    def holds(self, session_id: str) -> bool:
        return any(each.id == session_id and not each.expiration_requested for each in self.get_sessions("/"))

    def resources(self, absolute_url: Any = None) -> Resources:
        return super().resources(absolute_url).clone(components=_LIBRARIES)


class _Socket(WSHandler):
    application: Routes

    def check_origin(self, origin: str) -> bool:
        # `Routes` has checked it. Whether Tornado calls this at all depends on its version.
        return True

    def on_close(self) -> None:
        if self.connection is not None:
            self.application.disconnected(self.connection.session.id, self.close_code == GOING_AWAY)
        super().on_close()


class _TabState(RequestHandler):
    """Tells a page that has lost its connection whether its session is still here."""

    application: Routes

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"kept": self.application.holds(self.get_argument("session", ""))})


class _FrameFiles(StaticFileHandler):
    def set_extra_headers(self, path: str) -> None:
        # Asked for again, so that an upgrade shows at once.
        self.set_header("Cache-Control", "no-cache")


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.finish(
            "CECM Explorer does not answer to this host name, or to pages of other sites.\n"
            "To reach it under the name in your address bar, start it with --allow-host NAME.\n"
        )
