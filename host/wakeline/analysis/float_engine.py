"""The float engine: a recording through the reference, with the core's windows and time stamps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wakeline import reference
from wakeline.analysis.device_engine import BaselineChoice
from wakeline.analysis.float_repairs import RepairedStretch, repaired_stretches
from wakeline.analysis.variability import with_hvp
from wakeline.core.baseline import Baseline, from_levels, to_levels
from wakeline.core.encoder import to_counts
from wakeline.core.filter_design import samples_covered
from wakeline.model.measures import Flags, Measures, Quality, Series
from wakeline.model.profile import Profile
from wakeline.model.stream import Block
from wakeline.reference import flags_gen1, flags_gen2
from wakeline.reference.bank import BANDS, PADDING_S
from wakeline.reference.filters import STEPS_PER_UV
from wakeline.reference.flags import SHORT_HOP_S, SHORT_WINDOW_S, FlagInputs
from wakeline.reference.lulls import levels as log_levels
from wakeline.reference.quality import signal_quality
from wakeline.reference.suppression import suppressed_shares
from wakeline.reference.tsallis import streaming_histogram, tsallis_from_counts
from wakeline.reference.waveform import waveform_measures
from wakeline.reference.windows import windows
from wakeline.support.arrays import Floats

_BAND_PIECE_S = 600  # bounds the memory that 12 full-rate bands take


def float_measures(
    blocks: Iterable[Block],
    profile: Profile,
    baseline: BaselineChoice = None,
    bad_s: Sequence[int] = (),
) -> Measures:
    """Holds one unbroken stretch in memory at a time."""
    feeding = [profile.channels.index(name) for name in profile.flag_channels]
    parts, flag_parts = [], []
    for stretch in repaired_stretches(blocks, profile):
        start_s, filtered = stretch.start_s, stretch.filtered
        parts.append(_stretch(stretch, profile, bad_s))
        if feeding:
            own = parts[-1].of_channels(feeding)
            flag_parts.append(_flag_inputs(start_s, own, filtered[feeding], profile))
    measures = with_hvp(Measures.join(parts), profile)
    return _with_flags(measures, flag_parts, profile, baseline) if feeding else measures


def _series(by_channel: list[Floats], start_s: int, window_s: float, step_s: float) -> Series:
    values = np.stack(by_channel, axis=1)
    return Series(start_s + np.ceil((window_s + step_s * np.arange(len(values))).round(6)), values)


def _stretch(stretch: RepairedStretch, profile: Profile, bad_s: Sequence[int]) -> Measures:
    start_s, raw, filtered = stretch.start_s, stretch.raw, stretch.filtered
    rate, hvp, bands, tsallis = profile.rate_hz, profile.hvp, profile.bands, profile.tsallis
    seconds = filtered[:, : raw.shape[1] // rate * rate]
    counts = to_counts(raw, profile)
    annotated = np.isin(start_s + 1 + np.arange(stretch.marks.shape[1]), bad_s)
    marks = stretch.marks | annotated * Quality.ANNOTATED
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
    bands = profile.bands
    waveform = [waveform_measures(x, rate, bands.window_s, bands.step_s) for x in whole]
    return FlagInputs(
        measures,
        np.transpose(shares),
        _series(sd, start_s, SHORT_WINDOW_S, SHORT_HOP_S),
        np.transpose([log_levels(x, rate) for x in whole]),
        np.stack(waveform, axis=1)[: len(measures.si)],
    )


def _with_flags(
    measures: Measures, parts: list[FlagInputs], profile: Profile, baseline: BaselineChoice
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
    if isinstance(baseline, Baseline):
        baseline.require_fit(profile)
    given = to_levels(baseline) if isinstance(baseline, Baseline) else baseline
    if profile.has_depth or isinstance(given, str):
        flags, levels = flags_gen2.raise_flags(inputs, profile, given)
    else:
        flags, levels = flags_gen1.raise_flags(inputs, profile, given)
    saved = None if levels is None else from_levels(levels, profile).saved
    return replace(measures, flags=flags, saved_baseline=saved)
