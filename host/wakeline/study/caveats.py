"""What a study as a whole should be read with in mind."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from wakeline.study.catalogue import OF_THE_HEAD
from wakeline.study.design import Design
from wakeline.study.statistics import LEVEL, least_wilcoxon_p
from wakeline.study.subjects import Cohort
from wakeline.support.errors import InputError
from wakeline.support.text import some
from wakeline.support.version import __version__

TEST_COLUMNS = ("measure", "condition_a", "condition_b", "difference", "wilcoxon_p_adjusted")
_UNEQUAL_BAD_SHARES = 0.03


def require_subjects(design: Design, cohort: Cohort, count: int) -> None:
    if not count:
        causes = [*cohort.stored.failed.values(), *cohort.warnings[::-1]]
        hint = (
            "" if cohort.stored.failed else " Name the conditions in a study table or with marks."
        )
        raise InputError(f"Nothing in {design.name} can be used. {causes[0]}{hint}")


def study_summary(design: Design, cohort: Cohort, warnings: Sequence[str]) -> dict[str, Any]:
    """The part of summary.json that all commands on a study share."""
    stored, profiles = cohort.stored, cohort.profiles
    parameters = profiles[0].model_dump(mode="json") if profiles else {}
    return {
        "input": design.name,
        "simulated": any(profile.simulated for profile in profiles),
        "recordings": {"measured": stored.measured, "reused": stored.reused},
        "failed": stored.failed,
        "versions": {"wakeline": __version__},
        "parameters": {
            name: parameters[name]
            for name in ("preprocess", "hvp", "bands", "tsallis", "quality", "loops")
            if name in parameters
        },
        "warnings": list(
            dict.fromkeys([*warnings, *design.warnings, *_unlike(cohort), *cohort.warnings])
        ),
    }


def _unlike(cohort: Cohort) -> Iterator[str]:
    profiles = cohort.profiles
    if len(rates := sorted({profile.rate_hz for profile in profiles})) > 1:
        yield (
            f"The recordings have different rates ({', '.join(map(str, rates))} Hz). TCBE, SIS and "
            "the entropies depend on the rate, so compare them only within one."
        )
    if len({frozenset(profile.channels) for profile in profiles}) > 1:
        yield "The recordings have different channels. --channels picks the same in all."
    if len({(p.preprocess, p.hvp, p.bands.window_s, p.tsallis) for p in profiles}) > 1:
        yield (
            "The logs were measured with different parameters. --engine device with --profile "
            "recomputes all with the same."
        )


def headline(kind: str, summary: Mapping[str, Any]) -> str:
    people = f"{len(summary['subjects'])} subject(s) in {some(summary['conditions'])}"
    return f"{kind} of {summary['input']}: {people}"


def findings(tests: pl.DataFrame) -> str:
    p = tests["wilcoxon_p_adjusted"].drop_nulls()
    return f"{(p < LEVEL).sum()} of {len(p)} Wilcoxon tests have an adjusted p under {LEVEL}"


def one_subject(name: str) -> str:
    return (
        f"All rows are of one subject, {name!r}, and a test needs several. If they are different "
        "people, give each their own name in the subject column."
    )


def too_few(subjects: Sequence[str], tests: pl.DataFrame, correction: str) -> Iterator[str]:
    """Says so if the number of subjects, and not their signal, rules a finding out."""
    sizes = tests.filter(pl.col("n_a") > 0, pl.col("n_b") > 0).select("n_a", "n_b", "paired")
    if len(subjects) == 1:
        yield one_subject(subjects[0])
    elif len(sizes):
        least, a, b, paired = min((least_wilcoxon_p(*it), *it) for it in sizes.unique().rows())
        count = tests["wilcoxon_p"].count()
        people = f"{a} subject(s) in both conditions" if paired else f"groups of {a} and {b}"
        floor = f"With {people}, the smallest possible Wilcoxon p is {least:.3g}"
        if least >= LEVEL:
            enough = "6 subjects" if paired else "4 subjects in each"
            yield f"{floor}, so no such test can reach {LEVEL}. That takes {enough} or more."
        elif least * count >= LEVEL:
            needed = f"{int(least * count / LEVEL) + 1} of them must differ together to"
            yield (
                f"{floor}. Adjusted over {count} tests, "
                f"{'none can' if correction == 'holm' else needed} reach {LEVEL}. Add subjects, or "
                "name the planned ones with --measures."
            )


def unequal_quality(bad_shares: Mapping[str, Sequence[float]]) -> Iterator[str]:
    means = {name: float(np.mean(values)) for name, values in bad_shares.items()}
    if means and max(means.values()) - min(means.values()) > _UNEQUAL_BAD_SHARES:
        each = some([f"{name} {share:.0%}" for name, share in means.items()])
        yield (
            f"The conditions differ in their share of bad windows ({each}). Each cuts a period "
            "short, so that alone can change the HVP measures; hvp_share is the least affected."
        )


def own_baselines(cohort: Cohort, measures: Collection[str]) -> Iterator[str]:
    if cohort.in_several_files and {"anesthesia_score", "drowsiness_score"} & set(measures):
        yield (
            f"The scores of {some(cohort.in_several_files)} come from several recordings, and each "
            "is set against its own first minute. Depth needs no baseline."
        )


def lacking_values(table: pl.DataFrame) -> Iterator[str]:
    own = table.filter(pl.col("measure").is_in(OF_THE_HEAD), pl.col("value").is_null())
    if len(own):
        where = [f"{name} ({it})" for name, it in own["subject", "condition"].rows()]
        yield (
            f"No {some(own['measure'].unique(maintain_order=True).to_list())} in "
            f"{some(list(dict.fromkeys(where)))}. They count from 45 s into a stretch, where the "
            "flags are decided; the scores only once a baseline is learnt or refused."
        )
