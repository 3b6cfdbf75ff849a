"""The preprocessed signal, with HVPs shaded and bad seconds marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wakeline.analysis.overview import Overview
from wakeline.model.measures import Series
from wakeline.output.report.flag_figure import runs
from wakeline.output.report.page import INK, RED
from wakeline.output.report.timeline import Timeline
from wakeline.support.arrays import Floats
from wakeline.support.text import printable

MOST_TRACES = 32
_HVP_FILL = "#ffe6b3"
_SCALES_UV = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)


def _spacing_uv(overview: Overview) -> int:
    """The distance between traces: enough for ordinary signal, and not for artefacts."""
    reach = np.fmax(np.abs(overview.low), np.abs(overview.high))
    usual = 2.6 * np.percentile(reach[np.isfinite(reach)], 90) if np.isfinite(reach).any() else 0
    return next((scale for scale in _SCALES_UV if scale >= usual), _SCALES_UV[-1])


def _shade(panel: Axes, spans: Floats, top: float, height: float, color: str) -> None:
    bars = [(start, end - start) for start, end in spans.tolist()]
    panel.broken_barh(bars, (top, height), color=color, linewidth=0)


def signal_figure(
    timeline: Timeline,
    overview: Overview,
    channels: Sequence[str],
    high_spans: list[list[tuple[float, float]]],
    quality: Series,
) -> Figure:
    shown = np.linspace(0, len(channels) - 1, min(len(channels), MOST_TRACES)).round().astype(int)
    figure, (panel,) = timeline.figure(max(1.6, min(0.4 * len(shown), 9)))
    spacing, x = _spacing_uv(overview), timeline.at(overview.time_s)
    for row, c in enumerate(shown):
        _shade(panel, timeline.at(np.array(high_spans[c])), row - 0.46, 0.92, _HVP_FILL)
        low, high = (
            row - np.clip(v[c] / spacing, -0.5, 0.5) for v in (overview.low, overview.high)
        )
        panel.fill_between(x, low, high, color="#33465e", linewidth=0.25)
        bad = timeline.at(runs(quality.time_s, quality.values[:, c] != 0))
        _shade(panel, bad, row + 0.46 - 0.06 * min(len(shown), 2), 0.06 * min(len(shown), 2), RED)
    panel.set_yticks(range(len(shown)), [printable(channels[c])[:12] for c in shown])
    panel.set_ylim(len(shown) - 0.45, -0.55)
    panel.tick_params(axis="y", length=0, labelcolor=INK)
    panel.spines["left"].set_visible(False)

    beside = panel.get_yaxis_transform()
    bottom = len(shown) - 0.5
    panel.plot([1.012] * 2, [bottom - 0.5, bottom], color=INK, transform=beside, clip_on=False)
    panel.text(1.02, bottom - 0.25, f"{spacing / 2:g} µV", transform=beside, va="center")
    key = [Patch(color=_HVP_FILL, label="HVP"), Patch(color=RED, label="bad signal")]
    panel.legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, handlelength=1)
    return figure
