"""Runs a segment's raw samples through the core again, and knows when it is in step.

It is in step from the boot, until samples are missing. Then one checkpoint sets the filters right;
once the windows have refilled, the next sets right what had learnt from the wrong ones.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from wakeline.core.config import CoreConfig, NativeConfig
from wakeline.core.encoder import Encoder
from wakeline.core.frames import Kind, Lane
from wakeline.core.payloads import raw_counts
from wakeline.log.store import Store, StoredSegment
from wakeline.log.verification.events import Event, EventKind
from wakeline.model.profile import Profile
from wakeline.support.arrays import Counts

_DELAY_S = 4  # the filter bank's reach, before and after a window
_FULL_S = 64  # by when every window is full
_FLAGS_CYCLE_S = 3
_LARGEST_SKIP = 2**31 - 1


def replay(
    store: Store, segment: StoredSegment, events: Sequence[Event]
) -> Iterator[tuple[int, bytes]]:
    """The frames that the headset must have sent, each lot with the sample reached."""
    recomputer, waiting = _Recomputer(store.config), deque(events)
    for _, start, frame in store.frames(segment, Lane.RAW):
        if frame.kind != Kind.RAW:
            continue
        counts = raw_counts(frame.payload, len(store.config.profile.channels))
        if counts is None:
            continue
        at, end, made = start, start + counts.shape[1], b""
        while at < end:
            while waiting and waiting[0].sample <= at:
                made += recomputer.apply(waiting.popleft())
            stop = min(end, waiting[0].sample) if waiting else end
            made += recomputer.feed(at, counts[:, at - start : stop - start])
            at = stop
        yield end, made
    soon = recomputer.sample + store.config.profile.rate_hz
    if not any(event.kind >= EventKind.CALIBRATE and event.sample < soon for event in waiting):
        yield recomputer.sample, recomputer.flush()


class _Recomputer:
    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self._encoder: Encoder | None = Encoder(config)
        self._in_step = True
        self._step_from: float = 0  # a checkpoint from this sample on puts it in step
        self._missing_until: float = 0
        self.sample = 0

    def feed(self, start: int, counts: Counts) -> bytes:
        encoder = self._at(start)
        self.sample = start + counts.shape[1]
        return b"" if encoder is None else self._kept(encoder.feed(counts))

    def flush(self) -> bytes:
        return b"" if self._encoder is None else self._kept(self._encoder.flush())

    def apply(self, event: Event) -> bytes:
        if event.kind == EventKind.FRAMES_MISSING:
            self._in_step, self._missing_until = False, max(self._missing_until, event.number)
            return b""
        if event.kind == EventKind.MARK:  # its sample may lie inside a bridge
            return self._encoder.mark(int(event.number), event.data[0]) if self._encoder else b""
        encoder = self._at(event.sample)
        if event.kind == EventKind.CHECKPOINT:
            self._load(encoder, event)
        elif encoder is None:
            pass
        elif event.kind == EventKind.GAP:
            self.sample += int(event.number)
            return self._kept(_skip(encoder, int(event.number)))
        elif event.kind == EventKind.CALIBRATE:
            encoder.calibrate()
        elif event.kind == EventKind.ACCEPT:
            encoder.accept()
        elif event.kind == EventKind.DROP:
            encoder.drop_baseline()
        else:
            encoder.restore(event.data)
        return b""

    def _at(self, sample: int) -> Encoder | None:
        if sample != self.sample:
            self._encoder, self._in_step, self.sample = None, False, sample
        return self._encoder

    def _kept(self, frames: bytes) -> bytes:
        return frames if self._in_step else b""

    def _load(self, encoder: Encoder | None, event: Event) -> None:
        profile = self._config.profile
        is_usable = event.sample >= max(self._step_from, self._missing_until)
        if encoder is None and event.number * profile.rate_hz <= event.sample:
            encoder = _in_phase(self._config, event.sample, int(event.number))
            self._encoder = encoder if encoder.load_checkpoint(event.data) else None
            self._step_from = event.sample + _memory_s(profile) * profile.rate_hz
        elif encoder is not None and not self._in_step and is_usable:
            self._in_step = encoder.load_checkpoint(event.data)
            self._encoder = encoder if self._in_step else None


def _memory_s(profile: Profile) -> int:
    stages = profile.hvp, profile.bands, profile.tsallis
    return _DELAY_S + max((stage.window_s for stage in stages if stage.enabled), default=0)


def _in_phase(config: CoreConfig, sample: int, seconds: int) -> Encoder:
    """An encoder at `sample` whose blocks and windows end where they do `seconds` after a start."""
    profile, rate = config.profile, config.profile.rate_hz
    native = NativeConfig(config)
    block = native.pointer.settings.block
    cycle_s = math.lcm(
        block // math.gcd(block, rate),
        round(2 * profile.hvp.hop_s),
        profile.bands.step_s,
        profile.tsallis.step_s,
        _FLAGS_CYCLE_S,
    )
    seconds = min(seconds, _FULL_S + (seconds - _FULL_S) % cycle_s)
    encoder = Encoder(config)
    _skip(encoder, sample - seconds * rate)
    silence = np.zeros((len(profile.channels), rate), np.int32)
    for _ in range(seconds):
        encoder.feed(silence)
    return encoder


def _skip(encoder: Encoder, samples: int) -> bytes:
    pieces = range(0, samples, _LARGEST_SKIP)
    return b"".join(encoder.skip(min(_LARGEST_SKIP, samples - done)) for done in pieces)
