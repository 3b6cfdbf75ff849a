"""Tests of a difference between conditions, and of a correlation. What is undefined is NaN."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations, permutations
from typing import Any

import numpy as np
from scipy import stats

from wakeline.support.arrays import Floats, Integers

LEVEL = 0.05
CORRECTIONS = ("fdr", "holm")
_MOST_EXACT_PAIRS = 200
_MOST_EXACT_RANK_SUM = 100
_MOST_EXACT_ORDERS, _ORDERS = 8, 20_000
_DIGITS = 12  # 0.3 - 0.1 and 0.4 - 0.2 are a tie


def paired_tests(a: Floats, b: Floats) -> dict[str, float]:
    """Differences are b - a. As in the loop paper and SPSS, Z is never positive."""
    scale = max(np.abs(a).max(), np.abs(b).max())
    digits = _DIGITS - math.ceil(math.log10(scale or 1))
    change = np.array([round(value, digits) for value in (b - a).tolist()])
    found = {"mean_a": a.mean(), "mean_b": b.mean(), "difference": change.mean()}
    if len(change) > 1 and np.ptp(change) > 0:
        found |= _t_test(stats.ttest_1samp, change, 0)
        found["cohen_d"] = change.mean() / change.std(ddof=1)
    moved = change[change != 0]
    if len(change) > 1 and len(moved):
        ranks = stats.rankdata(np.abs(moved))
        up, total = ranks[moved > 0].sum(), ranks.sum()
        found |= _normal(up - total / 2, np.sum(ranks**2) / 4)
        exact = len(moved) <= _MOST_EXACT_PAIRS
        found["wilcoxon_p"] = _signed_rank_p(ranks, min(up, total - up)) if exact else found["z_p"]
        found["rank_biserial"] = 2 * up / total - 1
    return found


def independent_tests(a: Floats, b: Floats) -> dict[str, float]:
    """Welch's t-test and Wilcoxon's rank-sum test, with the same names and signs."""
    found = {"mean_a": a.mean(), "mean_b": b.mean(), "difference": b.mean() - a.mean()}
    m, n, both = len(a), len(b), np.concatenate([a, b])
    if min(m, n) < 2 or np.ptp(both) == 0:
        return found
    if np.ptp(a) + np.ptp(b) > 0:
        found |= _t_test(stats.ttest_ind, b, a, equal_var=False)
        pooled = ((m - 1) * a.var(ddof=1) + (n - 1) * b.var(ddof=1)) / (m + n - 2)
        found["cohen_d"] = found["difference"] / math.sqrt(pooled)
    ranks = stats.rankdata(both)
    wins = ranks[m:].sum() - n * (n + 1) / 2
    found |= _normal(wins - m * n / 2, m * n * ranks.var(ddof=1) / (m + n))
    found["wilcoxon_p"] = _rank_sum_p(ranks, m) if m + n <= _MOST_EXACT_RANK_SUM else found["z_p"]
    return found | {"rank_biserial": 2 * wins / (m * n) - 1}


def _t_test(
    test: Callable[..., Any], *samples: Floats | float, **options: bool
) -> dict[str, float]:
    # SciPy warns of lost precision if one of two groups is constant, which is no fault.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        found = test(*samples, **options)
    low, high = found.confidence_interval(1 - LEVEL)
    return {
        "difference_low": low,
        "difference_high": high,
        "t": found.statistic,
        "t_p": found.pvalue,
    }


def _normal(distance: float, variance: float) -> dict[str, float]:
    z = 0.0 - abs(distance) / math.sqrt(variance)
    return {"z": z, "z_p": 2 * stats.norm.cdf(z)}


def _signed_rank_p(ranks: Floats, smaller_sum: float) -> float:
    """Exact with ties too, which SciPy's is not: the share of all sign patterns this extreme."""
    chances = np.ones(1)
    for step in np.rint(2 * ranks).astype(int):
        chances = (np.pad(chances, (0, step)) + np.pad(chances, (step, 0))) / 2
    return min(1.0, 2 * float(chances[: round(2 * smaller_sum) + 1].sum()))


def _rank_sum_p(ranks: Floats, first: int) -> float:
    """The share of all ways to choose the `first` ranks whose sum is this far from its mean."""
    steps = np.rint(2 * ranks).astype(int)
    ways = np.zeros((first + 1, steps.sum() + 1))  # by how many are chosen, and their sum
    ways[0, 0] = 1
    for step in steps:
        ways[1:, step:] = ways[1:, step:] + ways[:-1, :-step]
    distance = np.abs(np.arange(ways.shape[1]) - first * (len(ranks) + 1))
    return float(ways[-1, distance >= distance[steps[:first].sum()]].sum() / ways[-1].sum())


