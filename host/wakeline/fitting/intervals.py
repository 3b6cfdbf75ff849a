"""95% intervals of pooled figures, from drawing people with replacement."""

from collections.abc import Callable, Sequence

import numpy as np

from wakeline.support.arrays import Floats

Interval = list[float] | None
_DRAWS = 2000
_LEAST_PEOPLE = 3


def _interval(people: int, figure: Callable[[Floats], Floats]) -> Interval:
    """`figure` takes draws x people: how often each was drawn."""
    if people < _LEAST_PEOPLE:
        return None
    counts = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), _DRAWS)
    with np.errstate(all="ignore"):
        values = figure(counts.astype(float))
    values = values[np.isfinite(values)]
    return np.percentile(values, [2.5, 97.5]).tolist() if len(values) else None


def mean_interval(each: Sequence[Floats]) -> Interval:
    """Of the mean over everyone's seconds."""
    totals, counts = [values.sum() for values in each], [len(values) for values in each]
    return _interval(len(each), lambda drawn: drawn @ totals / (drawn @ counts))


def auc_interval(present: Sequence[Floats], absent: Sequence[Floats]) -> Interval:
    """Each has a person's scores in that class."""
    ordered = [np.sort(scores) for scores in absent]
    wins = np.array(
        [
            [sum(np.searchsorted(b, a, side).sum() for side in ("left", "right")) for b in ordered]
            for a in map(np.sort, present)
        ]
    )
    sizes = [len(scores) for scores in present], [len(scores) for scores in absent]

    def pooled_auc(drawn: Floats) -> Floats:
        pairs = (drawn @ sizes[0]) * (drawn @ sizes[1])
        figure: Floats = ((drawn @ wins) * drawn).sum(axis=1) / 2 / pairs
        return figure

    return _interval(len(present), pooled_auc)


def correlation_interval(pairs: Sequence[tuple[Floats, Floats]]) -> Interval:
    sums = np.array([[len(a), a.sum(), b.sum(), a @ a, b @ b, a @ b] for a, b in pairs])

    def pooled_correlation(drawn: Floats) -> Floats:
        n, a, b, aa, bb, ab = (drawn @ sums).T
        figure: Floats = (n * ab - a * b) / np.sqrt((n * aa - a * a) * (n * bb - b * b))
        return figure

    return _interval(len(pairs), pooled_correlation)
