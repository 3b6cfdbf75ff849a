"""The figures of a few seconds of EEG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wakeline import reference
from wakeline.figures.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    TRACE,
    label,
    name_rows,
    panels,
    side_legend,
)
from wakeline.reference.bank import RHYTHMS
from wakeline.reference.gains import rank_patterns
from wakeline.support.arrays import Floats

# --- Traces that can be read wave by wave ---


MOST_TRACES = 32
_SCALES_UV = (10, 20, 30, 50, 100, 150, 200, 300, 500, 1000, 2000, 5000)


@dataclass(frozen=True, eq=False)
class Excerpt:
    """`data` is channels x samples in µV, NaN in a gap."""

    title: str
    start_s: float
    rate: float
    data: Floats

    @property
    def time_s(self) -> Floats:
        return self.start_s + np.arange(self.data.shape[1]) / self.rate


def shown_rows(channels: int) -> list[int]:
    """Spread evenly over a montage that is too large to show whole."""
    rows: list[int] = (
        np.linspace(0, channels - 1, min(channels, MOST_TRACES)).round().astype(int).tolist()
    )
    return rows


def spacing_uv(reach: Floats, percentile: float, room: float) -> int:
    """The distance between traces: enough for ordinary signal, and not for artefacts."""
    known = reach[np.isfinite(reach)]
    usual = room * np.percentile(known, percentile) if known.size else 0
    return next((scale for scale in _SCALES_UV if scale >= usual), _SCALES_UV[-1])


def scale_bar(panel: Axes, rows: int, spacing: float, share: float) -> None:
    """To the right of the last row, and `share` of a row high."""
    beside, bottom = panel.get_yaxis_transform(), rows - 0.5
    panel.plot([1.012] * 2, [bottom - share, bottom], color=INK, transform=beside, clip_on=False)
    text = f"{spacing * share:g} µV"
    panel.text(1.022, bottom - share / 2, text, transform=beside, va="center", fontsize=8)


def traces_figure(excerpts: Sequence[Excerpt], channels: Sequence[str]) -> Figure:
    """All on one scale, with positive up."""
    rows = shown_rows(len(channels))
    columns = 2 if len(excerpts) > 1 else 1
    height_in = max(1.0, min(0.25 * len(rows), 6))
    figure, axes = panels(len(excerpts), columns, height_in, (0.6, 0.62, 0.3, 0.45))
    reach = np.abs(np.hstack([excerpt.data[rows] for excerpt in excerpts]))
    spacing = spacing_uv(reach, 99.5, 2.2) if len(rows) <= 2 else spacing_uv(reach, 70, 3.5)
    for panel, excerpt in zip(axes, excerpts, strict=True):
        time_s = excerpt.time_s
        lines = np.arange(len(rows))[:, None] - excerpt.data[rows] / spacing
        panel.plot(time_s, lines.T, color=TRACE, linewidth=0.5)
        name_rows(panel, [label(channels[c], 7) for c in rows])
        end_s = time_s[-1] + 1 / excerpt.rate
        if end_s - time_s[0] <= 30:
            seconds = np.arange(np.ceil(time_s[0]), end_s)
            panel.vlines(seconds, -0.5, len(rows), color="#e8ebef", linewidth=0.5, zorder=0)
        panel.set(xlim=(time_s[0], end_s), xlabel="Time (s)")
        panel.set_title(label(excerpt.title, 70), loc="left")
        scale_bar(panel, len(rows), spacing, 1 if len(rows) > 2 else 0.5)
    return figure


# --- A window's empirical modes, and each one's entropy ---


def modes_figure(excerpt: Excerpt, entropies: Floats) -> Figure:
    """The rows of both are the signal, its IMFs and the residue. Each has its own scale."""
    rows, count = excerpt.data, len(excerpt.data)
    figure, (waves,) = panels(1, 1, 0.36 * count, (0.85, 0.75, 0.3, 0.5), beside_in=2.65)
    middle = (rows.max(axis=1) + rows.min(axis=1))[:, None] / 2
    reach = np.ptp(rows, axis=1) / 2
    lines = np.arange(count)[:, None] - 0.45 * (rows - middle) / np.where(reach, reach, 1)[:, None]
    waves.plot(excerpt.time_s, lines.T, color=TRACE, linewidth=0.6)
    name_rows(waves, ["Signal", *(f"IMF {k}" for k in range(1, count - 1)), "Residue"])
    waves.set(xlim=excerpt.time_s[[0, -1]], xlabel="Time (s)")
    waves.set_title(label(excerpt.title, 70), loc="left")
    for row, uv in enumerate(reach):
        beside = waves.get_yaxis_transform()
        waves.text(
            1.01, row, f"±{uv:.3g} µV", transform=beside, va="center", fontsize=8, color=MUTED
        )
    box = waves.get_position()
    dots = figure.add_axes((0.8, box.y0, 0.16, box.height))
    dots.scatter(entropies, range(count), 22, [MUTED, *[BLUE] * (count - 1)], zorder=3)
    dots.axvline(mean := entropies[1:].mean(), color=ORANGE)
    dots.set_yticks(range(count), [f"{entropy:.3f}" for entropy in entropies], fontsize=8)
    dots.set(ylim=waves.get_ylim(), xlabel="Tsallis entropy")
    dots.locator_params(axis="x", nbins=3)
    dots.grid(axis="y", visible=True)
    dots.set_title(f"Mean over scales: {mean:.3f}", color=ORANGE, loc="right")
    return figure


def scales_figure(per_scale: Floats) -> Figure:
    """Of windows x scales."""
    figure, (panel,) = panels(1, 1, 2.2)
    scales = np.arange(1, per_scale.shape[1] + 1)
    panel.plot(scales, per_scale[:200].T, "o-", color=BLUE, alpha=0.4, markersize=3, linewidth=0.7)
    panel.set(xticks=scales, xlabel="Scale, from fast to slow", ylabel="Tsallis entropy")
    return figure


# --- The GAINS paper's measures, step by step ---


GAINS_WINDOW_S = 5
_SHOWN = {"theta": ORANGE, "alpha": GREEN, "beta": BLUE}
# `rank_patterns` numbers an order of three rows as first + 3 second + 9 third.
_ORDERS = {21: "θ α β", 15: "θ β α", 19: "α θ β", 7: "α β θ", 11: "β θ α", 5: "β α θ"}  # noqa: RUF001


def gains_figure(excerpt: Excerpt, by_band: Floats) -> Figure:
    """`by_band` has the band intensities of the excerpt's one channel, for a window or more."""
    time_s, rate = excerpt.time_s, excerpt.rate
    figure, axes = panels(5, 1, 1.0, (0.95, 1.3, 0.22, 0.1))
    signal, bands, ratio, ranks, entropy = axes
    signal.plot(time_s, excerpt.data[0], color=TRACE, linewidth=0.5)
    signal.set_title(label(excerpt.title, 70), loc="left", pad=2)
    rhythms = np.array([by_band[RHYTHMS[name]].sum(axis=0) for name in _SHOWN])
    for (name, color), values in zip(_SHOWN.items(), rhythms, strict=True):
        bands.plot(time_s, values, color=color, label=name)
    ratio.plot(time_s, reference.engagement(by_band), color=BLUE, label="sCSI")
    pcsi = reference.engagement(reference.spectral_intensity(by_band, rate))
    ratio.stairs(
        pcsi,
        time_s[0] + GAINS_WINDOW_S * np.arange(len(pcsi) + 1),
        baseline=None,
        color=ORANGE,
        label="pCSI",
    )
    place = {pattern: row for row, pattern in enumerate(_ORDERS)}
    ranks.step(time_s, [place[it] for it in rank_patterns(rhythms).tolist()], color=TRACE, lw=1)
    ranks.set_yticks(range(len(_ORDERS)), list(_ORDERS.values()), fontsize=7.5)
    for color, (first, last) in ((BLUE, (5, 12)), (GREEN, (1, 12))):
        values = reference.tcbe(by_band, rate, GAINS_WINDOW_S, 1 / 8, (first, last))
        ends_s = time_s[0] + GAINS_WINDOW_S + np.arange(len(values)) / 8
        entropy.plot(ends_s, values, color=color, label=f"bands {first}–{last}")
    names = ("µV", "Intensity (µV)", "Engagement", "Strongest first", "TCBE")
    for panel, name in zip(axes, names, strict=True):
        panel.set(xlim=time_s[[0, -1]], ylabel=name)
        panel.tick_params(labelbottom=panel is entropy)
        box = panel.get_position()
        panel.set_position((box.x0, 0.06 + 0.94 * box.y0, box.width, 0.94 * box.height))
    for panel in (bands, ratio, entropy):
        side_legend(panel)
    entropy.set_xlabel("Time (s)")
    return figure