def tukey_repeated(values: Floats) -> dict[tuple[int, int], float]:
    """p for each pair of the columns of subjects x conditions, from the subjects who have all.

    The error is that of a repeated-measures ANOVA, so differences between subjects drop out.
    """
    whole = values[np.isfinite(values).all(axis=1)]
    n, k = whole.shape
    if n < 2:
        return {}
    means = whole.mean(axis=0)
    residuals = whole - means - whole.mean(axis=1, keepdims=True) + means.mean()
    if np.abs(residuals).max() <= 10.0**-_DIGITS * np.abs(whole).max():
        return {}
    freedom = (n - 1) * (k - 1)
    error = math.sqrt(np.sum(residuals**2) / freedom / n)
    return {
        (i, j): float(stats.studentized_range.sf(abs(means[i] - means[j]) / error, k, freedom))
        for i, j in combinations(range(k), 2)
    }


def tukey_independent(groups: Sequence[Floats]) -> dict[tuple[int, int], float]:
    if min(map(len, groups)) < 2 or not any(np.ptp(group) for group in groups):
        return {}
    p = stats.tukey_hsd(*groups).pvalue
    return {(i, j): float(p[i, j]) for i, j in combinations(range(len(groups)), 2)}


def correlation(x: Floats, y: Floats) -> dict[str, float]:
    if len(x) < 3 or not min(np.ptp(v) > 10.0**-_DIGITS * np.abs(v).max() for v in (x, y)):
        return {}
    pearson, spearman = stats.pearsonr(x, y), stats.spearmanr(x, y)
    rank_p = _permuted_p(stats.rankdata(x), stats.rankdata(y))
    return {
        "pearson_r": pearson.statistic,
        "pearson_p": pearson.pvalue,
        "spearman_rho": spearman.statistic,
        "spearman_p": rank_p if len(x) <= _MOST_EXACT_ORDERS else spearman.pvalue,
        "pearson_permuted_p": _permuted_p(x, y),
        "spearman_permuted_p": rank_p,
    }


def _permuted_p(x: Floats, y: Floats) -> float:
    """The share of the orders of x that go with y as strongly. The t distribution's p is far too
    small when one subject stands out on both, which among many measures one always does."""
    sizes = np.abs((x - x.mean())[_orders(len(x))] @ (y - y.mean()))
    return float(np.mean(sizes >= sizes[0] * (1 - 1e-9) - 10.0**-_DIGITS * sizes.max()))


@lru_cache(maxsize=4)
def _orders(count: int) -> Integers:
    """All of them, or a seeded sample. The first is the order as it stands."""
    if count <= _MOST_EXACT_ORDERS:
        return np.array(list(permutations(range(count))))
    orders = np.tile(np.arange(count), (_ORDERS, 1))
    orders[1:] = np.random.default_rng(0).permuted(orders[1:], axis=1)
    return orders


def pearson_rows(x: Floats, y: Floats) -> tuple[Integers, Floats, Floats]:
    """n, r and p for each row of both, from the columns in which both have a value."""
    both = np.isfinite(x) & np.isfinite(y)
    n = both.sum(axis=1)

    def unit(values: Floats) -> Floats:
        known = np.where(both, values, 0)
        centred = both * (known - (known.sum(axis=1) / np.maximum(n, 1))[:, None])
        size = np.linalg.norm(centred, axis=1)
        varies = (n >= 3) & (size > 10.0**-_DIGITS * np.linalg.norm(known, axis=1))
        scaled: Floats = centred / np.where(varies, size, np.nan)[:, None]
        return scaled

    r = (unit(x) * unit(y)).sum(axis=1).clip(-1, 1)
    return n, r, 2 * stats.beta.cdf((1 - np.abs(r)) / 2, n / 2 - 1, n / 2 - 1)


def least_wilcoxon_p(first: int, second: int, paired: bool) -> float:
    """When every subject moves the same way, or the groups do not overlap."""
    ways: int = 2**first if paired else math.comb(first + second, first)
    return min(1.0, 2 / ways)


def adjusted(p: Floats, correction: str) -> Floats:
    """For the number of tests: by Benjamini and Hochberg's false discovery rate, or by Holm."""
    result = np.full(len(p), np.nan)
    order = np.argsort(p, kind="stable")[: np.isfinite(p).sum()]
    if correction == "holm":
        result[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    elif len(order):
        result[order] = stats.false_discovery_control(p[order].clip(0, 1))
    return result
