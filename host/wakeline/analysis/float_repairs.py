"""Bridging, hum removal and filtering for the float engine."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wakeline.conditioning.bridging import bridged, with_wide_seams
from wakeline.conditioning.preprocessing import preprocessor
from wakeline.model.measures import Quality, Repairs
from wakeline.model.profile import Profile
from wakeline.model.stream import Block
from wakeline.model.stretches import from_whole_seconds
from wakeline.reference.hum import HumCanceller, removes_hum
from wakeline.reference.quality import too_much_filled
from wakeline.support.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class RepairedStretch:
    """`raw` is bridged, and `filtered` is without DC and hum too. `marks` has the `Quality` bits
    that each channel and second gets from that work."""

    start_s: int
    raw: Floats
    filtered: Floats
    marks: Integers
    repairs: Repairs


def repaired_stretches(blocks: Iterable[Block], profile: Profile) -> Iterator[RepairedStretch]:
    rate, settings = profile.rate_hz, profile.preprocess
    canceller = HumCanceller(
        len(profile.channels), rate, settings.least_hum_uv, settings.hum_at_start_hz
    )
    lost: list[range] = []

    def noting_losses() -> Iterator[Block]:
        end = 0
        for block in with_wide_seams(blocks, profile.longest_bridge):
            lost.append(range(end, block.start))
            end = block.start + block.data.shape[1]
            yield block

    whole = bridged(noting_losses(), rate, profile.longest_bridge)
    for start_s, pieces in from_whole_seconds(whole, rate):
        raw = np.hstack([np.empty((len(profile.channels), 0)), *pieces])
        filled = np.zeros(raw.shape[1], bool)
        for run in lost:
            filled[max(0, run.start - start_s * rate) : max(0, run.stop - start_s * rate)] = True
        canceller.restart()
        yield _repair(start_s, raw, filled, canceller, profile)


def _repair(
    start_s: int, raw: Floats, filled: Mask, canceller: HumCanceller, profile: Profile
) -> RepairedStretch:
    rate, seconds = profile.rate_hz, raw.shape[1] // profile.rate_hz

    def by_second(values: np.ndarray) -> np.ndarray:
        return values[..., : seconds * rate].reshape(*values.shape[:-1], seconds, rate)

    counts = by_second(filled).sum(axis=1)
    marks = np.tile(too_much_filled(counts, profile) * Quality.LOST, (len(raw), 1))
    hz, microvolts = np.zeros((2, seconds))
    filtered = preprocessor(profile)(raw)
    if removes_hum(profile):
        done = canceller(np.diff(raw, prepend=raw[:, :1]), filled)
        marks |= by_second(done.settling).any(axis=2) * Quality.MAINS
        hz, microvolts = by_second(done.hz)[:, -1], by_second(done.uv.max(axis=0))[:, -1]
        for c in range(len(raw) if done.hz.any() else 0):
            # The filters start afresh at each muting, so that no step is left in them.
            restarts = np.flatnonzero(np.diff(done.muted[c].astype(int)) == 1) + 1
            pieces = np.split(np.cumsum(done.differences[c]), restarts)
            filtered[c] = np.hstack([preprocessor(profile)(piece[None]) for piece in pieces])
    table = np.array([start_s + 1 + np.arange(seconds), counts, hz, microvolts])
    return RepairedStretch(start_s, raw, filtered, marks, Repairs(*table[:, table[1:].any(axis=0)]))
