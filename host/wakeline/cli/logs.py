"""The commands on a log: verify, export and recover."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from wakeline.cli.terminal import print_out, progress_bar, warn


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
        print_out(f"All {verdict.checked_frames} frames that were checked match, byte for byte.")
    else:
        print_out(f"{verdict.different_frames} of {verdict.checked_frames} frames differ.")
        place = first.measure if first.channel is None else f"{first.measure} of {first.channel}"
        print_out(
            f"The first is {place} at {first.time_s:.10g} s: the headset sent {first.sent}, "
            f"and the raw samples give {first.recomputed}."
        )
    for start_s, end_s in verdict.unchecked:
        cause = "frames that it needs are missing"
        if verdict.joined_late and start_s == verdict.unchecked[0][0]:
            cause = "the logger joined late, when the headset was already running"
        print_out(f"Not checked: {start_s:.10g} to {end_s:.10g} s, as {cause}.")
    if verdict.absent_frames:
        print_out(f"{verdict.absent_frames} frame(s) of measures are lost or damaged.")
    raise Exit(0 if first is None else 1)


def export(
    log: Annotated[Path, Argument(help="A log with raw samples.")],
    out: Annotated[Path, Argument(help="A name that ends in .edf, .bdf or .csv.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing file.")] = False,
) -> None:
    """Write a log's samples as EDF+, BDF+ or CSV."""
    from wakeline.log.export import export_log

    for warning in export_log(log, out, overwrite=overwrite):
        warn(warning)
    print_out(f"Wrote {out}")


def recover(
    log: Annotated[Path, Argument(help="A damaged log. It is only read.")],
    output: Annotated[Path, Option("-o", "--output", metavar="OUT", help="The new log.")],
    like: Annotated[
        Path | None,
        Option(metavar="LOG", help="A log with the same settings, if this one's are lost."),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing OUT.")] = False,
) -> None:
    """Write a new log with all that a damaged one still holds, and print what was lost."""
    from wakeline.log import recovery

    for sentence in recovery.recover(log, output, like=like, overwrite=overwrite):
        print_out(sentence)
    print_out(f"Wrote {output}")
