"""Messages and progress bars. Results go to standard output, and the rest to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from wakeline.support.progress import Progress
from wakeline.support.text import printable


def say(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "replace").decode(encoding))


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
