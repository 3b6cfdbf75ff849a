"""The reports on a comparison of conditions, and on a sweep of them."""

from typing import Any

import polars as pl

from wakeline.figures.gallery import images_of
from wakeline.output.report.page import render
from wakeline.study.catalogue import FAMILY_TITLES, TITLES
from wakeline.study.comparison import Comparison
from wakeline.study.pictures import MOST_HEADS
from wakeline.study.statistics import LEVEL
from wakeline.study.sweeping import Sweep
from wakeline.study.tables import RESAMPLES

_MOST_ROWS = 12


def comparison_report(comparison: Comparison) -> str:
    return render(
        "comparison.html",
        **_shared(comparison),
        families=FAMILY_TITLES | {"comparators": "Comparators", "other": "Other measures"},
        more_heads=len(comparison.loops) > MOST_HEADS,
        resamples=RESAMPLES,
    )


def sweep_report(sweep: Sweep) -> str:
    return render("sweep.html", **_shared(sweep))


def _shared(result: Comparison | Sweep) -> dict[str, Any]:
    tests = result.tests.drop_nulls("wilcoxon_p")
    ranked = tests.sort(
        "wilcoxon_p", -pl.col("cohen_d").abs(), nulls_last=True, maintain_order=True
    )
    return {
        "summary": result.summary,
        "titles": TITLES,
        "level": LEVEL,
        "tests": tests.to_dicts(),
        "strongest": ranked.head(_MOST_ROWS).to_dicts(),
        "differing": tests.filter(pl.col("wilcoxon_p_adjusted") < LEVEL)["measure"].n_unique(),
        "tested": tests["measure"].n_unique(),
        "images": images_of(result.plot()),
    }
