"""Sample counters, which show exactly how many samples a link lost."""

from dataclasses import dataclass

import numpy as np

from wakeline.support.arrays import Floats, Integers

_WORD_SIZES = [2.0**bits for bits in range(8, 33)]


@dataclass(frozen=True)
class SampleCounter:
    step: int
    modulus: int | None  # None if it was not seen to wrap

    def advances(self, changes: Floats) -> Integers:
        """How many samples on each change of the counter stands for; 0 or less if it restarts."""
        if self.modulus:
            changes = changes % self.modulus
        else:  # a wide counter's first wrap may come long after the rows it was judged on
            changes = np.where(np.isin(self.step - changes, _WORD_SIZES), self.step, changes)
        return np.rint(np.clip(changes / self.step, -1, 2**40)).astype(np.int64)


def find_counter(values: Floats) -> SampleCounter | None:
    """The rule that these values count by, or None if they cannot be relied on."""
    values = values[np.isfinite(values)]
    changes = np.diff(values)
    if not changes.size or (values % 1).any():
        return None
    step = _commonest(changes)
    if step not in (1, 2) or np.mean(changes == step) < 0.8:
        return None
    wraps = changes[changes < 0]
    if not wraps.size:
        return SampleCounter(int(step), None)
    modulus = np.ptp(values) + step
    # A jump at the same count in most cycles is the device's habit (such as a battery
    # reading in the counter's place), not loss.
    jumps_from = values[:-1][changes % modulus != step]
    habit = jumps_from.size and np.sum(jumps_from == _commonest(jumps_from)) > max(
        1, wraps.size / 2
    )
    if habit or step - wraps.min() != modulus:
        return None
    return SampleCounter(int(step), int(modulus))


def _commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
