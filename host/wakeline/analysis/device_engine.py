"""The device engine: a recording through the same C core as on the headset."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from wakeline.core.baseline import Baseline
from wakeline.core.encoder import to_counts
from wakeline.core.pipeline import Pipeline
from wakeline.model.measures import Measures
from wakeline.model.profile import MAX_CHANNELS, Profile
from wakeline.model.stream import Block
from wakeline.reference.calibration import DELAY_S
from wakeline.support.arrays import Counts

BaselineChoice = Baseline | tuple[int, int] | None


class _Batch:
    """One core, on some of the channels. It gives the baseline's commands when they are due."""

    def __init__(self, profile: Profile, names: list[str], baseline: BaselineChoice) -> None:
        self.rows = [profile.channels.index(name) for name in names]
        own = profile.with_channels(tuple(names))
        if not set(names) & set(profile.flag_channels):
            own, baseline = own.replace(flags={"enabled": False}), None
        if isinstance(baseline, tuple):
            own = own.replace(flags={"calibration_s": 0})
        self._pipeline = Pipeline(own)
        self._parts: list[Measures] = []
        self._end = 0
        self._commands: list[tuple[int, Callable[[], object]]] = []
        if isinstance(baseline, Baseline):
            self._pipeline.restore(baseline)
        elif baseline is not None:
            start, end = (seconds * profile.rate_hz for seconds in baseline)
            self._commands = [(start, self._pipeline.calibrate)] if start else []
            self._commands.append((end + DELAY_S * profile.rate_hz, self._pipeline.accept))

    def feed(self, start: int, counts: Counts) -> None:
        if start > self._end:
            self._parts.append(self._pipeline.skip(start - self._end))
        self._end = start + counts.shape[1]
        while self._commands and self._commands[0][0] <= self._end:
            due, command = self._commands.pop(0)
            taken = max(0, due - start)
            self._parts.append(self._pipeline.feed(counts[:, :taken]))
            start, counts = start + taken, counts[:, taken:]
            command()
        self._parts.append(self._pipeline.feed(counts))

    def finish(self) -> Measures:
        self._parts.append(self._pipeline.flush())
        for _, command in self._commands:
            command()
        baseline = self._pipeline.baseline
        return replace(
            Measures.join(self._parts), saved_baseline=baseline.saved if baseline else None
        )


def _batch_names(profile: Profile) -> list[list[str]]:
    """Up to 32 channels each, with all that feed the flags in the first."""
    ranked = sorted(profile.channels, key=lambda name: name not in profile.flag_channels)
    return [
        sorted(ranked[first : first + MAX_CHANNELS], key=profile.channels.index)
        for first in range(0, len(ranked), MAX_CHANNELS)
    ]


def device_measures(
    blocks: Iterable[Block], profile: Profile, baseline: BaselineChoice = None
) -> Measures:
    batches = [_Batch(profile, names, baseline) for names in _batch_names(profile)]
    for block in blocks:
        counts = to_counts(block.data, profile)
        for batch in batches:
            batch.feed(block.start, counts[batch.rows])
    rows = [row for batch in batches for row in batch.rows]
    joined = Measures.join([batch.finish() for batch in batches], by_channel=True)
    return joined.of_channels([rows.index(row) for row in range(len(rows))])
