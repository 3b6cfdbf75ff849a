"""A Stream of samples that are still being taken."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from wakeline.files.reading import check_amplitude
from wakeline.files.side_signals import NO_SIDES, SideSignals
from wakeline.headsets.software import Absent
from wakeline.model.stream import CLOCK_ERROR, Block, Header
from wakeline.timing.stamps import SampleInterval
from wakeline.timing.timebase import Rows, find_timebase
from wakeline.timing.timeline import Timeline, place

_LEARNING_S = 3  # of samples, from which the counter's rule and the stamps' pace are learnt
_LONGEST_LEARNING_S = 12  # where a stall or a loss in the first seconds leaves them in doubt
_FIRST_SAMPLES_S = 10
_SILENCE_S = 2.0  # after which the rows that wait for later ones are decided without them
_POLL_S = 0.05


class LiveStream:
    """`pull` gives the rows that have come, with stamps in seconds, and does not wait.

    Until `start`, a pass over `blocks` gives only the first seconds. After it, one goes on.
    """

    expected_samples = None

    def __init__(
        self,
        header: Header,
        pull: Callable[[], Rows],
        unit_is_known: bool,
        sides: SideSignals = NO_SIDES,
    ) -> None:
        self._pull, self._sides = pull, sides
        self._first_rows = _first_rows(pull, header)
        self._is_started = False
        self._closed = False
        self._found: list[str] = []
        check_amplitude(self._first_rows.data[: len(header.channels)], unit_is_known, self._found)
        self.header = header

        self._timebase = find_timebase(self._first_rows, header.rate, None, 1.0, self._found)
        if self._timebase.pace is None:  # the first stamps stood still
            steady = SampleInterval(1 / header.rate, uncertainty=1.0, even=False)
            self._timebase = replace(self._timebase, pace=steady)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.header.warnings, *self._found)

    def start(self) -> None:
        self._is_started = True

    def close(self) -> None:
        self._closed = True

    def blocks(self) -> Iterator[Block]:
        if self._is_started:
            return self._sides.applied(self._arrivals(), self.header.rate, self._found, [])
        first = place([self._first_rows], self._timebase, [])
        return self._sides.applied(first, self.header.rate, [], [])

    def _arrivals(self) -> Iterator[Block]:
        timeline = Timeline(self._timebase, self._found)
        yield from timeline.add(self._first_rows)
        heard = time.monotonic()
        while not self._closed:
            if rows := self._pull():
                yield from timeline.add(rows)
                heard = time.monotonic()
            elif time.monotonic() - heard > _SILENCE_S:
                yield from timeline.flush()
            time.sleep(_POLL_S)
        yield from timeline.flush()


def _first_rows(pull: Callable[[], Rows], header: Header) -> Rows:
    pieces: list[Rows] = []
    deadline = time.monotonic() + _FIRST_SAMPLES_S
    while sum(map(len, pieces)) < _LEARNING_S * header.rate:
        if time.monotonic() > deadline:
            raise Absent(
                f"{header.name} gave under {_LEARNING_S} s of samples in {_FIRST_SAMPLES_S} s. "
                "Check that the headset is on and streaming."
            )
        pieces.append(pull())
        time.sleep(_POLL_S)
    first, deadline = Rows.join(pieces), time.monotonic() + _LONGEST_LEARNING_S
    while len(first) < _LONGEST_LEARNING_S * header.rate and time.monotonic() < deadline:
        timebase = find_timebase(first, header.rate, None, 1.0, [])
        pace, counter = timebase.pace, timebase.counter
        is_settled = counter is None or counter.is_settled_by(first.counts)
        if is_settled and pace and abs(pace.period * header.rate - 1) < CLOCK_ERROR:
            break
        time.sleep(_POLL_S)
        first = Rows.join([first, pull()])
    return first
