"""The float engine: a prepared stream through the reference, with the core's windows and times."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wakeline import reference
from wakeline.core.baseline import Baseline, from_levels, to_levels
from wakeline.core.encoder import to_counts
from wakeline.core.filter_design import samples_covered
from wakeline.model.measures import Flags, Measures, Quality, Repairs, Series
from wakeline.model.orders import MarkSecond, Order, Restore
from wakeline.model.pieces import from_whole_seconds
from wakeline.model.profile import Profile, flag_rows
from wakeline.model.stream import Block
from wakeline.reference.bank import BANDS, PADDING_S
from wakeline.reference.filters import STEPS_PER_UV, preprocessor_of
from wakeline.reference.flags import SHORT_HOP_S, SHORT_WINDOW_S, FlagInputs
from wakeline.reference.flags_gen1 import FirstGeneration
from wakeline.reference.flags_gen2 import SecondGeneration
from wakeline.reference.hum import HumCanceller, removes_hum
from wakeline.reference.hvp import with_hvp
from wakeline.reference.quality import signal_quality, too_much_filled
from wakeline.reference.suppression import levels as log_levels
from wakeline.reference.suppression import suppressed_shares
from wakeline.reference.tsallis import streaming_histogram, tsallis_from_counts
from wakeline.reference.waveform import waveform_measures
from wakeline.reference.windows import windows
from wakeline.road.prepare import Prepared
from wakeline.samples.gaps import bridged
from wakeline.support.arrays import Floats, Integers, Mask

# --- Bridging, hum removal and filtering ---


@dataclass(frozen=True, eq=False)
class _Repaired:
    """`raw` is bridged, and `filtered` is without DC and hum too. `marks` has the `Quality` bits
    that each channel and second gets from that work."""

    start_s: int
    raw: Floats
    filtered: Floats
    marks: Integers
    repairs: Repairs


def _repaired_stretches(blocks: Iterable[Block], profile: Profile) -> Iterator[_Repaired]:
    rate, settings = profile.rate_hz, profile.preprocess
    canceller = HumCanceller(
        len(profile.channels), rate, settings.least_hum_uv, settings.hum_at_start_hz
    )
    lost: list[range] = []
    whole = bridged(blocks, profile.longest_bridge, rate, lost)
    for start_s, pieces in from_whole_seconds(whole, rate):
        raw = np.hstack([np.empty((len(profile.channels), 0)), *pieces])
        filled = np.zeros(raw.shape[1], bool)
        for run in lost:
            filled[max(0, run.start - start_s * rate) : max(0, run.stop - start_s * rate)] = True
        canceller.restart()
        yield _repair(start_s, raw, filled, canceller, profile)


def _repair(
    start_s: int, raw: Floats, filled: Mask, canceller: HumCanceller, profile: Profile
) -> _Repaired:
    rate, seconds = profile.rate_hz, raw.shape[1] // profile.rate_hz

    def by_second(values: np.ndarray) -> np.ndarray:
        return values[..., : seconds * rate].reshape(*values.shape[:-1], seconds, rate)

    counts = by_second(filled).sum(axis=1)
    marks = np.tile(too_much_filled(counts, profile) * Quality.LOST, (len(raw), 1))
    hz, microvolts = np.zeros((2, seconds))
    filtered = preprocessor_of(profile)(raw)
    if removes_hum(profile):
        done = canceller(np.diff(raw, prepend=raw[:, :1]), filled)
        marks |= by_second(done.settling).any(axis=2) * Quality.MAINS
        hz, microvolts = by_second(done.hz)[:, -1], by_second(done.uv.max(axis=0))[:, -1]
        for c in range(len(raw) if done.hz.any() else 0):
            # The filters start afresh at each muting, so that no step is left in them.
            restarts = np.flatnonzero(np.diff(done.muted[c].astype(int)) == 1) + 1
            pieces = np.split(np.cumsum(done.differences[c]), restarts)
            filtered[c] = np.hstack([preprocessor_of(profile)(piece[None]) for piece in pieces])
    table = np.array([start_s + 1 + np.arange(seconds), counts, hz, microvolts])
    return _Repaired(start_s, raw, filtered, marks, Repairs(*table[:, table[1:].any(axis=0)]))


# --- The measures and the flags ---


_BAND_PIECE_S = 600  # bounds the memory that 12 full-rate bands take


def run_reference(prepared: Prepared, orders: Sequence[Order] = ()) -> Measures:
    """`orders` are about the baseline. It holds one unbroken stretch in memory at a time."""
    profile = prepared.profile
    feeding = flag_rows(profile)
    parts, flag_parts, faults = [], [], list[MarkSecond]()

    def blocks() -> Iterator[Block]:
        for block in prepared.blocks():
            faults.extend(block.faults)
            yield block

    for stretch in _repaired_stretches(blocks(), profile):
        parts.append(_stretch(stretch, profile, _marked(stretch, profile, faults)))
        if feeding:
            own, filtered = parts[-1].of_channels(feeding), stretch.filtered[feeding]
            flag_parts.append(_flag_inputs(stretch.start_s, own, filtered, profile))
    measures = with_hvp(Measures.join(parts), profile)
    return _with_flags(measures, flag_parts, profile, orders) if feeding else measures


def _marked(stretch: _Repaired, profile: Profile, faults: list[MarkSecond]) -> Integers:
    """The stretch's own `Quality` bits, with those that the stream came with."""
    marks = stretch.marks.copy()
    for mark in faults:
        second = mark.sample // profile.rate_hz - stretch.start_s
        if 0 <= second < marks.shape[1]:
            marked = np.isin(profile.channels, mark.channels or profile.channels)
            marks[marked, second] |= mark.quality
    return marks


