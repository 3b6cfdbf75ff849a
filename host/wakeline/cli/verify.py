import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from wakeline.cli.output import progress_bar, say


def verify(
    log: Annotated[Path, Argument(help="A log with raw samples.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Recompute a log's metrics and flags from its raw samples. Exits with 1 if any differ."""
    from wakeline.log import verification

    with progress_bar() as progress:
        verdict = verification.verify(log, progress)
    first = verdict.first_difference
    if as_json:
        print(json.dumps(asdict(verdict), indent=2))
        raise Exit(0 if first is None else 1)
    if first is None:
        say(f"All {verdict.checked_frames} frames that were checked match, byte for byte.")
    else:
        say(f"{verdict.different_frames} of {verdict.checked_frames} frames differ.")
        place = first.measure if first.channel is None else f"{first.measure} of {first.channel}"
        say(
            f"The first is {place} at {first.time_s:.10g} s: the headset sent {first.sent}, "
            f"and the raw samples give {first.recomputed}."
        )
    for start_s, end_s in verdict.unchecked:
        cause = "frames that it needs are missing"
        if verdict.joined_late and start_s == verdict.unchecked[0][0]:
            cause = "the logger joined late, when the headset was already running"
        say(f"Not checked: {start_s:.10g} to {end_s:.10g} s, as {cause}.")
    if verdict.absent_frames:
        say(f"{verdict.absent_frames} frame(s) of measures are lost or damaged.")
    raise Exit(0 if first is None else 1)
