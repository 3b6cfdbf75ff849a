from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import complain, progress_bar, say, warn
from wakeline.support.errors import InputError
from wakeline.support.names import listed


@options.taking(options.Measuring)
def analyze(
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="Logs or recordings.")],
    output: options.Output,
    baseline: Annotated[
        str | None,
        Option(
            metavar="START:END|FILE|none",
            help="The flags' awake baseline: seconds of this input, another recording or log, "
            "a baseline.json, or none. Default: the first good 60 s that look awake.",
        ),
    ] = None,
    skip: Annotated[str, Option(metavar="emd,loops,report", help="Steps to leave out.")] = "",
    bis: Annotated[
        Path | None,
        Option(metavar="CSV", help="A monitor's time_s and bis, to draw beside depth."),
    ] = None,
    **settings: Any,
) -> None:
    """Compute the measures, and write tables and a report."""
    settings |= {"baseline": baseline, "skip": listed(skip)}
    scheduler = settings.pop("scheduler")
    if len(inputs) == 1 and scheduler is None:
        analyze_one(inputs[0], output, bis=bis, **settings)
    elif bis is not None:
        raise InputError("--bis belongs to one recording. Give one input, and no --scheduler.")
    else:
        _analyze_many(inputs, output, scheduler=scheduler, **settings)


def analyze_one(path: Path, folder: Path, **settings: Any) -> None:
    from wakeline.analysis.run import analyze
    from wakeline.output.folder import require_free, write_results

    report = "report" not in settings.get("skip", ())
    require_free(folder, "analyze", [path])
    with progress_bar() as progress:
        analysis = analyze(path, progress=progress, **settings)
        progress("Writing", 1)
        write_results(analysis, folder, report=report)
    for warning in analysis.summary["warnings"]:
        warn(f"{path.name}: {warning}")
    say(f"Wrote {folder / 'report.html' if report else folder}")


def _analyze_many(paths: list[Path], folder: Path, **settings: Any) -> None:
    from wakeline.output.batch import analyze_each

    errors = []
    with progress_bar() as progress:
        progress("Analysing", 0)
        for done, outcome in enumerate(analyze_each(paths, folder, **settings), start=1):
            progress("Analysing", done / len(paths))
            if outcome.error is not None:
                complain(str(outcome.error))
                errors.append(outcome.error)
            elif outcome.reused:
                say(f"{outcome.folder} is up to date")
            else:
                for warning in outcome.warnings:
                    warn(f"{outcome.input.name}: {warning}")
                say(f"Wrote {outcome.folder}")
    if errors:
        complain(f"{len(errors)} of {len(paths)} inputs could not be analysed.")
        raise typer.Exit(2 if all(isinstance(error, InputError) for error in errors) else 1)
