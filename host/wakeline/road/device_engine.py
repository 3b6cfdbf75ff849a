"""The device engine: a prepared stream through the same C core as on the headset."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from wakeline.core.config import CoreConfig
from wakeline.core.driver import Driver
from wakeline.core.encoder import Encoder, SampleTap, to_counts
from wakeline.core.frames import MeasureDecoder
from wakeline.model.measures import Measures
from wakeline.model.orders import Order
from wakeline.model.profile import MAX_CORE_CHANNELS, Profile
from wakeline.model.stream import Block
from wakeline.road.prepare import Prepared
from wakeline.support.arrays import Counts

_BYTES_TO_DECODE = 1 << 17  # decoding after each short block would take longer than the core
_OFF = {"enabled": False}


@dataclass(frozen=True, eq=False)
class CoreRun:
    """`baselines_s` has the time at which each baseline was taken up. `saved` is the one in use at
    the end; if there is none, `is_refused` tells whether the core has refused or dropped one."""

    measures: Measures
    baselines_s: list[float]
    saved: bytes | None
    is_refused: bool


def run_core(
    prepared: Prepared,
    orders: Sequence[Order] = (),
    *,
    until_baseline: bool = False,
    read_ahead: bool = False,
) -> CoreRun:
    """`orders` are about the baseline."""
    profile = prepared.profile
    first, *rest = _shares(profile)
    flagging = _Batch(profile, first, orders)
    batches = [flagging, *(_Batch(profile, share, ()) for share in rest)]
    for block in _read_ahead(prepared.blocks()) if read_ahead else prepared.blocks():
        counts = to_counts(block.data, profile)
        for batch in batches:
            batch.feed(block, counts)
        if until_baseline and flagging.encoder.saved_baseline():
            break
    joined = Measures.join([batch.finish() for batch in batches], by_channel=True)
    saved = flagging.encoder.saved_baseline()
    # The core tells of a new baseline with its next second, which the end may forestall.
    taken_at = flagging.decoder.baselines_at or [flagging.driver.sample] * bool(saved)
    return CoreRun(
        joined.of_channels(np.argsort([row for it in batches for row in it.rows]).tolist()),
        [sample / profile.rate_hz for sample in taken_at],
        saved,
        flagging.encoder.stands_in(),
    )


def preprocessed_by_core(prepared: Prepared) -> Iterator[Block]:
    """The samples that its measures see: bridged, and without DC or hum."""
    profile = prepared.profile
    shares = [it.replace(hvp=_OFF, bands=_OFF, tsallis=_OFF) for it in _shares(profile)]
    drivers = [Driver(SampleTap(CoreConfig.design(share)), share) for share in shares]
    rows = [_rows(profile, share) for share in shares]
    in_order = np.argsort(np.concatenate(rows))
    for block in prepared.blocks():
        counts, each = to_counts(block.data, profile), zip(drivers, rows, strict=True)
        made = np.vstack([it.core.microvolts(it.feed(block.start, counts[at])) for it, at in each])
        if made.size:
            yield Block(block.end - made.shape[1], made[in_order])


def flags_only(profile: Profile) -> Profile:
    """It gives the same flags sooner, and the core takes it whatever HVP and Tsallis were."""
    return profile.replace(hvp=_OFF, tsallis=_OFF, bands={"tcbe_all_channels": ()})


def _shares(profile: Profile) -> list[Profile]:
    """One for each core: up to 32 channels, with all that feed the flags in the first."""
    ranked = sorted(profile.channels, key=lambda name: name not in profile.flag_channels)
    first, *rest = (
        profile.with_channels(
            tuple(sorted(ranked[at : at + MAX_CORE_CHANNELS], key=profile.channels.index))
        )
        for at in range(0, len(ranked), MAX_CORE_CHANNELS)
    )
    return [first, *(share.replace(flags=_OFF) for share in rest)]


def _rows(profile: Profile, share: Profile) -> list[int]:
    return [profile.channels.index(name) for name in share.channels]


class _Batch:
    """One core, on its share of the channels."""

    def __init__(self, profile: Profile, share: Profile, orders: Sequence[Order]) -> None:
        self.rows = _rows(profile, share)
        self.encoder, self.decoder = Encoder(CoreConfig.design(share)), MeasureDecoder(share)
        self.driver = Driver(self.encoder, share, orders)
        self._frames = bytearray()
        self._parts: list[Measures] = []

    def feed(self, block: Block, counts: Counts) -> None:
        self._frames += self.driver.feed(block.start, counts[self.rows], block.faults)
        if len(self._frames) > _BYTES_TO_DECODE:
            self._parts.append(self.decoder.feed(bytes(self._frames)))
            self._frames.clear()

    def finish(self) -> Measures:
        last = self.decoder.feed(bytes(self._frames) + self.driver.finish())
        return Measures.join([*self._parts, last])


def _read_ahead(blocks: Iterable[Block]) -> Iterator[Block]:
    """Reads the next block while the core works on this one."""
    each = iter(blocks)
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, each, None)
        while (block := coming.result()) is not None:
            coming = reader.submit(next, each, None)
            yield block
