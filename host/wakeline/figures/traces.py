"""Stretches of EEG that can be read wave by wave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wakeline.figures.style import INK, TRACE, label, name_rows, panels
from wakeline.support.arrays import Floats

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
