"""Multiscale Tsallis entropy of each window and channel."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial

import numpy as np
import polars as pl

from wakeline.analysis.tables import time_and_channel
from wakeline.model.measures import Series, outside_annotations
from wakeline.model.pieces import WindowSubscriber
from wakeline.model.profile import Profile
from wakeline.offline import MultiscaleTsallis, multiscale_tsallis
from wakeline.support.arrays import Floats, Integers

_SAMPLES_A_TASK = 1 << 15


class MultiscaleTable(WindowSubscriber):
    """The pool works on one piece while the caller reads the next."""

    def __init__(self, profile: Profile, quality: Series, pool: Executor) -> None:
        super().__init__(profile, profile.tsallis.window_s, profile.tsallis.step_s)
        self._profile, self._quality, self._pool = profile, quality, pool
        self._ends: list[Integers] = [np.empty(0, np.int64)]
        self._found: list[MultiscaleTsallis] = []
        self._running: Iterable[MultiscaleTsallis] = ()

    def add_windows(self, starts_s: np.ndarray, windows: Floats) -> None:
        tsallis, earlier = self._profile.tsallis, self._running
        ends_s = starts_s + tsallis.window_s
        clear = outside_annotations(self._quality, ends_s.astype(float), tsallis.window_s)
        self._ends.append(ends_s[clear])
        flat = windows[clear].reshape(-1, windows.shape[2])
        shares = np.array_split(flat, flat.size // _SAMPLES_A_TASK + 1)
        work = partial(multiscale_tsallis, q=tsallis.q, bins=tsallis.bins)
        self._running = self._pool.map(work, shares)
        self._found += earlier

    def table(self) -> pl.DataFrame:
        self._found += self._running
        mean, total, scales = (
            np.concatenate([[], *(getattr(part, name) for part in self._found)]).astype(np.float32)
            for name in ("mean", "sum", "scales")
        )
        most, first = int(scales.max(initial=0)), 0
        per_scale = np.full((len(scales), most), np.nan, np.float32)
        for part in self._found:
            rows, columns = part.per_scale.shape
            per_scale[first : first + rows, :columns] = part.per_scale
            first += rows
        return pl.DataFrame(
            [
                *time_and_channel(np.concatenate(self._ends), self._profile.channels),
                pl.Series("tsallis_mean", mean),
                pl.Series("tsallis_sum", total),
                pl.Series("scales", scales.astype(np.int64)),
                *(
                    pl.Series(f"scale_{k + 1}", per_scale[:, k], nan_to_null=True)
                    for k in range(most)
                ),
            ]
        )


def mean_series(table: pl.DataFrame, profile: Profile) -> Series:
    """The table's mean over the scales, as windows x channels."""
    channels = len(profile.channels)
    return Series(
        table["time_s"].to_numpy()[::channels].astype(float),
        table["tsallis_mean"].to_numpy().reshape(-1, channels).astype(float),
    )
