"""What every command shares of the terminal: messages, progress, logging and signals."""

import codecs
import io
import logging
import platform
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import metadata
from typing import Annotated

from typer import Option

from wakeline.live.watcher import Watcher
from wakeline.support.progress import Progress
from wakeline.support.text import printable
from wakeline.support.version import __version__

# --- Messages and progress. Results go to standard output, and the rest to standard error ---


def escape_what_cannot_be_printed() -> None:
    """As \\u00e9, which is valid in TOML, JSON and C, so that a redirected profile still loads."""

    def escape(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        codes = map(ord, error.object[error.start : error.end])
        return "".join(f"\\u{c:04x}" if c < 0x10000 else f"\\U{c:08x}" for c in codes), error.end

    codecs.register_error("wakeline.escape", escape)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="wakeline.escape")


def print_out(text: str) -> None:
    print(printable(text))


def warn(text: str) -> None:
    print(f"warning: {printable(text)}", file=sys.stderr)


def print_error(text: str) -> None:
    print(f"error: {printable(text)}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Gives a function to call with a stage's name and the share of it that is done."""
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Bar(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Opening", total=1)
        yield lambda stage, done: bar.update(task, description=printable(stage), completed=done)


# --- What the package logs: its warnings, and with --verbose each step of the link ---


_LIBRARIES = ("bleak", "pyserial", "brainflow", "pylsl", "numpy")
_LAST_LINES_S = 2.0
_logger = logging.getLogger("wakeline")


def _turn_on(wanted: bool) -> None:
    if not wanted or _logger.level == logging.INFO:
        return
    _logger.setLevel(logging.INFO)
    versions = [f"wakeline {__version__}", f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    _logger.info("%s on %s", ", ".join(versions), platform.platform())


Verbose = Annotated[
    bool, Option("--verbose", callback=_turn_on, help="Tell each step, for a bug report.")
]


class _Handler(logging.Handler):
    """It prints from another thread, as standard error too can be a pipe that nobody reads."""

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
        self.printer = Watcher[str](lambda line: print(line, file=sys.stderr))

    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING
        text = f"warning: {record.getMessage()}" if is_warning else self.format(record)
        for line in text.split("\n"):
            self.printer(printable(line))


@contextmanager
def showing_messages() -> Iterator[None]:
    handler, level = _Handler(), _logger.level
    _logger.addHandler(handler)
    try:
        yield
    finally:
        _logger.removeHandler(handler)
        _logger.setLevel(level)
        handler.printer.close()
        handler.printer.drain(_LAST_LINES_S)


# --- Signals ---


ENDING = ("SIGTERM", "SIGHUP", "SIGBREAK")  # the last is Ctrl-Break, on Windows


@contextmanager
def handling(names: Sequence[str], handle: Callable[[int], None] | None) -> Iterator[None]:
    """None ignores them. One that is already ignored stays so, as under nohup."""
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.SIG_IGN if handle is None else lambda number, _: handle(number)
    with ExitStack() as stack:
        for name in names if is_main else ():
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) not in (signal.SIG_IGN, None):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def exit_on_signals() -> AbstractContextManager[None]:
    """By an exception, as Ctrl-C does, so that drafts are removed and workers ended."""
    return handling(ENDING, lambda number: sys.exit(128 + number))
