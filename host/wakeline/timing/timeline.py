"""Places rows in time: one rule, for files and for live sources.

A sample is missing only where the counter skips, or where the stamps fall behind and never catch
up. A counter outranks a stamp, and a lasting lag tells how many whole turns of it a loss took.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wakeline.model.stream import Block, BlockCutter, check_duration
from wakeline.support.arrays import Floats, Integers, Mask
from wakeline.timing.counter import MOST_GARBLED, CounterSkips
from wakeline.timing.lags import LONG_S, Finding, Findings, StampLags
from wakeline.timing.timebase import Rows, Timebase, packet_stamps

_BELIEVED_WITH_NO_STAMPS = 256  # a longer loss seldom ends just where the counter starts


def place(pieces: Iterable[Rows], timebase: Timebase, warnings: list[str]) -> Iterator[Block]:
    timeline = Timeline(timebase, warnings)
    for rows in pieces:
        yield from timeline.add(rows)
    yield from timeline.flush()


class Timeline:
    """Holds back the last few rows, and any rows after a lag that may yet be caught up."""

    def __init__(self, timebase: Timebase, warnings: list[str]) -> None:
        self._timebase = timebase
        self._findings = Findings(timebase.rate, warnings)
        pace, counter = timebase.pace, timebase.counter
        believed = LONG_S * timebase.rate if pace else _BELIEVED_WITH_NO_STAMPS
        self._skips = CounterSkips(counter, believed) if counter else None
        self._lags = StampLags(timebase, pace, self._findings) if pace else None
        self._uncounted: Rows | None = None
        self._unplaced: Floats | None = None
        self._cutter = BlockCutter()
        self._counted_end = 0
        self._added_by_stamps = 0

    def add(self, rows: Rows) -> Iterator[Block]:
        if self._uncounted:
            rows = Rows.join([self._uncounted, rows])
        if not rows:
            return iter(())
        if self._timebase.drops_copies and (copies := rows.copies()).any():
            self._note(Finding.COPY, copies)
            rows = rows.part(~copies)
        ready = len(rows) - self._timebase.drops_copies
        if self._skips:
            counts = self._skips.mend(rows.counts)
            self._note(Finding.GARBLED, np.isnan(counts) & np.isfinite(rows.counts))
            rows, counter = replace(rows, counts=counts), self._skips.counter
            if counter.packet == 1:
                ready = max(0, len(rows) - MOST_GARBLED)
            elif (starts := counter.packet_starts(counts)).size:
                ready = int(starts[-1]) if starts[-1] + counter.packet >= len(rows) else ready
        self._uncounted = rows.part(slice(ready, None))
        return self._place(rows.part(slice(ready)), final=False)

    def flush(self) -> Iterator[Block]:
        """Decides all that is held, as no more rows are to be expected soon. More may be added."""
        rows, self._uncounted = self._uncounted, None
        if rows is None:
            return iter(())
        return self._place(rows, final=True)

    def _place(self, rows: Rows, final: bool) -> Iterator[Block]:
        places, stamps, unsure_losses = self._count(rows)
        data = rows.data
        if self._lags:
            self._lags.add(
                places, stamps, unsure_losses, self._skips.counter.turn if self._skips else None
            )
            if self._unplaced is not None and self._unplaced.size:
                data = np.hstack([self._unplaced, data])
            places = self._lags.take(final)
            data, self._unplaced = data[:, : places.size], data[:, places.size :]
            if places.size and not self._unplaced.size:
                self._added_by_stamps = int(places[-1]) + 1 - self._counted_end
        if places.size:
            check_duration(float(places[-1]) / self._timebase.rate)
        seams = self._lags.seams if self._lags else set(places[np.isfinite(unsure_losses)].tolist())
        return iter(self._cutter.cut(places, data, seams))

    def _count(self, rows: Rows) -> tuple[Integers, Floats, Floats]:
        """Each row's place by the counter alone, its stamp, and the counter's unsure loss."""
        advances, stamps = np.ones(len(rows), np.int64), rows.stamps
        unsure_losses = np.full(len(rows), np.nan)
        if self._skips and rows:
            lost, unsure_losses = self._skips.of(rows.counts)
            advances += lost
            if self._skips.counter.packet > 1:
                stamps = packet_stamps(stamps, self._skips.counter.packet_starts(rows.counts))
            if not self._lags:
                self._note(Finding.RESTART, np.isfinite(unsure_losses))
                advances += np.isfinite(unsure_losses)
        places = self._counted_end - 1 + np.cumsum(advances)
        self._counted_end += int(advances.sum())
        return places, stamps, unsure_losses

    def _note(self, finding: Finding, rows: Mask) -> None:
        if rows.any():
            place = self._counted_end + self._added_by_stamps + int(rows.argmax())
            self._findings.add(finding, place, int(rows.sum()))
