"""The commands on a whole study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.terminal import print_error, print_out, progress_bar, warn

if TYPE_CHECKING:
    from wakeline.study.classification import Classification
    from wakeline.study.comparison import Comparison
    from wakeline.study.sweeping import Sweep

_ROWS_SHOWN = 10
_WARNINGS_SHOWN = 10
_FAMILIES = (
    "Default: hvp, si, csi, tcbe, sis, tsallis, loops, sample_entropy and lempel_ziv. There are "
    "also harmonic, waveform, spectral and monitor. A measure, such as depth, can stand alone, and "
    "+ joins several into one."
)

Study = Annotated[
    list[Path],
    Argument(metavar="STUDY...", help="A study table, or recordings with marks or their folder."),
]


class StudyGroup(options.MeasuringGroup):
    conditions: Annotated[str | None, Option(metavar="A,B", help="Only these, in order.")] = None
    baseline: Annotated[
        str | None, Option(metavar="CONDITION", help="The condition or mark that is the baseline.")
    ] = None


class CompareGroup(StudyGroup):
    measures: Annotated[
        str | None,
        Option(metavar="A,B", help="Only these measures or families, such as depth or monitor."),
    ] = None
    scores: Annotated[
        str | None, Option("--score", metavar="COLUMN", help="To correlate with. Default: score.")
    ] = None
    correction: Annotated[str, Option(metavar="fdr|holm", help="For multiple tests.")] = "fdr"


class ClassifyGroup(StudyGroup):
    families: Annotated[str | None, Option(metavar="A,B+C", help=_FAMILIES)] = None
    models: Annotated[str | None, Option(metavar="boosted,vote", help="Default: both.")] = None
    segment_s: Annotated[int, Option("--segment", metavar="S", help="Seconds in a segment.")] = 60
    relative: Annotated[
        bool, Option("--relative", help="Use changes from each subject's baseline.")
    ] = False
    folds: Annotated[int, Option(metavar="N", help="Groups of subjects to leave out in turn.")] = 5
    shuffles: Annotated[
        int,
        Option(
            metavar="N",
            help="Control runs with shuffled labels; 20 or more go on to 199 if need be.",
        ),
    ] = 20
    events_s: Annotated[
        float | None,
        Option("--events", metavar="S", help="Classify the first S seconds of each mark or row."),
    ] = None


class SweepGroup(CompareGroup):
    windows: Annotated[str, Option(metavar="S,S", help="Windows, in seconds.")] = (
        "3,5,10,15,20,25,30"
    )
    overlaps: Annotated[str, Option(metavar="%,%", help="Overlaps of the windows.")] = "50,10"
    percentiles: Annotated[str, Option(metavar="%,%", help="Of the threshold.")] = "10,25,50"


@options.taking(CompareGroup)
def compare(study: Study, output: options.Output, **given: Any) -> None:
    """Compare conditions across subjects: measures, tests and a report."""
    from wakeline.output.folder import require_free
    from wakeline.study.comparison import compare

    require_free(output, "compare", study)
    with progress_bar() as progress:
        found = compare(study, cache=output / "cache", progress=progress, **given)
    _print_clearest(found)
    _finish(found, output)


@options.taking(SweepGroup)
def sweep(study: Study, output: options.Output, **given: Any) -> None:
    """Compare the HVP measures over windows, overlaps and threshold percentiles."""
    from wakeline.output.folder import require_free
    from wakeline.study.sweeping import sweep

    require_free(output, "sweep", study)
    with progress_bar() as progress:
        found = sweep(study, cache=output / "cache", progress=progress, **given)
    _print_clearest(found, "{window_s:2} s, {overlap:g}% overlap, percentile {percentile:g}: ")
    _finish(found, output)


def _print_clearest(found: "Comparison | Sweep", heading: str = "") -> None:
    from wakeline.study.statistics import LEVEL

    tests = found.tests.drop_nulls("z").sort("wilcoxon_p", maintain_order=True)
    if not (tests["wilcoxon_p_adjusted"] < LEVEL).any():
        print_out("No difference was found." + " The smallest p values:" * bool(len(tests)))
    for row in tests.head(_ROWS_SHOWN).iter_rows(named=True):
        print_out(
            f"{heading.format(**row)}{row['measure']:24} "
            f"{row['condition_a']} -> {row['condition_b']} "
            f"{row['difference']:+.4g}; Wilcoxon Z {row['z']:.3f}, p "
            f"{row['wilcoxon_p']:.2g}, adjusted {row['wilcoxon_p_adjusted']:.2g}"
        )


@options.taking(ClassifyGroup)
def classify(study: Study, output: options.Output, **given: Any) -> None:
    """Find which family of features tells the conditions apart."""
    from wakeline.output.folder import require_free
    from wakeline.study.classification import classify

    require_free(output, "classify", study)
    with progress_bar() as progress:
        found = classify(study, cache=output / "cache", progress=progress, **given)
    width = max(15, *map(len, found.accuracy["family"])) + 1
    print_out(
        f"{'family':{width}}model    accuracy     F1    MCC  shuffled accuracy      p  adjusted"
    )
    for row in found.accuracy.iter_rows(named=True):
        print_out(
            f"{row['family']:{width}}{row['model']:8}{row['accuracy']:9.2f}{row['f1']:7.2f}"
            f"{row['mcc']:z7.2f}{row['shuffled_accuracy']:19.2f}{row['p']:7.3f}"
            f"{row['p_adjusted']:10.3f}"
        )
    print_out(
        f"Always naming the commonest condition scores {found.summary['majority_accuracy']:.2f}"
    )
    _finish(found, output)


def _finish(found: "Comparison | Classification | Sweep", output: Path) -> None:
    from wakeline.output.folder import write_results

    write_results(found, output)
    warnings, failed = found.summary["warnings"], found.summary["failed"]
    for warning in warnings[:_WARNINGS_SHOWN]:
        warn(warning)
    if len(warnings) > _WARNINGS_SHOWN:
        warn(f"The report has {len(warnings) - _WARNINGS_SHOWN} more.")
    if reused := found.summary["recordings"]["reused"]:
        print_out(f"Reused the earlier work on {reused} recording(s)")
    print_out(f"Wrote {output / 'report.html'}")
    for cause in failed.values():
        print_error(cause)
    if failed:
        print_error(f"{len(failed)} recording(s) are left out of the results.")
        raise typer.Exit(2)