def _series(by_channel: list[Floats], start_s: int, window_s: float, step_s: float) -> Series:
    values = np.stack(by_channel, axis=1)
    return Series(start_s + np.ceil((window_s + step_s * np.arange(len(values))).round(6)), values)


def _stretch(stretch: _Repaired, profile: Profile, marks: Integers) -> Measures:
    start_s, raw, filtered = stretch.start_s, stretch.raw, stretch.filtered
    rate, hvp, bands, tsallis = profile.rate_hz, profile.hvp, profile.bands, profile.tsallis
    seconds = filtered[:, : raw.shape[1] // rate * rate]
    counts = to_counts(raw, profile)
    quality = [
        (signal_quality(c, x, profile).astype(int) | own).astype(float)
        for c, x, own in zip(counts, filtered, marks, strict=True)
    ]
    sd = [
        reference.window_sd(x if hvp.enabled else [], rate, hvp.window_s, hvp.hop_s)
        for x in seconds
    ]
    sd_series = _series(sd, start_s, hvp.window_s, hvp.hop_s)
    entropy = [_tsallis(x, profile) for x in seconds]
    per_band = [_band_windows(x, profile) for x in filtered]
    table = _series(per_band, start_s, bands.window_s, bands.step_s)
    ranked = [name in profile.tcbe_all_channels for name in profile.channels]
    return Measures(
        quality=_series(quality, start_s, 1, 1),
        sd_uv=sd_series,
        hvp_threshold_uv=sd_series,  # placeholders until the whole baseline is known
        hvp=sd_series,
        si=replace(table, values=table.values[..., :BANDS]),
        sis=replace(table, values=table.values[..., BANDS:-2]),
        tcbe=replace(table, values=table.values[..., -2]),
        tcbe_all=replace(table, values=np.where(ranked, table.values[..., -1], np.nan)),
        tsallis=_series(entropy, start_s, tsallis.window_s, tsallis.step_s),
        flags=Flags.none(),
        repairs=stretch.repairs,
    )


def _tsallis(x: Floats, profile: Profile) -> Floats:
    tsallis = profile.tsallis
    amplitude = tsallis.amplitude_uv if tsallis.range == "fixed" else None
    spans = windows(x, profile.rate_hz, tsallis.window_s, tsallis.step_s) if tsallis.enabled else []
    if tsallis.range == "streaming":
        counts = (streaming_histogram(np.rint(w * STEPS_PER_UV), tsallis.bins) for w in spans)
        return np.array([tsallis_from_counts(each, tsallis.q) for each in counts])
    return np.array(
        [reference.tsallis_entropy(w, tsallis.q, tsallis.bins, amplitude) for w in spans]
    )


def _band_windows(x: Floats, profile: Profile) -> Floats:
    """A row a window: 12 SI, 12 SIS, TCBE of bands 5-12, TCBE of all.

    Like the core, it leaves out a last window whose filters would reach past the end.
    """
    rate, bands = profile.rate_hz, profile.bands
    usable = samples_covered(len(x), rate) if bands.enabled else 0
    stride = _BAND_PIECE_S // bands.step_s * bands.step_s * rate
    pad, overlap = PADDING_S * rate, (bands.window_s - bands.step_s) * rate
    rows = [np.empty((0, 2 * BANDS + 2))]
    for first in range(0, usable, stride):
        end, lead = min(first + stride + overlap, usable), min(first, pad)
        piece = x[first - lead : end + pad]
        wide = reference.band_intensities(piece, rate, bands.smoother_sigma_s, profile.sinc3_hz)
        window = (wide[:, lead : lead + end - first], rate, bands.window_s, bands.step_s)
        si, tcbe = reference.spectral_intensity(*window), reference.tcbe(*window)
        tcbe_all = reference.tcbe(*window, bands=(1, BANDS))
        rows.append(np.vstack([si, reference.sis(si, tcbe), tcbe, tcbe_all]).T)
    return np.vstack(rows)


def _flag_inputs(
    start_s: int, measures: Measures, filtered: Floats, profile: Profile
) -> FlagInputs:
    rate, good = profile.rate_hz, measures.quality.values.T == 0
    shares = [
        suppressed_shares(x, seconds, rate, profile.flags.suppression_uv)
        for x, seconds in zip(filtered, good, strict=True)
    ]
    whole = filtered[:, : good.shape[1] * rate]
    sd = [reference.window_sd(x, rate, SHORT_WINDOW_S, SHORT_HOP_S) for x in whole]
    levels, waveform = np.empty((0, 0)), np.empty((0, 0, 3))
    if profile.has_depth:
        window = rate, profile.bands.window_s, profile.bands.step_s
        levels = np.transpose([log_levels(x, rate) for x in whole])
        waveform = np.stack([waveform_measures(x, *window) for x in whole], axis=1)
    short_sd = _series(sd, start_s, SHORT_WINDOW_S, SHORT_HOP_S)
    return FlagInputs(
        measures, np.transpose(shares), short_sd, levels, waveform[: len(measures.si)]
    )


def _with_flags(
    measures: Measures, parts: list[FlagInputs], profile: Profile, orders: Sequence[Order]
) -> Measures:
    inputs = FlagInputs(
        Measures.join([part.measures for part in parts]),
        np.vstack([part.suppressed for part in parts]),
        Series(
            np.concatenate([part.short_sd.time_s for part in parts]),
            np.vstack([part.short_sd.values for part in parts]),
        ),
        np.vstack([part.levels for part in parts]),
        np.concatenate([part.waveform for part in parts]),
    )
    restored = {
        order.saved: to_levels(Baseline(order.learnt_with, order.saved))
        for order in orders
        if isinstance(order, Restore)
    }
    generation = SecondGeneration if profile.has_depth else FirstGeneration
    flags, levels = generation(inputs, profile).run(orders, restored)
    saved = None if levels is None else from_levels(levels, profile).saved
    return replace(measures, flags=flags, saved_baseline=saved)
