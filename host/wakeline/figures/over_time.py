"""The figures of a whole recording over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wakeline.figures.excerpts import scale_bar, shown_rows, spacing_uv
from wakeline.figures.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    RED,
    label,
    name_rows,
    plain_log_ticks,
    side_legend,
)
from wakeline.figures.timeline import TimeAxis
from wakeline.model.measures import Flags, FlagState, Measures, Quality, Series, good_only, runs
from wakeline.model.profile import FlagSettings, Profile
from wakeline.reference.bank import RHYTHMS
from wakeline.support.arrays import Floats, Integers

# --- A recording's outline and quality, and its High Variability Periods ---


_HVP = "#f0b54a"
_OUTLINE = "#4a5d75"
_GAP = "#8b95a3"
_FAULTS = {
    Quality.CLIPPED: RED,
    Quality.FLAT: BLUE,
    Quality.SPIKE: ORANGE,
    Quality.MAINS: GREEN,
    Quality.MUSCLE: PURPLE,
    Quality.LOST: "#17a2b8",
    Quality.LEAD_OFF: "#d63fa0",
    Quality.ANNOTATED: "#a6761d",
}


def _tint(panel: Axes, edges: Floats, shares: Floats, colors: Sequence[str], least: float) -> None:
    """`shares` is colours x cells x rows. A cell gets its commonest colour, stronger the more of
    it there is. As one image, it is no larger for a recording with many faults."""
    rgb = np.array(list(map(to_rgb, colors)))[shares.argmax(axis=0)]
    total = shares.sum(axis=0).clip(max=1)
    rgba = np.dstack([rgb, (total > 0) * (least + (0.7 - least) * total)]).swapaxes(0, 1)
    extent = (edges[0], edges[-1], len(rgba) - 0.5, -0.5)
    panel.imshow(rgba, extent=extent, aspect="auto", interpolation="none", zorder=1.5)


def _quality(panel: Axes, timeline: TimeAxis, quality: Series, rows: Sequence[int]) -> list[Patch]:
    bits = quality.values[:, rows].astype(np.uint8)
    found = {str(f.name).lower().replace("_", " "): f for f in _FAULTS if (bits & f).any()}
    seconds = np.arange(1.0, max(1, int(timeline.duration_s)) + 1)
    edges, missing = timeline.grid(seconds, ~np.isin(seconds, quality.time_s), 1)
    shares = {"gap": np.repeat(missing[:, None], len(rows), axis=1)}
    for name, fault in found.items():
        shares[name] = timeline.grid(quality.time_s, bits & fault > 0, 1)[1]
    colors = [_GAP, *(_FAULTS[fault] for fault in found.values())]
    _tint(panel, edges, np.nan_to_num(list(shares.values())), colors, 0.22)
    key = [Patch(color=c, alpha=0.6, label=name) for name, c in zip(shares, colors, strict=True)]
    return key if np.nansum(missing) else key[1:]


def signal_figure(
    timeline: TimeAxis, outline: tuple[Floats, Floats, Floats], measures: Measures, profile: Profile
) -> Figure:
    """`outline` has the times, and each channel's lowest and highest µV about them."""
    time_s, lows, highs = outline
    rows, repairs = shown_rows(len(profile.channels)), measures.repairs
    mended = {
        name: values
        for name, values in (
            ("Filled\n(/s)", repairs.filled),
            ("Hum\n(µV)", repairs.hum_uv),
        )
        if values.any()
    }
    height_in = max(1.6, min(0.3 * len(rows), 7))
    figure, (panel, *lanes) = timeline.figure(height_in, *[0.55] * len(mended))
    spacing = spacing_uv(np.fmax(np.abs(lows), np.abs(highs)), 90, 2.6)
    for row, c in enumerate(rows):
        low, high = (row - np.clip(it[c] / spacing, -0.5, 0.5) for it in (lows, highs))
        panel.fill_between(timeline.at(time_s), low, high, color=_OUTLINE, linewidth=0.25)
    if key := _quality(panel, timeline, measures.quality, rows):
        side_legend(panel, handles=key)
    name_rows(panel, [profile.channels[c] for c in rows])
    scale_bar(panel, len(rows), spacing, 0.5 if len(rows) > 2 else 0.25)
    seconds = measures.quality.time_s
    for lane, (name, values) in zip(lanes, mended.items(), strict=True):
        dense = np.zeros((len(seconds), 1))
        dense[np.isin(seconds, repairs.time_s), 0] = values[np.isin(repairs.time_s, seconds)]
        timeline.curve(lane, seconds, dense, 1, MUTED, "")
        lane.set_ylabel(name, fontsize=8)
        lane.set_ylim(bottom=0)
    return figure


