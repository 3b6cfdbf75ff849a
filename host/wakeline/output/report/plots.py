"""Small plots with a point for each subject: the coordinates of their SVG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from wakeline.support.arrays import Floats

# Of the template's 200 x 150 box.
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 192, 8, 128
_LABEL_CHARACTERS = 26
_LONG_NUMBER = 7

Point = tuple[float, float]


@dataclass(frozen=True)
class Plot:
    """`subjects` has each one's points by name; `bars` marks means, and `fit` is a line."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    subjects: dict[str, list[Point]]
    bars: Sequence[Point] = ()
    fit: Sequence[Point] = ()


class _Axis:
    def __init__(self, values: Floats, start: float, end: float) -> None:
        locator = MaxNLocator(4, steps=[1, 2, 2.5, 5, 10])
        known = values[np.isfinite(values)]
        low, high = known.min(), known.max()
        spare = 0 if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1
        self._ticks = np.asarray(locator.tick_values(low - spare, high + spare))
        self._range = start, end

    def __call__(self, value: float) -> float:
        return round(float(np.interp(value, self._ticks[[0, -1]], self._range)), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        step = self._ticks[1] - self._ticks[0]
        texts = [f"{round(tick / step) * step + 0:.{_LONG_NUMBER}g}" for tick in self._ticks]
        return list(zip(map(self, self._ticks), texts, strict=True))


def paired_plot(values: Floats, subjects: Sequence[str], conditions: Sequence[str]) -> Plot:
    """`values` is subjects x conditions, and has at least one."""
    y, count = _Axis(values, _BOTTOM, _TOP), len(conditions)
    xs = (_LEFT + (np.arange(count) + 0.5) * (_RIGHT - _LEFT) / count).round(1).tolist()
    room = max(2, _LABEL_CHARACTERS // count)
    labels = [name if len(name) <= room else name[: room - 1] + "…" for name in conditions]

    def points(row: Sequence[float]) -> list[Point]:
        return [(x, y(value)) for x, value in zip(xs, row, strict=True) if np.isfinite(value)]

    means = [np.nanmean(column) if np.isfinite(column).any() else np.nan for column in values.T]
    return Plot(
        x_ticks=list(zip(xs, labels, strict=True)),
        y_ticks=y.ticks,
        subjects=dict(zip(subjects, map(points, values), strict=True)),
        bars=points(means),
    )


def scatter_plot(scores: Floats, values: Floats, subjects: Sequence[str]) -> Plot:
    both = np.flatnonzero(np.isfinite(scores) & np.isfinite(values)).tolist()
    ends = np.array([scores[both].min(), scores[both].max()])
    line = np.polynomial.Polynomial.fit(scores[both], values[both], 1)(ends)
    x, y = _Axis(ends, _LEFT, _RIGHT), _Axis(np.append(values[both], line), _BOTTOM, _TOP)
    return Plot(
        x_ticks=x.ticks,
        y_ticks=y.ticks,
        subjects={subjects[s]: [(x(scores[s]), y(values[s]))] for s in both},
        fit=list(zip(map(x, ends), map(y, line), strict=True)),
    )
