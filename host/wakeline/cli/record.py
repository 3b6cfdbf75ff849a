from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wakeline.cli import options

_SOURCES = "serial:PORT, ble:NAME_OR_ADDRESS, brainflow:BOARD, lsl:NAME, replay:FILE or sim."


def record(
    source: Annotated[str, Argument(help=_SOURCES)],
    output: Annotated[Path, Option("-o", "--output", metavar="LOG", help="The log to write.")],
    duration: Annotated[float | None, Option(metavar="S", help="Stop after S seconds.")] = None,
    baseline: Annotated[
        Path | None, Option(metavar="FILE", help="Use the baseline in a log or a baseline.json.")
    ] = None,
    raw: Annotated[bool, Option(help="Log the raw samples too.")] = True,
    wait: Annotated[bool, Option("--wait", help="Wait for a headset that is not there.")] = False,
    baud: Annotated[int | None, Option(help="For serial. Default: 115200.")] = None,
    rate: options.Rate = None,
    profile: options.Profile = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    board: options.Board = None,
    seed: Annotated[int, Option(min=0, help="For sim.")] = 0,
    real_time: Annotated[bool, Option("--real-time", help="Pace sim or replay.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print each update as a JSON line.")] = False,
    lsl: Annotated[bool, Option("--lsl", help="Publish flags and metrics on LSL.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing log.")] = False,
) -> None:
    """Record a headset into a log, and show it live. Ctrl-C ends it cleanly."""
    from wakeline.cli.live import run
    from wakeline.live.recorder import open_session

    session = open_session(
        source,
        output,
        duration=duration,
        baseline=baseline,
        raw=raw,
        wait=wait,
        baud=baud,
        rate=rate,
        profile=profile,
        channels=channels,
        unit=unit,
        board=board,
        seed=seed,
        real_time=real_time,
        lsl=lsl,
        overwrite=overwrite,
    )
    run(session, as_json)
