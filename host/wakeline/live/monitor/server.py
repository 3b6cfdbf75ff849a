"""Serves the page on loopback. Another site in the same browser can neither read nor act on it."""

import asyncio
import json
import logging
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NoReturn

from tornado import web
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets

from wakeline.live.monitor.history import History
from wakeline.live.monitor.plots import empty_plots
from wakeline.live.monitor.snapshot import snapshot
from wakeline.live.session import Session
from wakeline.model.marks import CALIBRATE_MARK
from wakeline.model.use import AlarmLimits

LONGEST_MARK = 500
_LOOPBACK = "127.0.0.1"
_LAST_LOOK_S = 0.8
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    # Bokeh writes its own style sheets into the page.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_logger = logging.getLogger(__name__)


@dataclass
class _Site:
    session: Session
    history: History
    port: int
    token: str
    assets: dict[str, bytes]
    figures: str
    is_watched: bool = False


class _Guarded(web.RequestHandler):
    needs_token = True

    def initialize(self, site: _Site) -> None:
        self.site = site

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        host = self.request.headers.get("Host")
        if host not in (f"{_LOOPBACK}:{self.site.port}", f"localhost:{self.site.port}"):
            self.refuse(403, "The monitor answers only at the address that wakeline printed.")
        if self.request.headers.get("Origin") not in (None, f"http://{host}"):
            self.refuse(403, "The monitor answers only its own page.")
        token = self.get_query_argument("token", "").encode()
        if self.needs_token and not secrets.compare_digest(token, self.site.token.encode()):
            self.refuse(403, "Open the whole address that wakeline printed, with its token.")

    def refuse(self, status: int, message: str) -> NoReturn:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        raise web.Finish(message)

    def send_asset(self, name: str) -> None:
        if name not in self.site.assets:
            self.refuse(404, "The monitor has no such file.")
        self.set_header("Content-Type", f"{_TYPES[name.rpartition('.')[2]]}; charset=utf-8")
        self.write(self.site.assets[name])

    def compute_etag(self) -> None:
        """Nothing is cached, so none is worth hashing for."""


class _Page(_Guarded):
    def get(self) -> None:
        self.send_asset("index.html")


class _Asset(_Guarded):
    needs_token = False  # scripts and styles hold nothing of the recording

    def get(self, name: str) -> None:
        self.send_asset(name)


class _Figures(_Guarded):
    def get(self) -> None:
        self.set_header("Content-Type", "application/json")
        self.write(self.site.figures)


class _State(_Guarded):
    def get(self) -> None:
        site, channel = self.site, self.get_query_argument("channel", "0")
        if not (channel.isascii() and channel.isdigit() and len(channel) < 5):
            self.refuse(400, "channel must be a channel's number, from 0.")
        known = self.get_query_argument("known", None)
        site.is_watched = True
        self.write(snapshot(site.session, site.history, int(channel), known))


class _Action(_Guarded):
    def post(self, action: str) -> None:
        session = self.site.session
        try:
            given = json.loads(self.request.body)
        except (ValueError, RecursionError):
            self.refuse(400, "The request must be JSON.")
        if session.state.link.state in ("connecting", "closed"):
            self.refuse(409, "The recording has not begun, or is over.")
        getattr(self, f"_{action}")(session, given)
        self.set_status(204)

    def _mark(self, session: Session, given: Any) -> None:
        session.mark(self._mark_text(given))

    def _correct(self, session: Session, given: Any) -> None:
        fields = given if isinstance(given, dict) else {}
        number, start_s, marks = fields.get("number"), fields.get("start_s"), session.marks
        if type(number) is not int or not 0 <= number < len(marks):
            self.refuse(400, "There is no such mark.")
        if marks[number].text == CALIBRATE_MARK:
            self.refuse(400, "A calibration took place when it did, so its mark stays.")
        if not (isinstance(start_s, int | float) and 0 <= start_s <= session.seconds):
            self.refuse(400, "A mark's time must lie between the recording's start and now.")
        session.correct_mark(number, self._mark_text(fields.get("text")), start_s)

    def _mark_text(self, given: Any) -> str:
        if not (isinstance(given, str) and 0 < len(given.strip()) <= LONGEST_MARK):
            self.refuse(400, f"A mark is text of 1 to {LONGEST_MARK} characters.")
        if given.strip() == CALIBRATE_MARK:
            self.refuse(400, "That word stands for a calibration. Use Recalibrate, or other words.")
        return given.strip()

    def _limits(self, session: Session, given: Any) -> None:
        try:
            session.set_limits(AlarmLimits.model_validate(given))
        except ValueError:
            self.refuse(400, "Each limit is from 0 to 100, and the range has its lower end first.")

    def _acknowledge(self, session: Session, given: Any) -> None:
        if not (isinstance(given, list) and all(isinstance(n, int) for n in given)):
            self.refuse(400, "Give a list of the alarms' numbers.")
        session.acknowledge(given)

    def _calibrate(self, session: Session, _: Any) -> None:
        if session.state.link.state != "connected":
            self.refuse(409, "The headset cannot calibrate while the link is lost.")
        session.calibrate()


def _assets() -> dict[str, bytes]:
    own = (files(__package__) / "static").iterdir()
    bokeh = files("bokeh") / "server" / "static" / "js" / "bokeh.min.js"
    return {path.name: path.read_bytes() for path in (*own, bokeh)}


def _log_refusal(handler: web.RequestHandler) -> None:
    if handler.get_status() >= 400:  # the path alone, as the query holds the token
        _logger.info("Answered %r with %d", handler.request.path, handler.get_status())


@contextmanager
def serving(session: Session, history: History) -> Iterator[str]:
    """Gives the page's address. The server has a thread of its own, and only answers: it queues
    nothing for a tab, so a stalled one costs nothing."""
    sockets = bind_sockets(0, _LOOPBACK)
    port, token = sockets[0].getsockname()[1], secrets.token_urlsafe(16)
    site = _Site(session, history, port, token, _assets(), json.dumps(empty_plots()))
    handlers = {
        "/": _Page,
        "/static/([^/]+)": _Asset,
        "/figures": _Figures,
        "/state": _State,
        "/(mark|correct|limits|acknowledge|calibrate)": _Action,
    }
    routes: list[Any] = [(path, handler, {"site": site}) for path, handler in handlers.items()]
    loop, over = asyncio.new_event_loop(), asyncio.Event()

    async def serve() -> None:
        application = web.Application(routes, log_function=_log_refusal)
        server = HTTPServer(application, max_body_size=1 << 14, idle_connection_timeout=60)
        server.add_sockets(sockets)
        await over.wait()
        server.stop()
        await server.close_all_connections()

    thread = threading.Thread(target=loop.run_until_complete, args=[serve()], daemon=True)
    thread.start()
    try:
        yield f"http://{_LOOPBACK}:{port}/?token={token}"
    finally:
        time.sleep(_LAST_LOOK_S if site.is_watched else 0)  # so that each tab learns of the end
        loop.call_soon_threadsafe(over.set)
        thread.join(5 * _LAST_LOOK_S)
        if not thread.is_alive():
            loop.close()
