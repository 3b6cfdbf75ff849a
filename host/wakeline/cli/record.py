from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.diagnostics import Verbose

_SOURCES = "serial:PORT, ble:NAME_OR_ADDRESS, brainflow:BOARD, lsl:NAME, replay:FILE or sim."


class RecordOptions(options.Reading):
    profile: options.Profile = None
    duration: Annotated[float | None, Option(metavar="S", help="Stop after S seconds.")] = None
    baseline: Annotated[
        str | None,
        Option(metavar="FILE|none", help="A log or baseline.json, or no baseline."),
    ] = None
    raw: Annotated[bool, Option(help="Log the raw samples too.")] = True
    wait: Annotated[bool, Option("--wait", help="Wait for a headset that is not there.")] = False
    baud: Annotated[int | None, Option(help="For serial. Default: 115200.")] = None
    seed: Annotated[int, Option(min=0, help="For sim.")] = 0
    real_time: Annotated[bool, Option("--real-time", help="Pace sim or replay.")] = False
    lsl: Annotated[bool, Option("--lsl", help="Publish flags and metrics on LSL.")] = False
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing log.")] = False


@options.taking(RecordOptions)
def record(
    source: Annotated[str, Argument(help=_SOURCES)],
    output: Annotated[Path, Option("-o", "--output", metavar="LOG", help="The log to write.")],
    as_json: Annotated[bool, Option("--json", help="Print each update as a JSON line.")] = False,
    monitor: options.Monitor = False,
    verbose: Verbose = False,
    **given: Any,
) -> None:
    """Record a headset into a log, and show it live. Ctrl-C ends it cleanly."""
    from wakeline.cli.live import run
    from wakeline.live.recorder import open_session
    from wakeline.output.monitor import require_libraries

    if monitor:
        require_libraries()
        given["real_time"] = True
    run(open_session(source, output, **given), as_json, monitor)
