from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import complain, progress_bar, say, warn
from wakeline.errors import InputError


def analyze(
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="Logs or recordings.")],
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where results go.")],
    rate: options.Rate = None,
    profile: options.Profile = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    board: options.Board = None,
    notch: Annotated[int | None, Option(metavar="50|60", help="Remove mains hum.")] = None,
    baseline: Annotated[
        str | None,
        Option(
            metavar="START:END|FILE",
            help="The flags' awake baseline: seconds of this input, another recording or log, or "
            "a baseline.json. Default: the first 60 s of good signal.",
        ),
    ] = None,
    engine: Annotated[
        str | None,
        Option(metavar="device|float", help="Default: device; for a log, what the headset sent."),
    ] = None,
    skip: Annotated[str, Option(metavar="emd,loops,report", help="Steps to leave out.")] = "",
    jobs: options.Jobs = None,
) -> None:
    """Compute the measures, and write tables and a report."""
    from wakeline.results import folder_names

    settings = {
        "rate": rate,
        "profile": profile,
        "channels": options.split(channels),
        "unit": unit,
        "board": board,
        "notch": notch,
        "baseline": baseline,
        "engine": engine,
        "skip": options.split(skip),
        "jobs": jobs,
    }
    if len(inputs) == 1:
        return analyze_one(inputs[0], output, **settings)
    failed = 0
    for path, name in zip(inputs, folder_names(inputs), strict=True):
        try:
            analyze_one(path, output / name, **settings)
        except InputError as error:
            complain(str(error))
            failed += 1
    if failed:
        complain(f"{failed} of {len(inputs)} inputs could not be analysed.")
        raise typer.Exit(2)
    return None


def analyze_one(path: Path, folder: Path, **settings: Any) -> None:
    from wakeline.analysis.run import analyze
    from wakeline.results import write_results

    report = "report" not in settings.get("skip", ())
    with progress_bar() as progress:
        analysis = analyze(path, progress=progress, **settings)
        progress("Writing", 1)
        write_results(analysis, folder, report=report)
    for warning in analysis.summary["warnings"]:
        warn(f"{path.name}: {warning}")
    say(f"Wrote {folder / 'report.html' if report else folder}")
