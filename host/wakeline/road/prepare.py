"""Makes any stream ready for the core: its channels, its rate, its seams and marks, its profile."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from wakeline.files.recording import Recording
from wakeline.log.reader import Log, marked_seconds
from wakeline.model.amplifier import Amplifier
from wakeline.model.labels import is_frontal, pick_channels, position
from wakeline.model.marks import Annotation, bad_seconds
from wakeline.model.measures import Quality
from wakeline.model.orders import MarkSecond
from wakeline.model.pieces import stretches
from wakeline.model.profile import (
    COUNT_RANGE,
    FILE_UV_PER_COUNT,
    MAX_CORE_CHANNELS,
    MAX_UV_PER_COUNT,
    MIN_UV_PER_COUNT,
    Profile,
    flag_rows,
)
from wakeline.model.stream import Block, Extent, Header, Stream, blocks_between
from wakeline.options import Options
from wakeline.reference.hum import hum_at_start, removes_hum
from wakeline.road.amplifier import LOOKED_AT_S, FastSpectrum, amplifier_notes, worked_out
from wakeline.samples.gaps import bridged
from wakeline.samples.resampling import at_rate, core_rate, needs_resampling, resampling_notes
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress

_LARGEST_OFFSET_COUNTS = 0.8 * COUNT_RANGE[1]


@dataclass(frozen=True, eq=False)
class Prepared:
    """All that is known of a stream's samples, in the form that the core takes.

    `blocks` gives one pass at the profile's rate, in which a lost sample is absent, a seam is a gap
    too long to bridge, and each block carries its bad seconds. `base` is the profile as it was
    before it was fitted to this stream. `extent` has the source's own samples and gaps, as far as
    the latest pass has come. `shown` is the amplifier that the recording itself points to, whatever
    was stated. `added` are the marks of the user's table.
    """

    source: Stream
    base: Profile
    profile: Profile
    blocks: Callable[[], Iterable[Block]]
    extent: Extent
    shown: Amplifier | None = None
    added: Sequence[Annotation] = ()

    @property
    def annotations(self) -> list[Annotation]:
        """After a whole pass, all of them."""
        own = self.source.header.annotations
        return sorted([*own, *self.added], key=lambda it: it.start_s) if self.added else list(own)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.source.warnings, *resampling_notes(self.source.header.rate))

    @property
    def amplifier_notes(self) -> list[str]:
        return list(amplifier_notes(self.profile, None if self.profile.simulated else self.shown))

    def with_profile(self, profile: Profile) -> "Prepared":
        """For other measures or weights, on the same channels at the same rate."""
        return replace(self, profile=profile)

    def between(self, start_s: float, end_s: float) -> "Prepared":
        """What a headset would get that was on only between those times, counted from its start."""
        first, end = (round(it * self.profile.rate_hz) for it in (start_s, end_s))
        return replace(self, blocks=lambda: blocks_between(self.blocks(), first, end))

    def in_memory(self) -> "Prepared":
        """For many passes."""
        held = list(self.blocks())
        return replace(self, blocks=lambda: held)

    def reporting(self, progress: Progress, stage: str) -> "Prepared":
        def blocks() -> Iterator[Block]:
            for block in self.blocks():
                yield block
                expected = self.source.expected_samples or math.inf
                progress(stage, min(1.0, self.extent.samples / expected))

        return replace(self, blocks=blocks)


def prepare(
    source: Stream,
    options: Options,
    *,
    channels: Sequence[str] | None = None,
    own_profile: Profile | None = None,
) -> Prepared:
    """A file's reader has left out all but the options' channels already; `channels` picks among
    the rest. `own_profile` is that of the headset which took the samples, and needs no fitting."""
    if channels is None and isinstance(source, Recording):
        channels = options.channels
    own, rate = source.header, core_rate(source.header.rate)
    rows = pick_channels(own.channels, channels, own.name)
    header = _as_the_core_gets_it(own, rows)
    own = replace(own, channels=header.channels)
    base = own_profile or options.profile or default_profile(header.channels, rate)
    base = options.with_use(base.with_plain_names(header.channels))
    added = options.marks.placed(own.start) if options.marks else []
    base = _with_amplifier(base, options.amplifier(base.amplifier))
    longest = base.model_copy(update={"rate_hz": rate}).longest_bridge
    extent = Extent(source.header.rate)

    def picked() -> Iterator[Block]:
        extent.clear()
        for block in source.blocks():
            extent.add(block)
            yield block if channels is None else replace(block, data=block.data[rows])

    marked = cache(partial(_marked_seconds, source, added, rate))

    def blocks(faults: Callable[[], Sequence[MarkSecond]] = marked) -> Iterator[Block]:
        return at_rate(picked(), own, rate, longest, faults(), isinstance(source, Log))

    profile = base if own_profile else _fitted(base, header, _first_samples(blocks(tuple), header))
    if options.notch:
        profile = profile.replace(mains_hz=options.notch, preprocess={"notch": True})
    prepared = Prepared(source, base, profile, blocks, extent, added=added)
    if profile.has_depth and (own_profile is None or options.states_amplifier):
        prepared = _with_its_amplifier(prepared, [it.sample // rate for it in marked()])
    extent.clear()
    return prepared


def default_profile(channels: tuple[str, ...], rate_hz: int) -> Profile:
    return Profile(
        name="default",
        channels=channels,
        rate_hz=rate_hz,
        uv_per_count=FILE_UV_PER_COUNT,
        amplifier=Amplifier(),
    )


def _with_amplifier(profile: Profile, amplifier: Amplifier | None) -> Profile:
    return profile if amplifier == profile.amplifier else profile.replace(amplifier=amplifier)


def _with_its_amplifier(prepared: Prepared, bad_s: list[int]) -> Prepared:
    profile, header = prepared.profile, prepared.source.header
    start = prepared.between(0, LOOKED_AT_S).blocks()
    rows = flag_rows(profile)
    whole = bridged(start, profile.longest_bridge, profile.rate_hz, [])
    spectrum = FastSpectrum.of(whole, rows, profile.rate_hz, bad_s)
    stated = profile.amplifier
    shown = worked_out(Amplifier(noise_uv=stated.noise_uv if stated else 0), header, spectrum)
    used = stated and worked_out(stated, header, spectrum)
    return replace(prepared, profile=_with_amplifier(profile, used), shown=shown)


def _as_the_core_gets_it(header: Header, rows: list[int]) -> Header:
    """Resampled values lie on no grid, and may overshoot the file's limits."""
    names = tuple(header.channels[row] for row in rows)
    header = replace(header, channels=names)
    if needs_resampling(header.rate):
        return replace(header, rate=core_rate(header.rate), uv_per_count=None, limits_uv=None)
    limits = header.limits_uv and tuple(header.limits_uv[row] for row in rows)
    return replace(header, limits_uv=limits)


