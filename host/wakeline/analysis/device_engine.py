"""The device engine: a recording through the same C core as on the headset."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from wakeline.conditioning.bridging import with_wide_seams
from wakeline.core.baseline import NO_BASELINE, Baseline, GivenBaseline
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder, to_counts
from wakeline.core.pipeline import MeasureDecoder
from wakeline.model.measures import Measures, Quality
from wakeline.model.profile import MAX_CHANNELS, Profile
from wakeline.model.stream import Block
from wakeline.reference.calibration import DELAY_S
from wakeline.support.arrays import Counts

BaselineChoice = GivenBaseline | tuple[int, int]
_BYTES_TO_DECODE = 1 << 17  # decoding after each short block would take longer than the core


class _Batch:
    """One core, on some of the channels. It gives each command when its sample is due."""

    def __init__(
        self, profile: Profile, names: list[str], baseline: BaselineChoice, bad_s: Sequence[int]
    ) -> None:
        self.rows = [profile.channels.index(name) for name in names]
        own, rate = profile.with_channels(tuple(names)), profile.rate_hz
        if not set(names) & set(profile.flag_channels):
            own, baseline = own.replace(flags={"enabled": False}), None
        if isinstance(baseline, tuple):
            own = own.replace(flags={"calibration_s": 0})
        self._rate, self._encoder = rate, Encoder(CoreConfig.design(own))
        self._decoder = MeasureDecoder(own)
        self._frames, self._end = bytearray(), 0
        self._parts: list[Measures] = []
        commands: list[tuple[int, Callable[[], bytes]]] = [
            (int(end_s) * rate - rate // 2, partial(self._mark, end_s)) for end_s in bad_s
        ]
        if isinstance(baseline, Baseline):
            baseline.require_fit(own)
            self._frames += self._encoder.restore(baseline.saved)
        elif baseline == NO_BASELINE:
            self._frames += self._encoder.drop_baseline()
        elif baseline is not None:
            commands += [(baseline[0] * rate, self._encoder.calibrate)] if baseline[0] else []
            commands.append(((baseline[1] + DELAY_S) * rate, self._encoder.accept))
        self._commands = deque(sorted(commands, key=lambda command: command[0]))

    def feed(self, start: int, counts: Counts) -> None:
        self._frames += self._encoder.skip(start - self._end)
        self._end, end = start, start + counts.shape[1]
        while self._commands and self._commands[0][0] <= end:
            due, command = self._commands.popleft()
            self._feed(counts[:, self._end - start : max(0, due - start)])
            self._frames += command()
        self._feed(counts[:, self._end - start :])

    def finish(self) -> Measures:
        self._frames += self._encoder.flush()
        for _, command in self._commands:
            self._frames += command()
        return Measures.join([*self._parts, self._decoder.feed(bytes(self._frames))])

    def _feed(self, counts: Counts) -> None:
        self._frames += self._encoder.feed(counts)
        self._end += counts.shape[1]
        if len(self._frames) > _BYTES_TO_DECODE:
            self._parts.append(self._decoder.feed(bytes(self._frames)))
            self._frames.clear()

    def _mark(self, end_s: int) -> bytes:
        is_now = self._end // self._rate == end_s - 1  # else that second lies in a gap
        return self._encoder.mark(2**32 - 1, Quality.ANNOTATED) if is_now else b""


def _batch_names(profile: Profile) -> list[list[str]]:
    """Up to 32 channels each, with all that feed the flags in the first."""
    ranked = sorted(profile.channels, key=lambda name: name not in profile.flag_channels)
    return [
        sorted(ranked[first : first + MAX_CHANNELS], key=profile.channels.index)
        for first in range(0, len(ranked), MAX_CHANNELS)
    ]


def device_measures(
    blocks: Iterable[Block],
    profile: Profile,
    baseline: BaselineChoice = None,
    bad_s: Sequence[int] = (),
) -> Measures:
    """`bad_s` holds the ends of the seconds that are annotated as bad."""
    batches = [_Batch(profile, names, baseline, bad_s) for names in _batch_names(profile)]
    for block in with_wide_seams(blocks, profile.longest_bridge):
        counts = to_counts(block.data, profile)
        for batch in batches:
            batch.feed(block.start, counts[batch.rows])
    rows = [row for batch in batches for row in batch.rows]
    joined = Measures.join([batch.finish() for batch in batches], by_channel=True)
    return joined.of_channels([rows.index(row) for row in range(len(rows))])
