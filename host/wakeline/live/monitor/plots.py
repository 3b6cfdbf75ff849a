"""The page's plots, empty. The page finds their sources and ranges by name, and fills them."""

from typing import Any

from bokeh.embed import json_item
from bokeh.models import (
    ColumnDataSource,
    DatetimeTickFormatter,
    FixedTicker,
    LinearColorMapper,
    LinearInterpolator,
    Range1d,
)
from bokeh.palettes import Viridis256
from bokeh.plotting import figure
from bokeh.transform import transform

from wakeline.live.monitor.history import SPAN_S, TRACE_S
from wakeline.live.monitor.signal import BIN_HZ, FREQUENCIES_HZ

DECIBELS = (-15, 20)
_INK, _FAINT, _RULE = "#e8edf4", "#9aa7b8", "#2a3442"
_BLUE, _ORANGE, _VIOLET, _GREEN = "#6cc0ff", "#ffb648", "#d3a5ff", "#4fd1a1"  # as in monitor.css
_TOP_HZ = float(FREQUENCIES_HZ[-1])
_MINUTES = (-SPAN_S / 60, 0)


def empty_plots() -> list[Any]:
    """Each is for the element whose id is its name."""
    plots = {
        "traces": _traces(),
        "spectrogram": _spectrogram(),
        "depth": _trend(
            100, [0, 40, 60, 100], depth=(_INK, "solid"), suppression_ratio=(_VIOLET, "dotted")
        ),
        "flags": _trend(
            1, [0, 0.5, 1], anesthesia_score=(_ORANGE, "solid"), drowsiness_score=(_BLUE, "dashed")
        ),
        "measures": _trend(1, [0, 0.5, 1], tcbe=(_ORANGE, "solid"), tsallis=(_BLUE, "dashed")),
        "case": _case(),
        "night": _night(),
        "stages": _stages(),
        "side-0": _side(0),
        "side-1": _side(1),
    }
    _strip(plots["flags"], "anesthesia", 1.2, _ORANGE)
    _strip(plots["flags"], "drowsiness", 1.1, _BLUE)
    _strip(plots["measures"], "hvp", 1.15, _VIOLET)
    return [json_item(plot, f"{name}-plot") for name, plot in plots.items()]  # type: ignore[arg-type]


def _plot(x: tuple[float, float], y: tuple[float, float], x_name: str, y_name: str = "") -> Any:
    options: dict[str, Any] = {
        "x_range": Range1d(start=x[0], end=x[1], name=x_name),
        "y_range": Range1d(start=y[0], end=y[1], name=y_name),
        "sizing_mode": "stretch_both",
        "x_axis_type": "datetime" if x_name == "clock" else "linear",
        "tools": "",
        "toolbar_location": None,
        "min_border_left": 36,
        "min_border_right": 10,
        "min_border_top": 6,
        "min_border_bottom": 24,
    }
    plot: Any = figure(**options)
    plot.background_fill_color = plot.border_fill_color = None
    plot.outline_line_color = plot.grid.grid_line_color = plot.axis.axis_line_color = _RULE
    plot.axis.major_tick_line_color = plot.axis.minor_tick_line_color = None
    plot.axis.major_label_text_color, plot.axis.major_label_standoff = _FAINT, 0
    return plot


def _source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource(data={column: [] for column in columns}, name=name)


def _traces() -> Any:
    plot = _plot((-TRACE_S, 0), (0, 1), "seconds", "rows")
    plot.multi_line("xs", "ys", source=_source("traces", "xs", "ys"), color=_INK, line_width=1)
    plot.yaxis.visible = plot.ygrid.visible = False
    plot.xaxis.ticker = FixedTicker(ticks=list(range(-TRACE_S, 1)))
    plot.min_border_left = 8
    return plot


def _spectrogram() -> Any:
    plot = _plot(_MINUTES, (0, _TOP_HZ), "minutes")
    _image(plot, "decibels")
    edge = _source("edge", "x", "y")
    plot.line("x", "y", source=edge, color="black", line_width=3.5)
    plot.line("x", "y", source=edge, color="white", line_width=1.5)
    return plot


