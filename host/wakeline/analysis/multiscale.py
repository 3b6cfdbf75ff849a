"""Multiscale Tsallis entropy of each window and channel."""

from concurrent.futures import Executor

import numpy as np
import polars as pl

from wakeline.analysis.tables import time_and_channel
from wakeline.arrays import Floats, Integers
from wakeline.offline import multiscale_tsallis
from wakeline.profile import Profile


class MultiscaleTable:
    def __init__(self, profile: Profile, pool: Executor) -> None:
        self._profile, self._pool = profile, pool
        self._ends: list[Integers] = [np.empty(0, np.int64)]
        self._rows: list[Floats] = [np.empty((0, 3))]
        self._per_scale: list[Floats] = []

    def add(self, starts_s: Integers, windows: Floats) -> None:
        """`windows` is windows x channels x samples."""
        tsallis = self._profile.tsallis
        self._ends.append(starts_s + tsallis.window_s)
        for found in self._pool.map(
            lambda w: multiscale_tsallis(w, tsallis.q, tsallis.bins), windows
        ):
            self._rows.append(np.column_stack([found.mean, found.sum, found.scales]))
            self._per_scale.append(found.per_scale)

    def table(self) -> pl.DataFrame:
        mean, total, scales = np.vstack(self._rows).T.astype(np.float32)
        most = int(scales.max(initial=0))
        per_scale = np.full((len(scales), most), np.nan, np.float32)
        channels = len(self._profile.channels)
        for number, part in enumerate(self._per_scale):
            kept = part[:, :most]
            per_scale[number * channels : (number + 1) * channels, : kept.shape[1]] = kept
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
