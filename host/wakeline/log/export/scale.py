"""An EDF signal's limits, chosen so that its digital values are the ADC's counts less a shift."""

from typing import NamedTuple

import numpy as np

_FIELD = 8  # characters for a physical limit
_SEARCH = 2000
_COARSEST_UV = 0.52  # an EPOC's step, and about an amplifier's own noise


class Scale(NamedTuple):
    shift: int
    digital: tuple[int, int]
    physical: tuple[str, str]
    divisor: int = 1  # counts in each digital step


def choose_scale(low: int, high: int, step: float, offset: float, bits: int) -> Scale | None:
    """For counts from `low` to `high`, each `step` µV. None if they do not fit in `bits`."""
    half = 1 << (bits - 1)
    spare = 2 * half - 1 - (high - low)
    if spare < 0:
        return None
    # A margin keeps readers from taking the largest sample for a clipped one.
    room = min(spare // 2, _SEARCH)
    margins = np.arange(min(room, 1), room + 1)
    bottom, bottom_text = _best_limit(low - margins, step, offset)
    top, top_text = _best_limit(high + margins, step, offset)
    shift = 0 if -half <= bottom and top < half else bottom + half
    return Scale(shift, (bottom - shift, top - shift), (bottom_text, top_text))


def coarser_scale(low: int, high: int, step: float, offset: float, bits: int) -> Scale | None:
    """With the finest step that fits; None if that would lose what an amplifier resolves."""
    divisor = (high - low) // ((1 << bits) - 5) + 1
    if divisor * step > _COARSEST_UV:
        return None
    scale = choose_scale(low // divisor, -(-high // divisor), step * divisor, offset, bits)
    return scale and scale._replace(divisor=divisor)


def _best_limit(counts: np.ndarray, step: float, offset: float) -> tuple[int, str]:
    """The count whose µV lose least when written in the header's few characters."""
    values = {count: count * step + offset for count in counts.tolist()}
    best = min(values, key=lambda count: abs(float(_text(values[count])) - values[count]))
    return best, _text(values[best])


def _text(value: float) -> str:
    texts = (f"{value:.{decimals}f}" for decimals in range(_FIELD - 2, -1, -1))
    return next((text for text in texts if len(text) <= _FIELD), f"{value:.1e}")
