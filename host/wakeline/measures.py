"""The device's measures as arrays, whichever engine made them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntFlag
from typing import Self

import numpy as np

from wakeline.arrays import Floats


class Quality(IntFlag):
    """What is wrong with one second of one channel; 0 is good signal."""

    CLIPPED = 0x01


def quality_text(bits: int) -> str:
    return "+".join(str(fault.name).lower() for fault in Quality if bits & fault) or "good"


@dataclass(frozen=True, eq=False)
class Series:
    """`values` is windows x channels, or windows x channels x 12 bands; a missing value is NaN.

    `time_s` is the whole second in which each window ends.
    """

    time_s: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.time_s)


@dataclass(frozen=True, eq=False)
class Measures:
    """`quality` holds `Quality` bits. `hvp` is 1 or 0; like its threshold, it is NaN until the
    baseline is over. `si` and `sis` are in µV."""

    quality: Series
    sd_uv: Series
    hvp_threshold_uv: Series
    hvp: Series
    si: Series
    sis: Series
    tcbe: Series
    tcbe_all: Series
    tsallis: Series

    @classmethod
    def join(cls, parts: Sequence[Self], *, by_channel: bool = False) -> Self:
        """One after another in time or, `by_channel`, side by side."""

        def joined(name: str) -> Series:
            pieces: list[Series] = [getattr(part, name) for part in parts]
            times = pieces[0].time_s if by_channel else np.concatenate([p.time_s for p in pieces])
            return Series(times, np.concatenate([p.values for p in pieces], axis=int(by_channel)))

        return cls(**{field.name: joined(field.name) for field in fields(cls)})

    def of_channels(self, picked: Sequence[int]) -> Self:
        series = {field.name: getattr(self, field.name) for field in fields(self)}
        return type(self)(**{k: Series(v.time_s, v.values[:, picked]) for k, v in series.items()})
