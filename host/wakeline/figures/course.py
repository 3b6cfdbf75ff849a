"""The figure that a report opens with: the course of a surgery, or of a night or a shift."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wakeline.figures.material import FigureData
from wakeline.figures.over_time import STATE_FILLS, draw_depth, state_bar
from wakeline.figures.spectra import draw_spectrogram
from wakeline.figures.style import BLUE, INK, ORANGE, PURPLE, RED, name_rows, side_legend
from wakeline.figures.timeline import TimeAxis
from wakeline.model.marks import Annotation, events_and_stages, stage_names
from wakeline.model.measures import FlagState, Series
from wakeline.reference.flags import emg_uv

_RANGE = "#dcebf7"
_HIGHEST_HZ = 35
_MOST_ALARMS = 300
_STATE_WORDS = {
    FlagState.OFF: "awake",
    FlagState.UNKNOWN: "unknown",
    FlagState.CALIBRATING: "calibrating",
}


def case_figure(timeline: TimeAxis, data: FigureData, edge: Series) -> Figure:
    flags, case = data.measures.flags, data.course.summary["case"]
    figure, (depth, power, ratio) = _panels(timeline, data, 1.9, 1.3, 0.5)
    depth.axhspan(*case["depth_range"], color=_RANGE, linewidth=0, label="range", zorder=0)
    alarms_s = np.array([it["time_s"] for it in data.course.summary["alarms"][:_MOST_ALARMS]])
    if alarms_s.size:
        depth.plot(timeline.at(alarms_s), [3] * len(alarms_s), "|", color=RED, label="alarm")
    for name, side in (("induction", "left"), ("waking", "right")):
        if (at_s := case[f"{name}_s"]) is not None and at_s >= 0:
            x = at_s / timeline.unit[1]
            depth.axvline(x, color=BLUE, linewidth=1)
            depth.text(x, 12, f" {name} ", color=BLUE, ha=side, weight="bold")
    draw_depth(depth, timeline, flags, data.course.bis)
    draw_spectrogram(power, timeline, data.spectra, edge)
    power.set_ylim(0, _HIGHEST_HZ)
    percent = 100 * flags.suppression_ratio[:, None]
    muscle = emg_uv(data.measures.si, flags.time_s, data.profile)[:, None]
    timeline.curve(ratio, flags.time_s, muscle, 1, ORANGE, "EMG, µV")
    timeline.curve(ratio, flags.time_s, percent, 1, PURPLE, "suppr., %")
    ratio.set_ylim(-1, 1.1 * np.nanmax(percent, initial=20))
    side_legend(ratio, borderaxespad=0.1)
    return figure


def episodes_figure(timeline: TimeAxis, data: FigureData, edge: Series) -> Figure:
    flags = data.measures.flags
    figure, (bar, score, power) = _panels(timeline, data, 0.4, 0.9, 1.3, stages_at=1)
    state_bar(bar, timeline, flags.time_s, flags.drowsiness, 0, ORANGE)
    name_rows(bar, ["Episodes"])
    key = [Patch(color=ORANGE, label="drowsy,\nor asleep")]
    key += [Patch(color=STATE_FILLS[state], label=word) for state, word in _STATE_WORDS.items()]
    side_legend(bar, handles=key, borderaxespad=0.1, labelspacing=0.25)
    timeline.curve(score, flags.time_s, flags.drowsiness_score[:, None], 1, ORANGE, "")
    score.axhline(data.profile.flags.drowsiness.on, color=INK, linewidth=0.7, linestyle=":")
    score.set(ylim=(-0.02, 1.02), ylabel="Drowsiness\nscore")
    draw_spectrogram(power, timeline, data.spectra, edge)
    power.set_ylim(0, _HIGHEST_HZ)
    return figure


def _panels(
    timeline: TimeAxis, data: FigureData, *heights_in: float, stages_at: int = 3
) -> tuple[Figure, list[Axes]]:
    """Those of these heights. Any stages are drawn in one more."""
    stages = events_and_stages(data.marks)[1]
    names, heights = stage_names(stages), list(heights_in)
    heights[stages_at:stages_at] = [0.15 * len(names) + 0.05] * bool(names)
    figure, panels = timeline.figure(*heights)
    if data.start is not None:
        timeline.show_clock(panels[-1], data.start)
    if names:
        _draw_stages(panels.pop(stages_at), timeline, stages)
    return figure, panels


def _draw_stages(panel: Axes, timeline: TimeAxis, stages: Sequence[Annotation]) -> None:
    names, unit_s = stage_names(stages), timeline.unit[1]
    for row, name in enumerate(names):
        bars = [(it.start_s / unit_s, it.duration_s / unit_s) for it in stages if it.text == name]
        panel.broken_barh(bars, (row - 0.4, 0.8), color=BLUE, linewidth=0.3)
    name_rows(panel, names)
