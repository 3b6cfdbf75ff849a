"""A figure over time as the layer that the page shows when zoomed in."""

import io
import re
from collections.abc import Callable
from dataclasses import replace

from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.text import Text

from wakeline.figures.style import figure_style
from wakeline.figures.timeline import LEFT, POINTS, RIGHT, Timeline

FINE_POINTS = 6000
_POINTS_AN_INCH = 72
_PATH = re.compile(r' d="[^"]*"')
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+|\s+(?=[MLz])|(?<=[ML]) ")


def zoom_layer(shown: Figure, draw: Callable[[Timeline], Figure], timeline: Timeline) -> Markup:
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
