from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import progress_bar, say, warn
from wakeline.support.errors import InputError


@options.taking(options.Computing)
def epochs(
    recording: Annotated[Path, Argument(metavar="INPUT", help="A log or recording with marks.")],
    output: Annotated[Path, Option("-o", "--output", metavar="CSV", help="A new file.")],
    span: Annotated[
        str | None,
        Option(metavar="START:END", help="Seconds from each mark. Default: the mark's own length."),
    ] = None,
    **given: Any,
) -> None:
    """Write SI, CSI, TCBE and SIS for each marked event."""
    from wakeline.output.folder import write_table
    from wakeline.study.events import measure_epochs

    if output.exists():
        raise InputError(f"{output} is there already. Remove it, or choose another -o.")
    with progress_bar() as progress:
        table = measure_epochs(recording, span=span, progress=progress, **given)
    write_table(table, output)
    if lacking := table["si_1"].null_count():
        warn(f"{lacking} of {len(table)} rows are empty: mostly bad signal, or under 0.1 s long.")
    say(f"Wrote {table['epoch'].n_unique()} events to {output}")
