"""The commands on single recordings: analyze, epochs, info and demo."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.terminal import print_error, print_out, progress_bar, warn
from wakeline.support.errors import InputError
from wakeline.support.text import listed, some

_GAPS_SHOWN = 10


class AnalyzeGroup(options.AmplifierGroup, options.MeasuringGroup, options.UseGroup):
    crop: Annotated[
        str | None, Option(metavar="START:END", help="Report only these seconds, counted from 0.")
    ] = None


@options.taking(AnalyzeGroup)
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
        Option(metavar="FILE", help="A BIS monitor's .spa file, or a table of time_s and bis."),
    ] = None,
    **settings: Any,
) -> None:
    """Compute the measures, and write tables and a report."""
    settings |= {"baseline": baseline, "skip": listed(skip)}
    scheduler = settings.pop("scheduler")
    if len(inputs) == 1 and scheduler is None:
        analyze_one(inputs[0], output, bis=bis, **settings)
    elif bis is not None or settings["marks"] is not None:
        option = "--bis" if bis else "--marks"
        raise InputError(f"{option} belongs to one recording. Give one input, and no --scheduler.")
    else:
        _analyze_many(inputs, output, scheduler=scheduler, **settings)


def analyze_one(path: Path, folder: Path, **settings: Any) -> None:
    from wakeline.analysis.course import answer_lines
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
    for line in answer_lines(analysis.summary):
        print_out(line)
    print_out(f"Wrote {folder / 'report.html' if report else folder}")


def _analyze_many(paths: list[Path], folder: Path, **settings: Any) -> None:
    from wakeline.output.batch import analyze_each

    errors = []
    with progress_bar() as progress:
        progress("Analysing", 0)
        for done, outcome in enumerate(analyze_each(paths, folder, **settings), start=1):
            progress("Analysing", done / len(paths))
            if outcome.error is not None:
                print_error(str(outcome.error))
                errors.append(outcome.error)
            elif outcome.reused:
                print_out(f"{outcome.folder} is up to date")
            else:
                for warning in outcome.warnings:
                    warn(f"{outcome.input.name}: {warning}")
                print_out(f"Wrote {outcome.folder}")
    if errors:
        print_error(f"{len(errors)} of {len(paths)} inputs could not be analysed.")
        raise typer.Exit(2 if all(isinstance(error, InputError) for error in errors) else 1)


@options.taking(options.ComputingGroup)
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
    print_out(f"Wrote {table['epoch'].n_unique()} events to {output}")


@options.taking(options.ReadingGroup)
def info(
    path: Annotated[Path, Argument(metavar="INPUT", help="A log or a recording.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    **reading: Any,
) -> None:
    """Show what a log or a recording holds, and what is left out."""
    from wakeline.files.inputs import describe, open_input
    from wakeline.options import Options

    facts = describe(open_input(path, Options.of(**reading)))
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        _print(facts)


def _print(facts: dict[str, Any]) -> None:
    print_out(f"{facts['name']}: {facts['format']}{', simulated' if facts['simulated'] else ''}")
    print_out(f"  rate      {facts['rate_hz']:g} Hz")
    print_out(f"  samples   {facts['samples']} over {facts['duration_s']:.1f} s")
    print_out(f"  channels  {len(facts['channels'])}: {', '.join(facts['channels'])}")
    by_reason = defaultdict(list)
    for label, reason in zip(facts["left_out"], facts["left_out_reasons"], strict=True):
        by_reason[reason].append(label)
    for line, (reason, labels) in enumerate(by_reason.items()):
        print_out(f"  {'' if line else 'left out':10}{reason}: {some(labels, 40)}")
    for role in ("time", "counter"):
        if facts[f"{role}_column"]:
            print_out(f"  {role:10}{facts[f'{role}_column']} (--{role}-column names another)")
    if "amplifier" in facts:
        print_out(f"  amplifier {facts['amplifier']}")
    print_out(f"  marks     {len(facts['annotations'])}")
    print_out(f"  gaps      {len(facts['gaps'])}")
    for gap in facts["gaps"][:_GAPS_SHOWN]:
        print_out(f"            {gap['duration_s']:.3f} s at {gap['start_s']:.3f} s")
    if len(facts["gaps"]) > _GAPS_SHOWN:
        print_out("            --json lists the rest")
    for warning in facts["warnings"]:
        warn(warning)


def demo(
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where it goes.")] = Path(
        "demo"
    ),
    monitor: options.Monitor = False,
    use: options.Use = None,
) -> None:
    """Run a simulated headset through frames and a log to a report."""
    from wakeline.cli.live import run
    from wakeline.headsets.simulator import PHASES
    from wakeline.live.monitor import require_libraries
    from wakeline.live.recorder import open_session, record

    log, states = output / "simulated.wakeline", "awake, then drowsy from minute 4"
    given: dict[str, Any] = {"overwrite": True, "use": use}
    if use == "drowsiness":
        given["duration"] = PHASES[2].start_s
    else:
        states += ", then under anesthesia from minute 7"
    if monitor:
        require_libraries()
        session = open_session("sim", log, real_time=True, **given)
        print_out(f"A simulated wearer is {states}.")
        run(session, as_json=False, monitor=True)
    else:
        with progress_bar() as progress:
            record("sim", log, progress=progress, **given)
        print_out(f"Wrote {log}: a simulated wearer, {states}")
    analyze_one(log, output)
