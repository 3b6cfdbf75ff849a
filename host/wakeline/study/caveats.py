"""What a study as a whole should be read with in mind."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wakeline.study.design import Design
from wakeline.study.subjects import Cohort
from wakeline.support.errors import InputError
from wakeline.support.text import some
from wakeline.support.version import __version__

_UNEQUAL_LENGTHS = 1.25
_UNEQUAL_BAD_SHARES = 0.03


def require_subjects(design: Design, cohort: Cohort, count: int) -> None:
    if not count:
        causes = [*cohort.stored.failed.values(), *cohort.warnings[::-1]]
        hint = (
            "" if cohort.stored.failed else " Name the conditions in a study table or with marks."
        )
        raise InputError(f"Nothing in {design.name} can be used. {causes[0]}{hint}")


def study_summary(design: Design, cohort: Cohort, warnings: Sequence[str]) -> dict[str, Any]:
    """The part of summary.json that `compare` and `classify` share."""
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
            dict.fromkeys([*design.warnings, *_unlike(cohort), *warnings, *cohort.warnings])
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


def unequal_lengths(lengths_s: Mapping[str, Sequence[float]]) -> Iterator[str]:
    medians = {name: float(np.median(values)) for name, values in lengths_s.items()}
    if medians and max(medians.values()) > _UNEQUAL_LENGTHS * min(medians.values()):
        each = some([f"{name} {seconds:.0f} s" for name, seconds in medians.items()])
        yield (
            f"The conditions differ in length ({each}). HVP durations and areas, and the Tsallis "
            "areas, grow with the length alone."
        )


def unequal_quality(bad_shares: Mapping[str, Sequence[float]]) -> Iterator[str]:
    means = {name: float(np.mean(values)) for name, values in bad_shares.items()}
    if means and max(means.values()) - min(means.values()) > _UNEQUAL_BAD_SHARES:
        each = some([f"{name} {share:.0%}" for name, share in means.items()])
        yield (
            f"The conditions differ in their share of bad windows ({each}). Each cuts a period "
            "short, so that alone can change the HVP measures; hvp_share is the least affected."
        )
