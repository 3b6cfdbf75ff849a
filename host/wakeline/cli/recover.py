from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wakeline.cli.output import say


def recover(
    log: Annotated[Path, Argument(help="A damaged log. It is only read.")],
    output: Annotated[Path, Option("-o", "--output", metavar="OUT", help="The new log.")],
    like: Annotated[
        Path | None,
        Option(metavar="LOG", help="A log with the same settings, if this one's are lost."),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing OUT.")] = False,
) -> None:
    """Write a new log with all that a damaged one still holds, and say what was lost."""
    from wakeline.log import recovery

    for sentence in recovery.recover(log, output, like=like, overwrite=overwrite):
        say(sentence)
    say(f"Wrote {output}")
