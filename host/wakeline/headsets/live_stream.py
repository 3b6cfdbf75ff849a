"""A Stream of samples that are still being taken."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, groupby, pairwise

import numpy as np

from wakeline.files.reading import check_amplitude
from wakeline.model.stream import Block, Header
from wakeline.support.errors import InputError
from wakeline.timing.counter import find_counter
from wakeline.timing.stamps import measure_interval
from wakeline.timing.timeline import Rows, Timebase, place

_SURVEY_S = 3  # of samples, from which the counter's rule and the stamps' pace are learnt
_FIRST_SAMPLES_S = 10
_OUTAGE_S = 1.5  # a longer jump in the stamps may hide whole turns of the counter
_POLL_S = 0.05


class LiveStream:
    """`pull` gives the rows that have come, with stamps in seconds, and does not wait.

    The first pass over `blocks` is a preview; the second starts again and goes on for ever.
    """

    expected_samples = None

    def __init__(self, header: Header, pull: Callable[[], Rows], unit_is_known: bool) -> None:
        self._pull = pull
        self._survey = _survey(pull, header)
        self._previewed = False
        self._closed = False
        self._found: list[str] = []
        check_amplitude(self._survey.data, unit_is_known, self._found)
        self.header = header

        counter = find_counter(self._survey.counts)
        pace = measure_interval(self._survey.stamps, np.arange(self._survey.stamps.size))
        # Times of arrival jump whenever the computer is busy, so a counter goes before them.
        if counter is None and pace is not None:
            self._timebase = Timebase.paced(header.rate, pace, 1.0, None)
        else:
            self._timebase = Timebase(header.rate, None, counter)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.header.warnings, *self._found)

    def close(self) -> None:
        self._closed = True

    def blocks(self) -> Iterator[Block]:
        if not self._previewed:
            self._previewed = True
            return place([self._survey], self._timebase, [])
        return self._placed(chain([self._survey], self._arrivals()))

    def _arrivals(self) -> Iterator[Rows]:
        while not self._closed:
            if (rows := self._pull()).stamps.size:
                yield rows
            time.sleep(_POLL_S)

    def _placed(self, pieces: Iterator[Rows]) -> Iterator[Block]:
        end = 0
        for (_, outage_s), group in groupby(_between_outages(pieces), lambda pair: pair[0]):
            origin = end + max(0, round(outage_s * self.header.rate) - 1)
            for block in place((rows for _, rows in group), self._timebase, self._found):
                yield replace(block, start=origin + block.start)
                end = origin + block.start + block.data.shape[1]


def _survey(pull: Callable[[], Rows], header: Header) -> Rows:
    pieces: list[Rows] = []
    deadline = time.monotonic() + _FIRST_SAMPLES_S
    while sum(rows.stamps.size for rows in pieces) < _SURVEY_S * header.rate:
        if time.monotonic() > deadline:
            raise InputError(
                f"{header.name} gave under {_SURVEY_S} s of samples in {_FIRST_SAMPLES_S} s. "
                "Check that the headset is on and streaming."
            )
        pieces.append(pull())
        time.sleep(_POLL_S)
    return Rows.join(pieces)


def _between_outages(pieces: Iterator[Rows]) -> Iterator[tuple[tuple[int, float], Rows]]:
    """Each piece, cut at outages, with the number and the length of the latest one."""
    latest, last_stamp = (0, 0.0), np.nan
    for rows in pieces:
        steps = np.diff(rows.stamps, prepend=last_stamp)
        last_stamp = rows.stamps[-1]
        for first, end in pairwise(sorted({0, *np.flatnonzero(steps > _OUTAGE_S), len(steps)})):
            if steps[first] > _OUTAGE_S:
                latest = (latest[0] + 1, float(steps[first]))
            yield latest, rows.part(slice(first, end))
