"""The flags' states over time, beside their scores."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wakeline.figures.style import GREEN, INK, ORANGE, PURPLE, side_legend
from wakeline.figures.timeline import Timeline
from wakeline.model.measures import Flags, FlagState, Series, runs
from wakeline.model.profile import FlagSettings
from wakeline.support.arrays import Floats, Integers

_FILLS = {FlagState.CALIBRATING: "#cfe3f5", FlagState.UNKNOWN: "#a9b1bc", FlagState.OFF: "#eef1f4"}


def _state_bar(
    panel: Axes, timeline: Timeline, time_s: Floats, states: Integers, row: int, color: str
) -> None:
    panel.axhspan(row - 0.4, row + 0.4, color=_FILLS[FlagState.UNKNOWN], linewidth=0)
    for state, fill in (_FILLS | {FlagState.ON: color}).items():
        spans = timeline.at(runs(time_s, states == state))
        bars = [(start, end - start) for start, end in spans.tolist()]
        # The outline keeps a short "on" visible in a long recording.
        outline = 0.5 if state is FlagState.ON else 0
        panel.broken_barh(bars, (row - 0.4, 0.8), color=fill, linewidth=outline)


def _draw_depth(panel: Axes, timeline: Timeline, flags: Flags, bis: Series | None) -> None:
    if bis is not None and (inside := bis.time_s <= timeline.duration_s).any():
        step_s = max(1.0, float(np.median(np.diff(bis.time_s)))) if len(bis) > 1 else 1.0
        timeline.curve(panel, bis.time_s[inside], bis.values[inside], step_s, GREEN, "BIS")
    timeline.curve(panel, flags.time_s, flags.depth[:, None], 1, INK, "depth")
    panel.set(ylim=(-2, 102), ylabel="Depth\n(100 is awake)")
    side_legend(panel)


def flag_figure(
    timeline: Timeline, flags: Flags, settings: FlagSettings, bis: Series | None
) -> Figure:
    has_depth = settings.generation > 1 or bis is not None
    figure, (bars, *depth, scores, ratio) = timeline.figure(0.75, *[1.6] * has_depth, 1.3, 0.65)
    for panel in depth:
        _draw_depth(panel, timeline, flags, bis)
    shown = (
        ("Anesthesia", flags.anesthesia, flags.anesthesia_score, settings.anesthesia, PURPLE),
        ("Drowsiness", flags.drowsiness, flags.drowsiness_score, settings.drowsiness, ORANGE),
    )
    for row, (name, states, score, model, color) in enumerate(shown):
        _state_bar(bars, timeline, flags.time_s, states, row, color)
        timeline.curve(scores, flags.time_s, score[:, None], 1, color, name.lower())
        scores.axhline(model.on, color=color, linewidth=0.7, linestyle=":")
    scores.lines[0].set_zorder(3)  # the two are equal wherever anesthesia alone raises drowsiness
    bars.set_yticks([0, 1], [name for name, *_ in shown])
    bars.set_ylim(1.55, -0.55)
    bars.tick_params(length=0, axis="y", labelcolor=INK)
    bars.spines["left"].set_visible(False)
    key = [Patch(color=fill, label=state.name.lower()) for state, fill in _FILLS.items()]
    key += [Patch(color=color, label=name.lower()) for name, *_, color in shown]
    bars.legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1.1), fontsize=8, handlelength=1)
    scores.set(ylim=(-0.02, 1.02), ylabel="Score (0 to 1)")
    timeline.curve(ratio, flags.time_s, 100 * flags.suppression_ratio[:, None], 1, INK, "")
    ratio.set(ylim=(-4, 104), ylabel="Suppression\nratio (%)")
    return figure
