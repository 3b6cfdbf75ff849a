"""Shows what the package logs: its warnings, and with --verbose each step of the link."""

import logging
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import Annotated

from typer import Option

from wakeline.live.watcher import Watcher
from wakeline.support.text import printable
from wakeline.support.version import __version__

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
