"""What the frames' payloads hold, in physical units."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wakeline.core._native import lib
from wakeline.core.encoder import unpack_counts
from wakeline.core.frames import Kind
from wakeline.model.measures import Flags, FlagState, Measures, Repairs, Series, reasons_of_states
from wakeline.model.reasons import Reason
from wakeline.reference.bank import BANDS
from wakeline.support.arrays import Counts, Floats

Bytes = NDArray[np.uint8]
Record = tuple[int, int, bytes]  # kind, sample on the time line, payload

_BYTES_PER_CHANNEL = {Kind.QUALITY: 1, Kind.HVP: 7, Kind.TSALLIS: 2}
_FIXED_BYTES = {
    Kind.BANDS: 5 + 2 * 3 * BANDS,
    Kind.GAP: 4,
    Kind.FLAGS: 9,
    Kind.ACTION: 1,
    Kind.REPAIRS: 6,
    Kind.DEPTH: 4,
}


def _payload_bytes(kind: Kind, channels: int) -> int:
    return _FIXED_BYTES.get(kind) or _BYTES_PER_CHANNEL[kind] * channels


def raw_rows(payload: bytes) -> int:
    return int.from_bytes(payload[:2], "little")


def raw_counts(payload: bytes, channels: int) -> Counts | None:
    return unpack_counts(payload[2:], channels, raw_rows(payload))


def without_baseline(kind: int, payload: bytes) -> bytes:
    """The payload with nothing left that rests on the baseline."""
    no_score = int(lib.WL_NO_VALUE).to_bytes(2, "little")
    if kind == Kind.FLAGS:
        return bytes([FlagState.UNKNOWN] * 3) + 2 * no_score + payload[7:]
    return payload[:2] + bytes([Reason.NOT_RESTORED, 0]) if kind == Kind.DEPTH else payload


def is_well_formed(kind: int, payload: bytes, channels: int) -> bool:
    """Whether a payload fits its descriptor. A kind from a later release passes unread."""
    if kind == Kind.RAW:
        return raw_counts(payload, channels) is not None
    if kind not in _BYTES_PER_CHANNEL and kind not in _FIXED_BYTES:
        return True
    if len(payload) != _payload_bytes(Kind(kind), channels):
        return False
    if kind == Kind.FLAGS:
        return max(payload[:3]) <= max(FlagState)
    return kind != Kind.BANDS or payload[0] < channels


def _unsigned(little_endian: Bytes) -> Floats:
    values: Floats = little_endian @ 256.0 ** np.arange(little_endian.shape[-1])
    return values


def _microvolts(little_endian: Bytes) -> Floats:
    return _unsigned(little_endian) / float(lib.WL_MICROVOLT)


def _fraction(little_endian: Bytes) -> Floats:
    values = _unsigned(little_endian)
    return np.where(values == lib.WL_NO_VALUE, np.nan, values / lib.WL_ONE)


class _Stacks:
    """The payloads of each kind, as one array of bytes."""

    def __init__(self, records: Iterable[Record], rate: int, channels: int) -> None:
        self._rate, self._channels = rate, channels
        self._samples: dict[int, list[int]] = defaultdict(list)
        self._payloads: dict[int, bytearray] = defaultdict(bytearray)
        self.baseline: bytes | None = None
        for kind, sample, payload in records:
            if kind == Kind.BASELINE:
                self.baseline = payload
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
    tcbe = _fraction(rows[:, 1:3])
    amplitudes[np.isnan(tcbe), 1] = np.nan
    return {
        "tcbe": spread(tcbe),
        "tcbe_all": spread(_fraction(rows[:, 3:5])),
        "si": spread(amplitudes[:, 0]),
        "sis": spread(amplitudes[:, 1]),
    }


def _flags(stacks: _Stacks) -> Flags:
    times, rows = stacks.whole(Kind.FLAGS)
    anesthesia, drowsiness, hvp_gone = rows[:, :3].T.astype(np.int64)
    anesthesia_score, drowsiness_score, ratio = _fraction(rows[:, 3:].reshape(-1, 3, 2)).T
    depth, reason = np.full(len(times), np.nan), reasons_of_states(anesthesia)
    depth_times, depth_rows = stacks.whole(Kind.DEPTH)
    _, at, sent = np.intersect1d(times, depth_times, return_indices=True)
    depth[at], reason[at] = 100 * _fraction(depth_rows[sent, :2]), depth_rows[sent, 2]
    flags = anesthesia, anesthesia_score, drowsiness, drowsiness_score
    return Flags(times, *flags, ratio, hvp_gone, depth, reason)


def _repairs(stacks: _Stacks) -> Repairs:
    times, rows = stacks.whole(Kind.REPAIRS)
    filled, centi_hz, microvolts = _unsigned(rows.reshape(-1, 3, 2)).T
    return Repairs(times, filled, centi_hz / 100, microvolts)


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
        tsallis=Series(tsallis_times, _fraction(tsallis)),
        flags=_flags(stacks),
        saved_baseline=stacks.baseline,
        repairs=_repairs(stacks),
        **_band_series(stacks, channels),
    )