def _image(plot: Any, name: str) -> None:
    low, high = DECIBELS
    colors = LinearColorMapper(palette=Viridis256, low=low, high=high, nan_color=(0, 0, 0, 0))
    source = _source(name, "image", "x", "width")
    plot.image("image", "x", BIN_HZ / 2, "width", _TOP_HZ, source=source, color_mapper=colors)


def _by_the_clock(y: tuple[float, float], ticks: list[float]) -> Any:
    plot = _plot((0, 1), y, "clock")
    forms = dict.fromkeys(("minutes", "hourmin", "hours", "days"), "%H:%M")
    forms |= dict.fromkeys(("seconds", "minsec"), "%H:%M:%S")
    plot.xaxis.formatter = DatetimeTickFormatter(**forms, boundary_scaling=False)  # type: ignore[arg-type]
    plot.yaxis.ticker = FixedTicker(ticks=ticks)
    return plot


def _moments(plot: Any, top: float) -> None:
    """Marks, with their labels in rows above `top`, and a triangle for each alarm."""
    marks = _source("marks", "x", "row", "text", "align")
    above = transform("row", LinearInterpolator(x=[0, 2], y=[1.21 * top, 1.05 * top]))
    plot.segment("x", 0, "x", above, source=marks, color=_BLUE, line_dash="dotted")
    style = {"text_color": _BLUE, "text_font_size": "12px", "text_baseline": "middle"}
    plot.text("x", above, "text", source=marks, text_align="align", **style)
    alarms = _source("alarm_times", "x")
    plot.scatter("x", top, source=alarms, marker="inverted_triangle", size=11, color=_ORANGE)


def _case() -> Any:
    plot = _by_the_clock((-2, 127), [0, 20, 40, 60, 80, 100])
    band = _source("range", "left", "right", "low", "high")
    plot.quad("left", "right", "high", "low", source=band, color=_GREEN, alpha=0.25)
    ratio = _source("case_suppression_ratio", "x", "y")
    plot.line("x", "y", source=ratio, color=_VIOLET, line_dash="dotted", line_width=2)
    _moments(plot, 100)
    plot.line("x", "y", source=_source("case_depth", "x", "y"), color=_INK, line_width=2)
    return plot


def _night() -> Any:
    plot = _by_the_clock((-0.02, 1.27), [0, 0.5, 1])
    episodes = _source("episodes", "left", "right")
    plot.quad("left", "right", 1, 0, source=episodes, color=_ORANGE, alpha=0.35)
    _moments(plot, 1)
    plot.line("x", "y", source=_source("case_drowsiness_score", "x", "y"), color=_INK, line_width=2)
    return plot


def _stages() -> Any:
    """The page writes their names beside the rows."""
    plot = _by_the_clock((0, 1), [])
    stages = _source("stages", "left", "right", "y")
    plot.segment("left", "y", "right", "y", source=stages, color=_BLUE, line_width=7)
    return plot


def _side(number: int) -> Any:
    plot = _by_the_clock((0, 30), [0, 10, 20, 30])
    _image(plot, f"side_{number}")
    return plot


def _trend(top: float, ticks: list[float], **lines: tuple[str, str]) -> Any:
    plot = _plot(_MINUTES, (-0.03 * top, top * (1.03 if top > 1 else 1.28)), "minutes")
    plot.yaxis.ticker = FixedTicker(ticks=ticks)
    for name, (color, dash) in lines.items():
        style = {"color": color, "line_dash": dash, "line_width": 2}
        plot.line("x", "y", source=_source(name, "x", "y"), **style)
    return plot


def _strip(plot: Any, name: str, height: float, color: str) -> None:
    """A bar along the top, wherever a state holds."""
    source = _source(name, "from", "to")
    plot.hbar(height, 0.07, "from", "to", source=source, color=color)
