"""A value for each measure and channel over some stretches, from their good windows."""

from collections.abc import Sequence

import numpy as np

from wakeline.analysis.loops import good_loop, usable_channels
from wakeline.model.layout import Layout
from wakeline.offline import PhaseLoop
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.study.subjects import Part, Subject, pooled
from wakeline.support.arrays import Complexes, Floats, Mask


def finite_mean(values: Floats) -> Floats:
    """Over axis 0; NaN where there is nothing."""
    count = np.isfinite(values).sum(axis=0)
    mean: Floats = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return mean


def window_means(parts: Sequence[Part]) -> dict[str, Floats]:
    names = dict.fromkeys(name for part in parts for name in part.windows.measures)
    return {name: finite_mean(pooled(parts, name)) for name in names}


class Loops:
    """A subject's loops all have the same channels, as length and crossings grow with them."""

    def __init__(self, subject: Subject, layout: Layout) -> None:
        self._layout = layout
        goods = [_epochs(parts)[1] for parts in subject.conditions.values()]
        names = subject.channels
        able = [g for g in goods if len(usable_channels(names, layout, g)) >= MIN_LOOP_CHANNELS]
        self._kept = usable_channels(names, layout, *able)
        self._names = [subject.channels[c] for c in self._kept]

    def of(self, parts: Sequence[Part], resamples: int = 0) -> tuple[PhaseLoop, int] | None:
        """The loop, and how many epochs made it."""
        spectra, good = _epochs(parts)
        settings = parts[0].windows.profile.loops
        return good_loop(
            spectra[:, self._kept],
            good[:, self._kept],
            self._names,
            settings,
            self._layout,
            resamples,
        )


def _epochs(parts: Sequence[Part]) -> tuple[Complexes, Mask]:
    spectra, good = [], []
    for part in parts:
        seconds, first = part.windows.seconds, np.ceil(part.start_s)
        inside = slice(*np.searchsorted(seconds, [first, part.end_s], side="right"))
        spectra.append(part.windows.spectra[inside][:, part.rows])
        good.append(part.good()[(seconds[inside] - first - 1).astype(int)])
    bins = min(it.shape[2] for it in spectra)
    return np.concatenate([it[..., :bins] for it in spectra]), np.vstack(good)
