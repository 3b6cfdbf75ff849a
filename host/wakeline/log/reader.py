"""Reads a log: its raw samples as a Stream, and the measures that the headset sent."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wakeline.core._native import lib
from wakeline.core.encoder import to_microvolts
from wakeline.core.frames import Kind, Lane
from wakeline.core.payloads import Record, decode_measures, raw_counts, without_baseline
from wakeline.log.account import Account
from wakeline.log.store import Store
from wakeline.model.measures import Measures
from wakeline.model.stream import BLOCK_VALUES, Annotation, Block, Header
from wakeline.support.arrays import Counts, Floats
from wakeline.support.names import pick_channels
from wakeline.support.text import some


class Log:
    """A Stream of the log as it stood when opened. `channels` picks some by name.

    `alarms` has the time, the kind ("alarm" or "acknowledged") and the text of the monitor's.
    """

    def __init__(self, path: str | PathLike[str], channels: Sequence[str] | None = None) -> None:
        self._store = store = Store(Path(path))
        self.config = store.config
        self.source: str = store.meta.get("source", "")
        self.device_id: str | None = store.meta.get("device_id")
        self.alarms: list[tuple[float, str, str]] = [
            (time_s, kind, text)
            for kind, time_s, _, text in store.events
            if kind in ("alarm", "acknowledged")
        ]
        self.expected_samples = store.end
        self.account = _account(store)
        sent = self.config.profile
        self._picked = pick_channels(sent.channels, channels, store.path.name)
        self.profile = sent.with_channels(tuple(sent.channels[c] for c in self._picked))
        limits = to_microvolts(np.array([sent.rails] * len(sent.channels)), sent)[self._picked]
        notes = (text for kind, _, _, text in store.events if kind == "warning")
        zone = timezone(timedelta(seconds=store.meta.get("utc_offset_s", 0)))
        self.header = Header(
            name=store.path.name,
            format="wakeline log",
            rate=float(sent.rate_hz),
            channels=self.profile.channels,
            uv_per_count=sent.uv_per_count,
            limits_uv=tuple((low, high) for low, high in limits.tolist()),
            warnings=(*notes, *self.account.warnings(), *_stall_warnings(store)),
            annotations=tuple(Annotation(*row[1:]) for row in store.events if row[0] == "mark"),
            start=datetime.fromtimestamp(float(self.wall_time(0)), zone),
            simulated=sent.simulated,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        damaged = self._store.damaged
        note = f"{damaged} frame(s) in the log were damaged on disk, and count as missing."
        return (*self.header.warnings, *([note] if damaged else []))

    def wall_time(self, time_s: ArrayLike) -> Floats:
        """Seconds since 1970 at these times, with the drift of the headset's clock taken out.

        They jump where the ADC stalled.
        """
        store, seconds = self._store, np.asarray(time_s, np.float64)
        times = None
        for segment, clock in zip(store.segments, store.clocks, strict=True):
            if clock is not None:
                own = clock.host_time(seconds)
                begun = seconds * self.profile.rate_hz >= segment.origin
                times = own if times is None else np.where(begun, own, times)
        return seconds + float(store.meta["created"]) if times is None else times

    def measures(self) -> Measures:
        sent = self.config.profile
        measures = decode_measures(self.records(), sent.rate_hz, len(sent.channels))
        return measures.of_channels(self._picked)

    def records(self) -> Iterator[Record]:
        """The frames of measures, on the time line. What a headset learnt by itself while it was
        waiting for its baseline is left out, as the wearer may not have been awake."""
        for segment in self._store.segments:
            restored = False
            for _, sample, frame in self._store.frames(segment, Lane.MEASURES):
                kind, payload, at = frame.kind, frame.payload, segment.origin + sample
                trusted = segment.flags_from is not None and sample > segment.flags_from
                if not trusted:
                    payload = without_baseline(kind, payload)
                if (trusted or restored) if kind == Kind.BASELINE else 0 < at <= self._store.end:
                    yield kind, at, payload
                restored = kind == Kind.ACTION and payload[0] == lib.WL_ACTION_RESTORE

    def blocks(self) -> Iterator[Block]:
        for start, counts in self.counts():
            yield Block(start, to_microvolts(counts, self.config.profile)[self._picked])

    def counts(self) -> Iterator[tuple[int, Counts]]:
        """As `blocks`, in ADC counts and with all of the headset's channels."""
        pieces: list[Counts] = []
        start = end = 0
        for sample, counts in self._raw():
            if pieces and (sample != end or (end - start) * len(counts) >= BLOCK_VALUES):
                yield start, np.hstack(pieces)
                pieces = []
            if not pieces:
                start = sample
            pieces.append(counts)
            end = sample + counts.shape[1]
        if pieces:
            yield start, np.hstack(pieces)

    def _raw(self) -> Iterator[tuple[int, Counts]]:
        store, reached = self._store, 0
        for segment in store.segments:
            for sequence, sample, frame in store.frames(segment, Lane.RAW):
                if frame.kind != Kind.RAW:
                    continue
                counts = raw_counts(frame.payload, len(self.config.profile.channels))
                if counts is None:
                    store.count_damaged(segment, Lane.RAW, sequence)
                    continue
                start = segment.origin + sample
                first, last = max(start, reached), min(start + counts.shape[1], store.end)
                if first < last:
                    yield first, counts[:, first - start : last - start]
                    reached = last


def _stall_warnings(store: Store) -> list[str]:
    stalls = [stall for clock in store.clocks if clock for stall in clock.stalls]
    if not stalls:
        return []
    places = some([f"{it.duration_s:.1f} s at {it.start_s:.1f} s" for it in stalls])
    return [
        f"The headset took no samples for {places}, though it stayed connected. Times in seconds "
        "count samples and leave that out; wall times jump there."
    ]


def _account(store: Store) -> Account:
    segments = store.segments
    longest = max(range(len(segments)), key=lambda n: segments[n].last_sample)
    clock = store.clocks[longest]
    return Account(
        duration_s=store.end / store.config.profile.rate_hz,
        stored_samples=store.stored_samples,
        missing_samples=store.end - store.stored_samples,
        lost_measure_frames=sum(segment.lost_measure_frames for segment in segments),
        lost_raw_frames=sum(segment.lost_raw_frames for segment in segments),
        damaged_frames=int(store.meta.get("damaged", 0)),
        outages=sum(event[0] == "outage" for event in store.events),
        reboots=len(segments) - 1,
        drift_ppm=None if clock is None else clock.drift_ppm,
        closed="end" in store.meta,
    )
