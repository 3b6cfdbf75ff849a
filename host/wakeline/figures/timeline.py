"""The time axis, which gives all figures over time the same margins, and their zoomed layers."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import blended_transform_factory

from wakeline.figures.style import MUTED, Picture, figure_style
from wakeline.model.marks import Annotation
from wakeline.support.arrays import Floats, add_rows
from wakeline.support.text import printable

LEFT, RIGHT = 0.095, 0.895
_TOP_IN, BOTTOM_IN, _BETWEEN_IN = 0.3, 0.48, 0.2
POINTS = 1200
_MOST_MARKS = 12
FINE_POINTS = 6000
_POINTS_AN_INCH = 72
_PATH = re.compile(r' d="[^"]*"')
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+|\s+(?=[MLz])|(?<=[ML]) ")


@dataclass(frozen=True)
class TimeAxis:
    """`points` is the most that a curve is drawn with."""

    duration_s: float
    marks: Sequence[Annotation]
    points: int = POINTS

    @property
    def unit(self) -> tuple[str, float]:
        """Its name, and its length in seconds."""
        if self.duration_s <= 180:
            return "s", 1
        return ("min", 60) if self.duration_s <= 3 * 3600 else ("h", 3600)

    def at(self, seconds: Floats) -> Floats:
        return seconds / self.unit[1]

    def figure(self, *heights_in: float) -> tuple[Figure, list[Axes]]:
        """Panels from top to bottom, over one time axis."""
        total = sum(heights_in) + _BETWEEN_IN * (len(heights_in) - 1) + _TOP_IN + BOTTOM_IN
        figure = Picture.of_height(total)
        panels, top = [], total - _TOP_IN
        for height in heights_in:
            panel = figure.add_axes((LEFT, (top - height) / total, RIGHT - LEFT, height / total))
            panel.set_xlim(0, max(self.duration_s, 1) / self.unit[1])
            panel.tick_params(labelbottom=False)
            panels.append(panel)
            top -= height + _BETWEEN_IN
        panels[-1].tick_params(labelbottom=True)
        panels[-1].set_xlabel(f"Time ({self.unit[0]})")
        self._draw_marks(panels)
        return figure, panels

    def _draw_marks(self, panels: list[Axes]) -> None:
        """Many marks would hide the data; the page lists them."""
        marks = sorted(
            (mark for mark in self.marks if 0 <= mark.start_s < self.duration_s),
            key=lambda mark: mark.start_s,
        )
        if len(marks) > _MOST_MARKS:
            return
        above = blended_transform_factory(panels[0].transData, panels[0].transAxes)
        for mark, following in pairwise([*marks, Annotation(1.1 * self.duration_s, 0, "")]):
            x = mark.start_s / self.unit[1]
            for panel in panels:
                panel.axvline(x, color=MUTED, linewidth=0.6, linestyle=(0, (2, 2)), zorder=4)
            room = int(125 * (following.start_s - mark.start_s) / self.duration_s)
            text = printable(mark.text)
            label = text if len(text) <= room else text[: max(0, room - 1)] + "…"
            panels[0].text(x, 1.02, label, transform=above, color=MUTED, fontsize=8, va="bottom")

    def grid(self, time_s: Floats, values: np.ndarray, step_s: float) -> tuple[Floats, Floats]:
        """Cell edges on the time axis, and each cell's mean; NaN where no value falls.

        A value covers the `step_s` before its time.
        """
        width = step_s * max(1, np.ceil(self.duration_s / step_s / self.points))
        cells = int(np.ceil(max(self.duration_s, 1) / width))
        index = ((time_s - step_s / 2) // width).astype(int).clip(0, cells - 1)
        totals, counts = np.zeros((2, cells, *values.shape[1:]))
        add_rows(totals, index, np.nan_to_num(values))
        add_rows(counts, index, np.isfinite(values))
        return self.at(width * np.arange(cells + 1.0)), totals / np.where(counts, counts, np.nan)

    def curve(
        self, panel: Axes, time_s: Floats, values: Floats, step_s: float, color: str, label: str
    ) -> None:
        """`values` is times x channels: their median, and their middle half as a band."""
        edges, cells = self.grid(time_s, values, step_s)
        x = (edges[:-1] + edges[1:]) / 2
        low, middle, high = quartiles(cells)
        if values.shape[1] > 1:
            panel.fill_between(x, low, high, color=color, alpha=0.18, linewidth=0)
        marker = "o" if len(x) <= 30 else None
        panel.plot(
            x,
            middle,
            color=color,
            label=label,
            marker=marker,
            markersize=3,
            linewidth=1.3 if len(x) < 400 else 0.8,
        )
        panel.grid(axis="y", visible=True)


def quartiles(values: Floats) -> Floats:
    """The three quartiles over axis 1, ignoring NaN, which is far quicker than nanpercentile."""
    ordered = np.sort(values, axis=1)
    last = np.maximum(np.isfinite(values).sum(axis=1, keepdims=True) - 1, 0)

    def at(share: float) -> Floats:
        below, above = (
            np.take_along_axis(ordered, side(share * last).astype(int), axis=1)[:, 0]
            for side in (np.floor, np.ceil)
        )
        part = (share * last % 1)[:, 0]
        between: Floats = below * (1 - part) + above * part
        return between

    return np.array([at(0.25), at(0.5), at(0.75)])


def zoom_layer(shown: Figure, draw: Callable[[TimeAxis], Figure], timeline: TimeAxis) -> Markup:
    """The SVG of the panels alone, which can be stretched, as it has no text. `shown` is the
    figure that it will lie over, and is of no use afterwards."""
    with figure_style() as settings:
        figure = shown
        if timeline.duration_s > POINTS:
            figure = draw(replace(timeline, points=FINE_POINTS))
            for fine, coarse in zip(figure.axes, shown.axes, strict=True):
                fine.set_ylim(coarse.get_ylim())
        for panel in figure.axes:
            panel.xaxis.set_visible(False)
            for beside in (*panel.child_axes, *filter(None, [panel.get_legend()])):
                beside.set_visible(False)
            for line in panel.lines:
                line.set_marker("")
        for text in figure.findobj(Text):
            text.set_visible(False)
        settings["path.simplify"] = False
        for line in (line for panel in figure.axes for line in panel.lines):
            line.recache_always()
        file = io.StringIO()
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    inner = file.getvalue().partition("<svg")[2].partition(">")[2]
    inner = _PATH.sub(lambda path: _SPARE_DIGITS.sub("", path[0]), inner)
    inner = re.sub(r'<g id="[^"]*"', "<g", inner)
    width, height = figure.get_size_inches() * _POINTS_AN_INCH
    box = f"{LEFT * width:g} 0 {(RIGHT - LEFT) * width:g} {height:g}"
    return Markup(f'<svg viewBox="{box}" preserveAspectRatio="none">{inner}')
