"""Reads a log: its raw samples as a Stream, and the measures that the headset sent."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from wakeline.core._native import lib
from wakeline.core.encoder import to_microvolts
from wakeline.core.frames import (
    Frame,
    Kind,
    Lane,
    OrderReader,
    Record,
    decode_measures,
    raw_counts,
    without_baseline,
)
from wakeline.log.store import Store
from wakeline.model.labels import pick_channels
from wakeline.model.marks import Annotation
from wakeline.model.measures import Measures, Reason
from wakeline.model.orders import Drop, MarkSecond, Order, Restore
from wakeline.model.profile import LEAST_BASELINE_S
from wakeline.model.stream import BLOCK_VALUES, Block, Header
from wakeline.model.use import AlarmLimits, Use
from wakeline.support.arrays import Counts, Floats
from wakeline.support.text import some

_NOTABLE_DRIFT_S = 0.1


@dataclass(frozen=True)
class Account:
    """Each sample of the time line is either stored or missing; without raw frames, all are
    missing. A lost frame was made by the headset and never arrived. A damaged one failed its check
    on the link, and was fetched again unless it also counts as lost."""

    duration_s: float
    stored_samples: int
    missing_samples: int
    lost_measure_frames: int
    lost_raw_frames: int
    damaged_frames: int
    outages: int
    reboots: int
    drift_ppm: float | None
    closed: bool

    def warnings(self) -> list[str]:
        notes = []
        if not self.closed:
            notes.append("The log is still being written, or its logger was cut off.")
        if self.lost_measure_frames or self.lost_raw_frames:
            notes.append(
                f"The link lost {self.lost_measure_frames} frame(s) of measures and "
                f"{self.lost_raw_frames} of raw samples; they count as missing."
            )
        if self.reboots:
            notes.append(
                f"The headset rebooted {self.reboots} time(s). Each time, the flags were undecided "
                "until they had a baseline again, and HVP learnt a new threshold."
            )
        if self.drift_ppm and abs(self.drift_ppm) * 1e-6 * self.duration_s > _NOTABLE_DRIFT_S:
            notes.append(
                f"The headset's clock ran {abs(self.drift_ppm):.1f} ppm "
                f"{'fast' if self.drift_ppm > 0 else 'slow'}; times in seconds are the headset's."
            )
        return notes


class Log:
    """A Stream of the log as it stood when opened. `channels` picks some by name.

    `alarms` has the time, the kind ("alarm" or "acknowledged") and the text of each. `corrections`
    has each mark that was changed, as it was and as it became; the header has the latest.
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
        self.profile = sent.with_channels(
            tuple(sent.channels[c] for c in self._picked), **_use(store)
        )
        marks, self.corrections = _marks(store)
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
            annotations=tuple(marks),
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

    def _told(self) -> Iterator[tuple[Frame, int, list[Order]]]:
        for segment in self._store.segments:
            reader = OrderReader(self.config.profile, self._store.ran_on_host)
            for _, sample, frame in self._store.frames(segment, Lane.MEASURES):
                at = max(0, segment.origin + sample)
                yield frame, at, reader.orders_in(frame, at)

    def blocks(self) -> Iterator[Block]:
        events, rate, end = self._store.events, self.header.rate, 0
        # A seam's gap is wider here than in its source, so a sample later is surely inside it.
        seams = sorted(round(time_s * rate) + 1 for kind, time_s, *_ in events if kind == "seam")
        for start, counts in self.counts():
            is_seam = bisect_right(seams, start) > bisect_left(seams, end)
            yield Block(start, to_microvolts(counts, self.config.profile)[self._picked], is_seam)
            end = start + counts.shape[1]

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


def _use(store: Store) -> dict[str, Any]:
    """The fields of a profile that the logger was given. Of the limits, it keeps the last."""
    if store.meta.get("use") not in get_args(Use):
        return {}
    with suppress(ValueError):
        limits = AlarmLimits.model_validate_json(store.meta.get("alarm_limits", ""))
        return {"use": store.meta["use"], "alarms": limits}
    return {"use": store.meta["use"]}


def _marks(store: Store) -> tuple[list[Annotation], list[tuple[Annotation, Annotation]]]:
    marks, corrections = list[Annotation](), []
    for kind, start_s, duration_s, text in store.events:
        if kind == "mark":
            marks.append(Annotation(start_s, duration_s, text))
        elif kind == "correction":
            with suppress(ValueError, TypeError, RecursionError):  # damaged on disk
                was_s, was, now = json.loads(text)
                old = Annotation(float(was_s), duration_s, str(was))
                corrections.append((old, Annotation(start_s, duration_s, str(now))))
                at = marks.index(old) if old in marks else len(marks)
                marks[at : at + 1] = [corrections[-1][1]]
    return marks, corrections


def logged_events(log: Log) -> list[tuple[float, str, str]] | None:
    """The time, kind and text of its alarms and events; None if its logger did not keep them."""
    store = log._store
    if "use" not in store.meta and not log.alarms:
        return None
    return [(at, kind, text) for kind, at, _, text in store.events if kind in ("alarm", "event")]


def marked_seconds(log: Log) -> list[MarkSecond]:
    """The seconds that its firmware marked as bad, which the samples alone do not show."""
    return [it for *_, told in log._told() for it in told if isinstance(it, MarkSecond)]


def baseline_orders(log: Log) -> list[Order]:
    """The orders with which its raw samples give the flags that its headset sent."""
    profile, orders, held = log.config.profile, list[Order](), None
    too_soon = max(profile.flags.calibration_s, LEAST_BASELINE_S) * profile.rate_hz
    for frame, at, told in log._told():
        told = [order for order in told if not isinstance(order, MarkSecond)]
        if not (orders or told or held) and at < too_soon:
            # The logger joined late, so it has missed how the headset came to this state.
            if frame.kind == Kind.BASELINE:
                told = [Restore(at, frame.payload, profile)]
            elif frame.kind == Kind.DEPTH and frame.payload[2] == Reason.NO_BASELINE:
                told = [Drop(at)]
        # After a reboot the headset gets its own baseline back, which a recomputation still has.
        orders += [it for it in told if not (isinstance(it, Restore) and it.saved == held)]
        held = frame.payload if frame.kind == Kind.BASELINE else None if told else held
    is_opening = bool(orders) and orders[0].sample <= LEAST_BASELINE_S * profile.rate_hz
    if is_opening and isinstance(orders[0], Restore | Drop):  # a host needs a moment to connect
        orders[0] = replace(orders[0], sample=0)
    return orders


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
