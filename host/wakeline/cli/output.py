"""Messages and progress bars. Results go to standard output, and the rest to standard error."""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from wakeline.support.progress import Progress
from wakeline.support.text import printable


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


def say(text: str) -> None:
    print(printable(text))


def warn(text: str) -> None:
    print(f"warning: {printable(text)}", file=sys.stderr)


def complain(text: str) -> None:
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
