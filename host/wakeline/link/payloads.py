"""What the frames' payloads hold, in physical units."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wakeline.arrays import Counts, Floats
from wakeline.core._native import lib
from wakeline.core.encoder import unpack_counts
from wakeline.link.frames import Kind
from wakeline.measures import Measures, Series
from wakeline.reference.bank import BANDS

Bytes = NDArray[np.uint8]
Record = tuple[int, int, bytes]  # kind, sample on the time line, payload

_BYTES_PER_CHANNEL = {Kind.QUALITY: 1, Kind.HVP: 7, Kind.TSALLIS: 2}
_FIXED_BYTES = {Kind.BANDS: 5 + 2 * 3 * BANDS, Kind.GAP: 4}


def _payload_bytes(kind: Kind, channels: int) -> int:
    return _FIXED_BYTES.get(kind) or _BYTES_PER_CHANNEL[kind] * channels


def raw_rows(payload: bytes) -> int:
    return int.from_bytes(payload[:2], "little")


def raw_counts(payload: bytes, channels: int) -> Counts | None:
    return unpack_counts(payload[2:], channels, raw_rows(payload))


def is_well_formed(kind: int, payload: bytes, channels: int) -> bool:
    """Whether a payload fits its descriptor. A kind from a later release passes unread."""
    if kind == Kind.RAW:
        return raw_counts(payload, channels) is not None
    if kind not in _BYTES_PER_CHANNEL and kind not in _FIXED_BYTES:
        return True
    return len(payload) == _payload_bytes(Kind(kind), channels) and (
        kind != Kind.BANDS or payload[0] < channels
    )


def _unsigned(little_endian: Bytes) -> Floats:
    values: Floats = little_endian @ 256.0 ** np.arange(little_endian.shape[-1])
    return values


def _microvolts(little_endian: Bytes) -> Floats:
    return _unsigned(little_endian) / float(lib.WL_MICROVOLT)


def _entropy(little_endian: Bytes) -> Floats:
    values = _unsigned(little_endian)
    return np.where(values == lib.WL_NO_ENTROPY, np.nan, values / lib.WL_ENTROPY_ONE)


class _Stacks:
    """The payloads of each kind, as one array of bytes."""

    def __init__(self, records: Iterable[Record], rate: int, channels: int) -> None:
        self._rate, self._channels = rate, channels
        self._samples: dict[int, list[int]] = defaultdict(list)
        self._payloads: dict[int, bytearray] = defaultdict(bytearray)
        for kind, sample, payload in records:
            self._samples[kind].append(sample)
            self._payloads[kind] += payload

    def whole(self, kind: Kind) -> tuple[Floats, Bytes]:
        rows = np.frombuffer(self._payloads[kind], np.uint8)
        times = np.array(self._samples[kind], np.float64) / self._rate
        return times, rows.reshape(-1, _payload_bytes(kind, self._channels))

    def by_channel(self, kind: Kind) -> tuple[Floats, Bytes]:
        times, rows = self.whole(kind)
        return times, rows.reshape(-1, self._channels, _BYTES_PER_CHANNEL[kind])


def _band_series(stacks: _Stacks, channels: int) -> dict[str, Series]:
    frame_times, rows = stacks.whole(Kind.BANDS)
    times, window = np.unique(frame_times, return_inverse=True)

    def spread(values: Floats) -> Series:
        dense = np.full((len(times), channels, *values.shape[1:]), np.nan)
        dense[window, rows[:, 0]] = values
        return Series(times, dense)

    amplitudes = _microvolts(rows[:, 5:].reshape(-1, 2, BANDS, 3))
    return {
        "tcbe": spread(_entropy(rows[:, 1:3])),
        "tcbe_all": spread(_entropy(rows[:, 3:5])),
        "si": spread(amplitudes[:, 0]),
        "sis": spread(amplitudes[:, 1]),
    }


def decode_measures(records: Iterable[Record], rate: int, channels: int) -> Measures:
    """`records` are well formed, and those of each kind are in the order of time."""
    stacks = _Stacks(records, rate, channels)
    seconds, quality = stacks.by_channel(Kind.QUALITY)
    hvp_times, hvp = stacks.by_channel(Kind.HVP)
    tsallis_times, tsallis = stacks.by_channel(Kind.TSALLIS)
    learning = hvp[..., 6] == lib.WL_HVP_LEARNING
    return Measures(
        quality=Series(seconds, _unsigned(quality)),
        sd_uv=Series(hvp_times, _microvolts(hvp[..., :3])),
        hvp_threshold_uv=Series(hvp_times, np.where(learning, np.nan, _microvolts(hvp[..., 3:6]))),
        hvp=Series(hvp_times, np.where(learning, np.nan, hvp[..., 6])),
        tsallis=Series(tsallis_times, _entropy(tsallis)),
        **_band_series(stacks, channels),
    )
