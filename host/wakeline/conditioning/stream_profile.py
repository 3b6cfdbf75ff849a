"""The profile for a recording: its own channels, rate and step, and a profile's parameters."""

from typing import Any

import numpy as np

from wakeline.model.electrodes import position
from wakeline.model.profile import (
    COUNT_RANGE,
    FILE_UV_PER_COUNT,
    MAX_CHANNELS,
    MAX_UV_PER_COUNT,
    MIN_UV_PER_COUNT,
    Profile,
)
from wakeline.model.stream import Header, Stream
from wakeline.reference.hum import hum_at_start, removes_hum
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError

_LARGEST_OFFSET_COUNTS = 0.8 * COUNT_RANGE[1]


def profile_for_stream(stream: Stream, base: Profile | None = None) -> Profile:
    """`stream` is at a rate that the core takes."""
    header = stream.header
    first = next(iter(stream.blocks()), None)
    if first is None:
        raise InputError(f"{header.name} holds no samples.")
    changes: dict[str, Any] = {"rate_hz": round(header.rate), "simulated": header.simulated}
    if base is None:
        base = Profile(
            name="default", channels=header.channels, rate_hz=128, uv_per_count=FILE_UV_PER_COUNT
        )
    if changes["rate_hz"] != base.rate_hz:  # so it did not come from that ADC as it is set
        changes |= {"adc_rate_hz": None, "adc_filter": None}
    own_step = header.uv_per_count
    if own_step is not None and not MIN_UV_PER_COUNT <= own_step <= MAX_UV_PER_COUNT:
        own_step = None
    step = own_step or base.uv_per_count
    offsets = _offsets(first.data[:, : round(header.rate)], step, header, on_grid=bool(own_step))
    rails = _rails(header, step, offsets)
    if rails is not None or step != base.uv_per_count or offsets.any():
        changes |= {"rails": rails or COUNT_RANGE, "rails_exact": False}
    offsets_uv = tuple(offsets.tolist()) if offsets.any() else None
    fitted = base.with_channels(
        header.channels, uv_per_count=step, offsets_uv=offsets_uv, **changes
    )
    if removes_hum(fitted) and (
        hz := hum_at_start(first.data, fitted.rate_hz, fitted.preprocess.least_hum_uv)
    ):
        fitted = fitted.replace(preprocess={"hum_at_start_hz": hz})
    return fitted if fitted.flags.channels else _flags_from_the_scalp(fitted)


def _flags_from_the_scalp(profile: Profile) -> Profile:
    """Among named electrodes, a stray such as A2-A1 says little about the brain."""
    placed = [name for name in profile.channels if position(name) is not None]
    if not len(profile.channels) / 2 <= len(placed) < len(profile.channels):
        return profile
    return profile.replace(flags={"channels": placed[:MAX_CHANNELS]})


def _offsets(start: Floats, step: float, header: Header, on_grid: bool) -> Floats:
    """The µV at count 0: what puts the file's values on whole counts, and within 24 bits."""
    offsets = np.zeros(len(start))
    if on_grid:
        fraction = start[:, 0] / step - np.rint(start[:, 0] / step)
        offsets += np.where(np.abs(fraction) > 1e-3, fraction * step, 0)
    level = np.rint(np.median(start, axis=1) / step)
    fits = header.limits_uv is not None and np.abs(header.limits_uv).max() / step <= 2**23 + 1
    if not fits:
        offsets += np.where(np.abs(level) > _LARGEST_OFFSET_COUNTS, level * step, 0)
    return offsets


def _rails(header: Header, step: float, offsets: Floats) -> tuple[int, int] | None:
    """The file's limits in counts, if all channels share them."""
    if header.limits_uv is None:
        return None
    counts = np.rint((np.sort(header.limits_uv) - offsets[:, None]) / step).clip(*COUNT_RANGE)
    low, high = counts[0]
    return (int(low), int(high)) if (counts == counts[0]).all() and low < high else None
