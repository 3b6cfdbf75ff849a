from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wakeline.cli.output import say, warn


def export(
    log: Annotated[Path, Argument(help="A log with raw samples.")],
    out: Annotated[Path, Argument(help="A name that ends in .edf, .bdf or .csv.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
) -> None:
    """Write a log's samples as EDF+, BDF+ or CSV."""
    from wakeline.log.export import export_log

    for warning in export_log(log, out, overwrite=overwrite):
        warn(warning)
    say(f"Wrote {out}")
