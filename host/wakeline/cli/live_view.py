"""The live view of a recording in a terminal."""

import math
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self, TextIO

from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from wakeline.cli.live_lines import clock_text, losses_text, plain_line, shown_flags
from wakeline.live.session import Session
from wakeline.live.state import FLAGS, Alarm, LinkStatus, Notice, Reading, Update, flag_state
from wakeline.model.measures import Reason, quality_text
from wakeline.support.text import printable

_TREND_STEP_S = 15
_TREND_STEPS = 40
_EVENTS = 5
_NOTICES = 3
_CONFIRM_S = 3.0
_BARS, _ASCII_BARS = "▁▂▃▄▅▆▇█", "_.:-=+*#"
_FLAG_STYLES = {"on": "bold white on red", "off": "green", "unknown": "yellow"}
_LINK_STYLES = {"connected": "green", "connecting": "yellow", "closed": "dim"}
_KEYS = "m or 1-9: mark    a: acknowledge    c: calibrate    Ctrl-C: stop"
_CONFIRM = "Press c again to learn a new baseline. The wearer must be awake."


class View:
    """It draws from a thread of its own, so that a paused terminal cannot stop the logging."""

    def __init__(self, session: Session, console: Console | None = None) -> None:
        self._session = session
        self._console = console or Console()
        self._lock = threading.Lock()
        self._listed_link_state = session.state.link.state
        self._trends: dict[str, dict[int, float]] = {flag: {} for flag in FLAGS}
        self._events: deque[str] = deque(maxlen=_EVENTS)
        self._notices: deque[str] = deque(maxlen=_NOTICES)
        self._marks = 0
        self._shown_alarms: tuple[Alarm, ...] = ()
        self._asked_at = -math.inf
        self._live = Live(
            console=self._console,
            get_renderable=self.render,
            redirect_stdout=False,
            refresh_per_second=4,
        )

    @staticmethod
    def is_possible() -> bool:
        return Console().is_interactive and is_in_foreground(sys.stdout)

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._live.stop()

    def press(self, key: str) -> None:
        confirming, self._asked_at = self._is_confirming(), -math.inf
        if key in ("m", " "):
            self._marks += 1
            self._session.mark(f"mark {self._marks}")
        elif "1" <= key <= "9":
            self._session.mark(f"key {key}")
        elif key == "a":
            self._session.acknowledge([alarm.number for alarm in self._shown_alarms])
        elif key == "c" and confirming:
            self._session.calibrate()
        elif key == "c":
            self._asked_at = time.monotonic()

    def add(self, update: Update) -> None:
        if isinstance(update, Alarm):
            self._console.bell()
        with self._lock:
            if isinstance(update, Reading):
                self._extend_trends(update)
            elif isinstance(update, Notice):
                self._notices.append(plain_line(update))
            elif not isinstance(update, LinkStatus):
                self._events.extend(filter(None, [plain_line(update, self._session.use)]))
            elif update.state != self._listed_link_state:
                self._listed_link_state = update.state
                self._events.append(f"{clock_text(update.time_s)} link: {update.state}")

    def render(self) -> RenderableType:
        with self._lock:
            session = self._session
            link, reading = session.state.link, session.state.reading
            title = f"{session.source.name} -> {session.path}"
            state = Text(link.state, _LINK_STYLES.get(link.state, "bold white on red"))
            elapsed = link.time_s if link.state == "closed" else session.seconds
            self._shown_alarms = session.alarms.pending
            return Group(
                Text.assemble((clock_text(elapsed), "bold"), "  ", printable(title)),
                Text.assemble("link: ", state, " ", printable(link.detail)),
                Text(losses_text(link), "red" if link.lost_measure_frames else "dim"),
                *(
                    Text(plain_line(it) + " (over now)" * (not it.ongoing), "bold white on red")
                    for it in self._shown_alarms
                ),
                "",
                self._flags(reading, int(elapsed // _TREND_STEP_S)),
                "",
                self._quality(reading),
                "",
                *(Text(notice, "yellow") for notice in self._notices),
                *(Text(event, no_wrap=True, overflow="crop") for event in self._events),
                Text(_CONFIRM, "bold") if self._is_confirming() else Text(_KEYS, "dim"),
            )

    def _is_confirming(self) -> bool:
        return time.monotonic() - self._asked_at < _CONFIRM_S

    def _extend_trends(self, reading: Reading) -> None:
        step = int(reading.time_s // _TREND_STEP_S)
        for flag, trend in self._trends.items():
            score = getattr(reading, f"{flag}_score")
            if not math.isnan(score):
                trend[step] = max(score, trend.get(step, 0.0))
            for old in [old for old in trend if old < step - _TREND_STEPS]:
                del trend[old]

    def _flags(self, reading: Reading | None, step: int) -> Table:
        table = Table(box=None, pad_edge=False, header_style="dim")
        steps = max(4, min(_TREND_STEPS, self._console.width - 34))
        for header, width in (("", 11), ("state", 11), ("score", 5)):
            table.add_column(header, width=width, no_wrap=True)
        table.add_column(f"last {steps * _TREND_STEP_S / 60:g} min, 0 to 1", no_wrap=True)
        bars = _ASCII_BARS if self._console.options.ascii_only else _BARS
        for flag in shown_flags(self._session.use):
            trend = self._trends[flag]
            state = flag_state(reading, flag)
            scores = (trend.get(n) for n in range(step - steps + 1, step + 1))
            line = "".join(" " if s is None else bars[min(int(s * 8), 7)] for s in scores)
            score = _two_places(getattr(reading, f"{flag}_score", math.nan))
            table.add_row(flag, Text(state, _FLAG_STYLES.get(state, "cyan")), score, Text(line))
        ratio = _two_places(math.nan if reading is None else reading.suppression_ratio)
        depth = "-" if reading is None or math.isnan(reading.depth) else f"{reading.depth:.0f}"
        emg = "" if reading is None or math.isnan(reading.emg_uv) else f"{reading.emg_uv:.1f}"
        if self._session.use != "drowsiness":
            table.add_row("depth", "", depth, "100 is awake" + f"; EMG {emg} µV" * bool(emg))
            table.add_row("suppression", "", ratio, "")
        reason = Reason.GAP.text if reading is None else reading.reason
        table.caption, table.caption_justify = reason or None, "left"
        return table

    def _quality(self, reading: Reading | None) -> RenderableType:
        if reading is None:
            return Text("signal quality: unknown", "yellow")
        cells = [
            Text.assemble(f"{printable(name)} ", (quality_text(bits), "red" if bits else "green"))
            for name, bits in reading.quality.items()
        ]
        for cell in cells:
            cell.pad_right(max(0, 13 - cell.cell_len))  # so that the grid stands still
        return Columns(cells, equal=True)


def _two_places(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.2f}"


# --- Single key presses, with no Enter ---


_CHECK_S = 0.1

if sys.platform == "win32":
    import msvcrt

    def is_in_foreground(terminal: TextIO) -> bool:
        return True

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        yield

    def _read() -> str:
        time.sleep(_CHECK_S)
        return msvcrt.getwch() if msvcrt.kbhit() else ""

else:
    import select
    import termios
    import tty

    def is_in_foreground(terminal: TextIO) -> bool:
        """A job in the background leaves the terminal, and what is typed there, to the shell."""
        try:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
        except OSError:  # it is not the terminal of any shell that controls this job
            return True

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        """At once, as waiting for a paused terminal's output to drain would never end."""
        settings = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin, termios.TCSANOW)
        try:
            yield
        finally:
            with suppress(termios.error):
                if is_in_foreground(sys.stdin):
                    termios.tcflush(sys.stdin, termios.TCIFLUSH)
                    termios.tcsetattr(sys.stdin, termios.TCSANOW, settings)

    def _read() -> str:
        if not is_in_foreground(sys.stdin):  # after Ctrl-Z and `bg`
            time.sleep(_CHECK_S)
            return ""
        if not select.select([sys.stdin], [], [], _CHECK_S)[0]:
            return ""
        typed = os.read(sys.stdin.fileno(), 64)
        if not typed:
            time.sleep(_CHECK_S)
        # Arrow and function keys come as sequences with digits and letters in them.
        return typed.partition(b"\x1b")[0].decode(errors="ignore")


@contextmanager
def keys(press: Callable[[str], None]) -> Iterator[None]:
    """Calls `press`, from another thread, with each key."""
    if sys.stdin is None or not sys.stdin.isatty() or not is_in_foreground(sys.stdin):
        yield
        return
    done = threading.Event()

    def watch() -> None:
        while not done.is_set():
            try:
                typed = _read()
            except OSError:  # the terminal has gone, or has just been taken back by the shell
                time.sleep(_CHECK_S)
                continue
            for key in typed:
                press(key)

    thread = threading.Thread(target=watch, daemon=True)
    with _unbuffered():
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
