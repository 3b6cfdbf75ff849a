"""The time axis, which gives all figures over time the same margins, and their zoomed layers."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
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
_MOST_MARKS, _LEAST_ROOM = 60, 7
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
        """Each has its number in the page's list. Marks that lie close together share a label."""
        marks = [
            (n, it) for n, it in enumerate(self.marks, 1) if 0 <= it.start_s <= self.duration_s
        ]
        if len(marks) > _MOST_MARKS:  # they would hide the data
            return
        groups: list[list[tuple[int, Annotation]]] = []
        for number, mark in marks:
            for panel in panels:
                x = mark.start_s / self.unit[1]
                panel.axvline(x, color=MUTED, linewidth=0.6, linestyle=(0, (2, 2)), zorder=4)
            if (
                not groups
                or self._characters(mark.start_s - groups[-1][0][1].start_s) > _LEAST_ROOM
            ):
                groups.append([])
            groups[-1].append((number, mark))
        above = blended_transform_factory(panels[0].transData, panels[0].transAxes)
        starts_s = [*(group[0][1].start_s for group in groups), 1.1 * self.duration_s]
        for group, (start_s, next_s) in zip(groups, pairwise(starts_s), strict=True):
            numbers = f"({group[0][0]}" + f"–{group[-1][0]}" * (len(group) > 1) + ")"
            text = f"{numbers} {printable(', '.join(mark.text[:60] for _, mark in group))}"
            room = self._characters(next_s - start_s) - 1
            label = text if len(text) <= room else text[: max(len(numbers), room - 1)] + "…"
            x = start_s / self.unit[1]
            panels[0].text(x, 1.02, label, transform=above, color=MUTED, fontsize=8, va="bottom")

    def _characters(self, seconds: float) -> int:
        return int(115 * seconds / max(self.duration_s, 1))

    def show_clock(self, panel: Axes, start: datetime) -> None:
        """Under each tick's time from the start."""
        name, unit_s = self.unit
        form = "%H:%M" if unit_s > 1 else "%H:%M:%S"

        def both(value: float, _: float) -> str:
            return f"{value:g} {name}\n{start + timedelta(seconds=value * unit_s):{form}}"

        panel.xaxis.set_major_formatter(both)
        panel.set_xlabel("")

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
