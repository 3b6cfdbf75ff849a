from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import progress_bar, say


def record(
    source: Annotated[str, Argument(help="replay:FILE or sim.")],
    output: Annotated[Path, Option("-o", "--output", metavar="LOG", help="The log to write.")],
    duration: Annotated[float | None, Option(metavar="S", help="Stop after S seconds.")] = None,
    rate: options.Rate = None,
    profile: options.Profile = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    board: options.Board = None,
    seed: Annotated[int, Option(min=0, help="For sim.")] = 0,
    real_time: Annotated[bool, Option("--real-time", help="Pace sim or replay.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing log.")] = False,
) -> None:
    """Record a headset's frames into a log."""
    from wakeline import recorder

    with progress_bar() as progress:
        recorder.record(
            source,
            output,
            duration=duration,
            rate=rate,
            profile=profile,
            channels=options.split(channels),
            unit=unit,
            board=board,
            seed=seed,
            real_time=real_time,
            overwrite=overwrite,
            progress=progress,
        )
    say(f"Wrote {output}")
