"""The headset's encoder and link layer, run on the host: counts in, the bytes of frames out."""

import numpy as np
from numpy.typing import ArrayLike

from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig, NativeConfig
from wakeline.model.profile import COUNT_RANGE, Profile
from wakeline.reference.filters import STEPS_PER_UV
from wakeline.support.arrays import Counts, Floats
from wakeline.support.errors import InputError, WakelineError

_ROWS_PER_CALL = 4096
_BYTES_PER_COUNT = 16  # raw frames of noise take about 6, and all the measures under 2
_SPARE_BYTES = 1 << 15
_PULL_BYTES = 1 << 18


class Encoder:
    """Each method returns the frames that it caused. The GIL is released while the core runs."""

    def __init__(self, config: CoreConfig, *, raw: bool = False, boot_id: int = 0) -> None:
        self._config = NativeConfig(config)
        self._channels = len(config.profile.channels)
        capacity = _ROWS_PER_CALL * self._channels * _BYTES_PER_COUNT + _SPARE_BYTES
        self._bytes = ffi.new("uint8_t[]", capacity)
        self._buffer = ffi.new("wl_host_buffer *", {"bytes": self._bytes, "capacity": capacity})
        options = ffi.new("wl_encoder_options *")
        options.on_frame = ffi.addressof(lib, "wl_host_collect")
        options.context = self._buffer
        options.boot_id = boot_id
        options.raw_frame_bytes = lib.WL_MAX_FRAME_BYTES if raw else 0
        size = lib.wl_encoder_bytes(self._config.pointer, options.raw_frame_bytes)
        self._memory = ffi.new("uint64_t[]", size // 8 + 1)
        made = ffi.new("wl_encoder **")
        status = lib.wl_encoder_init(made, self._config.pointer, options, self._memory, size)
        _require_ok(status, config)
        self._encoder = made[0]

    def describe(self) -> bytes:
        frames, part, more = [], 0, True
        while more:
            more = lib.wl_encoder_describe(self._encoder, part)
            frames.append(self._take())
            part += 1
        return b"".join(frames)

    def feed(self, counts: ArrayLike) -> bytes:
        """`counts` is channels x samples, of an integer type."""
        rows = _as_rows(counts, self._channels)
        frames = []
        for first in range(0, len(rows), _ROWS_PER_CALL):
            piece = rows[first : first + _ROWS_PER_CALL]
            lib.wl_encoder_feed(self._encoder, ffi.from_buffer("int32_t[]", piece), len(piece))
            frames.append(self._take())
        return b"".join(frames)

    def skip(self, samples: int) -> bytes:
        if not 0 <= samples < 2**31:
            raise InputError(f"A gap is from 0 to 2^31 - 1 samples, not {samples}.")
        lib.wl_encoder_skip(self._encoder, samples)
        return self._take()

    def mark(self, channels: int, quality: int) -> bytes:
        """`channels` has a bit for each. The marks come out with the second's quality."""
        lib.wl_encoder_mark(self._encoder, channels, quality)
        return b""

    def flush(self) -> bytes:
        lib.wl_encoder_flush(self._encoder)
        return self._take()

    def calibrate(self) -> bytes:
        lib.wl_encoder_calibrate(self._encoder)
        return self._take()

    def accept(self) -> bytes:
        """No baseline frame if the calibration could not be ended."""
        lib.wl_encoder_accept(self._encoder)
        return self._take()

    def drop_baseline(self) -> bytes:
        lib.wl_encoder_drop_baseline(self._encoder)
        return self._take()

    def restore(self, saved: bytes) -> bytes:
        """No frames if the baseline does not fit."""
        lib.wl_encoder_restore(self._encoder, saved, len(saved))
        return self._take()

    def saved_baseline(self) -> bytes | None:
        """The one that the flags now use."""
        size = lib.wl_encoder_save(self._encoder, self._bytes)
        return bytes(ffi.buffer(self._bytes, size)) or None

    def stands_in(self) -> bool:
        """Whether the screen stands in for a baseline that was refused or dropped."""
        return bool(lib.wl_host_stands_in(self._encoder))

    def load_checkpoint(self, state: bytes) -> bool:
        """If this fails, the encoder is of no more use."""
        words = np.frombuffer(state, "<u4", len(state) // 4).astype(np.uint32)
        pointer = ffi.from_buffer("uint32_t[]", words)
        return bool(lib.wl_host_load_checkpoint(self._encoder, pointer, len(words)))

    def _take(self) -> bytes:
        if self._buffer.overflowed:
            raise WakelineError("The core sent more than its buffer holds; please report this.")
        used, self._buffer.used = self._buffer.used, 0
        return bytes(ffi.buffer(self._bytes, used))


class SampleTap(Encoder):
    """In place of frames, it gives the samples that the measures see, with any filled ones."""

    def feed(self, counts: ArrayLike) -> bytes:
        rows, pieces = _as_rows(counts, self._channels), []
        out = ffi.new("int16_t[]", (_ROWS_PER_CALL + lib.WL_MAX_RATE_HZ) * self._channels)
        for first in range(0, len(rows), _ROWS_PER_CALL):
            piece = rows[first : first + _ROWS_PER_CALL]
            source = ffi.from_buffer("int32_t[]", piece)
            made = lib.wl_host_preprocess(self._encoder, source, len(piece), out)
            pieces.append(bytes(ffi.buffer(out, 2 * made * self._channels)))
            self._take()
        return b"".join(pieces)

    def skip(self, samples: int) -> bytes:
        super().skip(samples)
        return b""

    def microvolts(self, given: bytes) -> Floats:
        """channels x samples."""
        return np.frombuffer(given, np.int16).reshape(-1, self._channels).T / STEPS_PER_UV


def _require_ok(status: int, config: CoreConfig) -> None:
    if status != lib.WL_OK:
        reason = ffi.string(ffi.cast("wl_status", status))
        raise InputError(f"The core refused the profile {config.profile.name}: {reason}.")


def _as_rows(counts: ArrayLike, channels: int) -> Counts:
    array = np.asarray(counts)
    if array.dtype.kind not in "iu":
        raise InputError(
            f"counts must be integers, not {array.dtype}. "
            "For µV, divide by the profile's uv_per_count and round."
        )
    if array.ndim != 2 or len(array) != channels:
        raise InputError(f"counts must be {channels} channels x samples, not {array.shape}.")
    if not np.can_cast(array.dtype, np.int32):
        array = np.clip(array, *COUNT_RANGE)
    return np.ascontiguousarray(array.T, dtype=np.int32)


def _offsets(profile: Profile) -> Floats:
    return np.array(profile.offsets_uv or [0.0])[:, None]


def to_counts(microvolts: Floats, profile: Profile) -> Counts:
    """What the profile's ADC would read, saturating at 24 bits."""
    counts = np.rint((microvolts - _offsets(profile)) / profile.uv_per_count)
    return np.clip(counts, *COUNT_RANGE).astype(np.int32)


def to_microvolts(counts: Counts, profile: Profile) -> Floats:
    return counts * profile.uv_per_count + _offsets(profile)


def unpack_counts(packed: bytes, channels: int, rows: int) -> Counts | None:
    """The channels x samples in a raw frame, or None if its bits do not hold that many."""
    if rows * channels > 8 * len(packed):
        return None
    counts = np.empty((rows, channels), np.int32)
    whole = lib.wl_host_unpack(
        packed, len(packed), channels, rows, ffi.from_buffer("int32_t[]", counts)
    )
    return counts.T if whole else None


class Link:
    """A wl_link; `state` is its C struct. A `raw_backlog` of 0 sends no raw samples.

    Its frames wait for `pull`, so the calls that it shares with an Encoder return none.
    """

    def __init__(
        self, config: CoreConfig, boot_id: int, measure_backlog: int, raw_backlog: int
    ) -> None:
        self._config = NativeConfig(config)
        self._channels = len(config.profile.channels)
        raw_frame = lib.WL_MAX_FRAME_BYTES if raw_backlog else 0
        options = ffi.new("wl_link_options *", [boot_id, raw_frame, measure_backlog, raw_backlog])
        size = lib.wl_link_bytes(self._config.pointer, options)
        self._memory = ffi.new("uint64_t[]", size // 8 + 1)
        self._out = ffi.new("uint8_t[]", _PULL_BYTES)
        made = ffi.new("wl_link **")
        status = lib.wl_link_init(made, self._config.pointer, options, self._memory, size)
        _require_ok(status, config)
        self.state = made[0]

    def feed(self, counts: ArrayLike) -> bytes:
        """`counts` is channels x samples, of an integer type."""
        rows = _as_rows(counts, self._channels)
        lib.wl_link_feed(self.state, ffi.from_buffer("int32_t[]", rows), len(rows))
        return b""

    def skip(self, samples: int) -> bytes:
        lib.wl_link_skip(self.state, samples)
        return b""

    def mark(self, channels: int, quality: int) -> bytes:
        lib.wl_link_mark(self.state, channels, quality)
        return b""

    def flush(self) -> bytes:
        lib.wl_link_flush(self.state)
        return b""

    def receive(self, data: bytes) -> None:
        lib.wl_link_receive(self.state, data, len(data))

    def pull(self, most: int = _PULL_BYTES) -> bytes:
        count = lib.wl_link_pull(self.state, self._out, min(most, _PULL_BYTES))
        return bytes(ffi.buffer(self._out, count))