def hvp_figure(
    timeline: TimeAxis, sd: Series, thresholds_uv: Floats, profile: Profile, channel: int
) -> Figure:
    """One channel's SD against its threshold, over every channel's periods."""
    hvp, rows = profile.hvp, shown_rows(len(profile.channels))
    figure, (curve, periods) = timeline.figure(1.3, max(0.25, 0.13 * len(rows)))
    time_s = sd.time_s - (hvp.window_s - hvp.hop_s) / 2  # each stands for the hop at its middle
    step_s = np.ceil(hvp.hop_s)
    values = np.maximum(sd.values[:, [channel]], 0.1)
    timeline.curve(curve, time_s, values, step_s, BLUE, "SD")
    curve.axhline(thresholds_uv[channel], color=INK, linewidth=0.8, ls="--", label="threshold")
    low, high = values.min() / 1.3, values.max() * 1.3
    curve.set(yscale="log", ylim=(low, high))
    curve.set_ylabel(f"{label(profile.channels[channel], 12)} (µV)")
    plain_log_ticks(curve.yaxis, low, high)
    side_legend(curve)
    edges, shares = timeline.grid(time_s, (sd.values > thresholds_uv)[:, rows], step_s)
    _tint(periods, edges, np.nan_to_num(shares)[None], [_HVP], 0)
    name_rows(periods, [profile.channels[c] for c in rows])
    side_legend(periods, handles=[Patch(color=_HVP, alpha=0.7, label="HVP")], borderpad=0)
    return figure


# --- The flags' states, beside their scores ---


STATE_FILLS = {
    FlagState.CALIBRATING: "#cfe3f5",
    FlagState.UNKNOWN: "#a9b1bc",
    FlagState.OFF: "#eef1f4",
}


def state_bar(
    panel: Axes, timeline: TimeAxis, time_s: Floats, states: Integers, row: int, color: str
) -> None:
    panel.axhspan(row - 0.4, row + 0.4, color=STATE_FILLS[FlagState.UNKNOWN], linewidth=0)
    for state, fill in (STATE_FILLS | {FlagState.ON: color}).items():
        spans = timeline.at(runs(time_s, states == state))
        bars = [(start, end - start) for start, end in spans.tolist()]
        # The outline keeps a short "on" visible in a long recording.
        outline = 0.5 if state is FlagState.ON else 0
        panel.broken_barh(bars, (row - 0.4, 0.8), color=fill, linewidth=outline)


def draw_depth(panel: Axes, timeline: TimeAxis, flags: Flags, bis: Series | None) -> None:
    if bis is not None and (inside := bis.time_s <= timeline.duration_s).any():
        step_s = max(1.0, float(np.median(np.diff(bis.time_s)))) if len(bis) > 1 else 1.0
        timeline.curve(panel, bis.time_s[inside], bis.values[inside], step_s, GREEN, "BIS")
    timeline.curve(panel, flags.time_s, flags.depth[:, None], 1, INK, "depth")
    panel.set(ylim=(-2, 102), ylabel="Depth\n(100 is awake)")
    side_legend(panel)


