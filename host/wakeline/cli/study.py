"""The two commands on a whole study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import complain, progress_bar, say, warn

if TYPE_CHECKING:
    from wakeline import Classification, Comparison

_ROWS_SHOWN = 10
_WARNINGS_SHOWN = 10

Study = Annotated[
    list[Path],
    Argument(metavar="STUDY...", help="A study table, or recordings with marks or their folder."),
]
Conditions = Annotated[str | None, Option(metavar="A,B", help="Only these, in this order.")]
Baseline = Annotated[
    str | None, Option(metavar="CONDITION", help="The condition or mark that is the baseline.")
]


def compare(
    study: Study,
    output: options.Output,
    conditions: Conditions = None,
    baseline: Baseline = None,
    measures: Annotated[
        str | None, Option(metavar="A,B", help="Only these measures or families.")
    ] = None,
    score: Annotated[
        str | None, Option(metavar="COLUMN", help="Columns to correlate with. Default: score.")
    ] = None,
    correction: Annotated[str, Option(metavar="fdr|holm", help="For multiple tests.")] = "fdr",
    rate: options.Rate = None,
    profile: options.Profile = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    board: options.Board = None,
    notch: options.Notch = None,
    engine: options.Engine = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Compare conditions across subjects: measures, tests and a report."""
    from wakeline.results.files import require_free
    from wakeline.study.comparison import compare

    require_free(output, "compare", study)
    with progress_bar() as progress:
        found = compare(
            study,
            conditions=conditions,
            baseline=baseline,
            measures=measures,
            scores=score,
            correction=correction,
            rate=rate,
            profile=profile,
            channels=channels,
            unit=unit,
            board=board,
            notch=notch,
            engine=engine,
            cache=output / "cache",
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    tests = found.tests.drop_nulls("z").sort("wilcoxon_p", maintain_order=True)
    for row in tests.head(_ROWS_SHOWN).iter_rows(named=True):
        say(
            f"{row['measure']:24} {row['condition_a']} -> {row['condition_b']} "
            f"{row['difference']:+.4g}; Wilcoxon Z {row['z']:.3f}, p "
            f"{row['wilcoxon_p']:.2g}, adjusted {row['wilcoxon_p_adjusted']:.2g}"
        )
    _finish(found, output)


def classify(
    study: Study,
    output: options.Output,
    conditions: Conditions = None,
    baseline: Baseline = None,
    families: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="Only these of hvp, si, csi, tcbe, sis, tsallis, loops, sample_entropy and "
            "lempel_ziv.",
        ),
    ] = None,
    models: Annotated[str | None, Option(metavar="boosted,vote", help="Default: both.")] = None,
    segment: Annotated[int, Option(metavar="S", help="The seconds in a classified segment.")] = 60,
    relative: Annotated[
        bool, Option("--relative", help="Use changes from each subject's baseline.")
    ] = False,
    folds: Annotated[int, Option(metavar="N", help="Groups of subjects to leave out in turn.")] = 5,
    shuffles: Annotated[int, Option(metavar="N", help="Control runs with shuffled labels.")] = 20,
    rate: options.Rate = None,
    profile: options.Profile = None,
    channels: options.Channels = None,
    unit: options.Unit = None,
    board: options.Board = None,
    notch: options.Notch = None,
    engine: options.Engine = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Find which family of features tells the conditions apart."""
    from wakeline.results.files import require_free
    from wakeline.study.classification import classify

    require_free(output, "classify", study)
    with progress_bar() as progress:
        found = classify(
            study,
            conditions=conditions,
            baseline=baseline,
            families=families,
            models=models,
            segment_s=segment,
            relative=relative,
            folds=folds,
            shuffles=shuffles,
            rate=rate,
            profile=profile,
            channels=channels,
            unit=unit,
            board=board,
            notch=notch,
            engine=engine,
            cache=output / "cache",
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    say("family          model    accuracy     F1    MCC  shuffled accuracy      p")
    for row in found.accuracy.iter_rows(named=True):
        say(
            f"{row['family']:16}{row['model']:8}{row['accuracy']:9.2f}{row['f1']:7.2f}"
            f"{row['mcc']:z7.2f}{row['shuffled_accuracy']:19.2f}{row['p']:7.3f}"
        )
    say(f"Always naming the commonest condition scores {found.summary['majority_accuracy']:.2f}")
    _finish(found, output)


def _finish(found: "Comparison | Classification", output: Path) -> None:
    from wakeline.results.files import write_results

    write_results(found, output)
    warnings, failed = found.summary["warnings"], found.summary["failed"]
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(warning)
    if len(warnings) > _WARNINGS_SHOWN:
        warn(f"The report has {len(warnings) - _WARNINGS_SHOWN} more.")
    if reused := found.summary["recordings"]["reused"]:
        say(f"Reused the earlier work on {reused} recording(s)")
    say(f"Wrote {output / 'report.html'}")
    for cause in failed.values():
        complain(cause)
    if failed:
        complain(f"{len(failed)} recording(s) are left out of the results.")
        raise typer.Exit(2)