def _marked_seconds(source: Stream, added: Sequence[Annotation], rate: int) -> list[MarkSecond]:
    annotated = [
        MarkSecond.ending_at(end_s * rate, rate, Quality.ANNOTATED)
        for end_s in bad_seconds([*source.header.annotations, *added]).tolist()
        if end_s > 0
    ]
    return [*annotated, *(marked_seconds(source) if isinstance(source, Log) else ())]


# --- A profile for the stream: its own channels, rate and step, and the base's parameters ---


def _first_samples(blocks: Iterable[Block], header: Header) -> Floats:
    """Just over a second of the first stretch, however the source cuts that into blocks."""
    pieces: list[Floats] = []
    for block in next(stretches(blocks), ()):
        pieces.append(block.data)
        if sum(piece.shape[1] for piece in pieces) > header.rate:
            break
    if not pieces:
        raise InputError(f"{header.name} holds no samples.")
    return np.hstack(pieces)


def _fitted(base: Profile, header: Header, first: Floats) -> Profile:
    changes: dict[str, Any] = {"rate_hz": round(header.rate), "simulated": header.simulated}
    if changes["rate_hz"] != base.rate_hz:  # so it did not come from that ADC as it is set
        changes |= {"adc_rate_hz": None, "adc_filter": None}
    own_step = header.uv_per_count
    if own_step is not None and not MIN_UV_PER_COUNT <= own_step <= MAX_UV_PER_COUNT:
        own_step = None
    step = own_step or base.uv_per_count
    offsets = _offsets(first[:, : round(header.rate)], step, header, on_grid=bool(own_step))
    rails = _rails(header, step, offsets)
    if rails is not None or step != base.uv_per_count or offsets.any():
        changes |= {"rails": rails or COUNT_RANGE, "rails_exact": False}
    offsets_uv = tuple(offsets.tolist()) if offsets.any() else None
    fitted = base.with_channels(
        header.channels, uv_per_count=step, offsets_uv=offsets_uv, **changes
    )
    if removes_hum(fitted) and (
        hz := hum_at_start(first, fitted.rate_hz, fitted.preprocess.least_hum_uv)
    ):
        fitted = fitted.replace(preprocess={"hum_at_start_hz": hz})
    return fitted if fitted.flags.channels else _flags_from_the_scalp(fitted)


def _flags_from_the_scalp(profile: Profile) -> Profile:
    """Among named electrodes, a stray such as A2-A1 says little about the brain."""
    placed = [name for name in profile.channels if position(name) is not None]
    has_frontal = profile.knows_amplifier and any(map(is_frontal, profile.channels))
    if has_frontal or not len(profile.channels) / 2 <= len(placed) < len(profile.channels):
        return profile
    return profile.replace(flags={"channels": placed[:MAX_CORE_CHANNELS]})


def _offsets(start: Floats, step: float, header: Header, on_grid: bool) -> Floats:
    """The µV at count 0: what puts the file's values on whole counts, and within 24 bits."""
    offsets = np.zeros(len(start))
    if on_grid:
        fraction = start[:, 0] / step - np.rint(start[:, 0] / step)
        offsets += np.where(np.abs(fraction) > 1e-3, fraction * step, 0)
    level = np.rint(np.median(start, axis=1) / step)
    fits = header.limits_uv is not None and np.abs(header.limits_uv).max() / step <= 2**23 + 1
    if not fits:
        offsets += np.where(np.abs(level) > _LARGEST_OFFSET_COUNTS, level * step, 0)
    return offsets


def _rails(header: Header, step: float, offsets: Floats) -> tuple[int, int] | None:
    """The file's limits in counts, if all channels share them."""
    if header.limits_uv is None:
        return None
    counts = np.rint((np.sort(header.limits_uv) - offsets[:, None]) / step).clip(*COUNT_RANGE)
    low, high = counts[0]
    return (int(low), int(high)) if (counts == counts[0]).all() and low < high else None