def flag_figure(
    timeline: TimeAxis, flags: Flags, settings: FlagSettings, bis: Series | None, emg_uv: Floats
) -> Figure:
    has_depth = settings.generation > 1 or bis is not None
    heights = 0.75, *[1.3] * has_depth, 0.5, 0.9, 0.6
    figure, (bars, *depth, emg, scores, ratio) = timeline.figure(*heights)
    timeline.curve(emg, flags.time_s, emg_uv[:, None], 1, INK, "")
    emg.set(
        ylim=(0, 1.2 * np.percentile([1, *emg_uv[np.isfinite(emg_uv)]], 98)), ylabel="EMG\n(µV)"
    )
    for panel in depth:
        draw_depth(panel, timeline, flags, bis)
    shown = (
        ("Anesthesia", flags.anesthesia, flags.anesthesia_score, settings.anesthesia, PURPLE),
        ("Drowsiness", flags.drowsiness, flags.drowsiness_score, settings.drowsiness, ORANGE),
    )
    for row, (name, states, score, model, color) in enumerate(shown):
        state_bar(bars, timeline, flags.time_s, states, row, color)
        timeline.curve(scores, flags.time_s, score[:, None], 1, color, name.lower())
        scores.axhline(model.on, color=color, linewidth=0.7, linestyle=":")
    scores.lines[0].set_zorder(3)  # the two are equal wherever anesthesia alone raises drowsiness
    bars.set_yticks([0, 1], [name for name, *_ in shown])
    bars.set_ylim(1.55, -0.55)
    bars.tick_params(length=0, axis="y", labelcolor=INK)
    bars.spines["left"].set_visible(False)
    key = [Patch(color=fill, label=state.name.lower()) for state, fill in STATE_FILLS.items()]
    key += [Patch(color=color, label=name.lower()) for name, *_, color in shown]
    bars.legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1.1), fontsize=8, handlelength=1)
    scores.set(ylim=(-0.02, 1.02), ylabel="Score (0 to 1)")
    timeline.curve(ratio, flags.time_s, 100 * flags.suppression_ratio[:, None], 1, INK, "")
    ratio.set(ylim=(-4, 104), ylabel="Suppression\nratio (%)")
    return figure


# --- Band intensities and the entropies, from good signal only ---


_COLORS = (PURPLE, ORANGE, GREEN, BLUE)
_FLOOR_UV = 0.01


def _limits(values: Floats, tails: float) -> tuple[float, float]:
    known = np.maximum(values[np.isfinite(values)], _FLOOR_UV)
    low, high = np.percentile(known, [tails, 100 - tails]) if known.size else (1, 10)
    return float(low), float(max(high, 3 * low))


def gains_curves(
    timeline: TimeAxis, measures: Measures, profile: Profile, channels: Sequence[int]
) -> Figure:
    """The rhythms' SI on `channels`, over both TCBEs on all."""
    figure, (lines, entropy) = timeline.figure(1.7, 1.3)
    times, bands = measures.si.time_s, profile.bands
    si = good_only(measures.si, measures.quality, bands.window_s)[:, channels]
    sums = [np.maximum(si[..., own].sum(axis=2), _FLOOR_UV) for own in RHYTHMS.values()]
    for name, color, values in zip(RHYTHMS, _COLORS, sums, strict=True):
        timeline.curve(lines, times, values, bands.step_s, color, name)
    low, high = _limits(np.array(sums), 0.2)
    lines.set(ylim=(low / 1.2, high * 1.2), ylabel="Summed SI (µV)", yscale="log")
    plain_log_ticks(lines.yaxis, low, high)
    for series, color, name in (
        (measures.tcbe, BLUE, "bands 5–12"),
        (measures.tcbe_all, GREEN, "bands 1–12"),
    ):
        values = good_only(series, measures.quality, bands.window_s)
        timeline.curve(entropy, times, values, bands.step_s, color, name)
    entropy.set_ylabel("TCBE (0 to 1)")
    side_legend(lines)
    side_legend(entropy)
    return figure


def tsallis_figure(
    timeline: TimeAxis, measures: Measures, multiscale: Series, profile: Profile
) -> Figure:
    figure, (panel,) = timeline.figure(1.5)
    tsallis = profile.tsallis
    for series, color, name in (
        (measures.tsallis, BLUE, "Tsallis"),
        (multiscale, ORANGE, "multiscale"),
    ):
        if len(series):
            values = good_only(series, measures.quality, tsallis.window_s)
            timeline.curve(panel, series.time_s, values, tsallis.step_s, color, name)
    panel.set_ylabel(f"Entropy, q = {tsallis.q:g} (no unit)")
    side_legend(panel)
    return figure
