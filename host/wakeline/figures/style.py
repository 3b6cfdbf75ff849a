"""The look that all figures share, and the drawing of those that are asked for by name."""

import base64
import io
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image

from wakeline.support.errors import InputError
from wakeline.support.text import printable

INK, MUTED, RULE, TRACE = "#1c2430", "#5b6675", "#d9dee5", "#26364a"
BLUE, ORANGE, PURPLE, GREEN, RED = "#1f6fb2", "#d9822b", "#6a4c9c", "#2a8a6b", "#c8413b"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, MUTED, "#17a2b8", "#a6761d")
WIDTH_IN = 10.4
_DPI = 140
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's settings are shared by a worker's threads
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # a $ in a channel's name is a $
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
    "axes.titley": 1,  # a fixed height spares a pass over every tick
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1,
    "lines.linewidth": 1.3,
    "svg.hashsalt": "wakeline",
}
Drawings = dict[str, Callable[[], Figure]]


@contextmanager
def figure_style() -> Iterator[Any]:
    """Draw and save figures inside this. It gives matplotlib's settings, to change for so long."""
    with _ONE_AT_A_TIME, mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield mpl.rcParams


def png(figure: Figure) -> bytes:
    return _encoded(_pixels(figure))


def _pixels(figure: Figure) -> Image.Image:
    file = io.BytesIO()
    with figure_style():
        figure.savefig(file, format="rgba", dpi=_DPI)
    width = int(figure.get_figwidth() * _DPI + 1e-6)
    return Image.frombytes("RGBA", (width, file.tell() // (4 * width)), file.getvalue())


def _encoded(pixels: Image.Image) -> bytes:
    file = io.BytesIO()
    pixels.convert("RGB").save(file, "png", dpi=(_DPI, _DPI))
    return file.getvalue()


class Picture(Figure):
    """As wide as the page. A notebook shows it without pyplot, which would keep it for ever."""

    @classmethod
    def of_height(cls, inches: float) -> "Picture":
        return cls(figsize=(WIDTH_IN, inches))

    def _repr_png_(self) -> bytes:
        return png(self)


def panels(
    count: int,
    columns: int,
    height_in: float,
    around_in: tuple[float, float, float, float] = (0.7, 0.15, 0.35, 0.5),
    beside_in: float = 0,
) -> tuple[Figure, list[Axes]]:
    """Row by row. Each has `around_in` to its left, right, top and bottom, and the figure has
    `beside_in` more on the right. Fixed margins are several times quicker than a layout engine."""
    left, right, top, bottom = around_in
    rows, cell_width, cell_height = (
        -(-count // columns),
        (WIDTH_IN - beside_in) / columns,
        top + height_in + bottom,
    )
    figure = Picture.of_height(total := rows * cell_height)
    width, height = (cell_width - left - right) / WIDTH_IN, height_in / total
    places = (divmod(number, columns) for number in range(count))
    return figure, [
        figure.add_axes(
            (
                (column * cell_width + left) / WIDTH_IN,
                ((rows - 1 - row) * cell_height + bottom) / total,
                width,
                height,
            )
        )
        for row, column in places
    ]


def color_of(number: int) -> str:
    return SERIES[number % len(SERIES)]


def label(text: str, most: int = 24) -> str:
    """A user's text, cut to fit. A legend would drop one that starts with an underscore."""
    shown = printable(text) if len(text) <= most else printable(text[: most - 1]) + "…"
    return f" {shown}" if shown.startswith("_") else shown


def side_legend(panel: Axes, **options: Any) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), **options)


def plain_log_ticks(axis: Axis, low: float, high: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def name_rows(panel: Axes, names: list[str]) -> None:
    """For a panel with a row for each name, from the top."""
    panel.set_yticks(range(len(names)), [label(name, 12) for name in names], fontsize=8)
    panel.set_ylim(len(names) - 0.5, -0.5)
    panel.tick_params(axis="y", length=0, labelcolor=INK)
    panel.spines["left"].set_visible(False)


class Figures(list[Figure]):
    """A list that a notebook shows as pictures. Each figure's label is its name."""

    def _repr_html_(self) -> str:
        return "".join(
            f'<img alt="{escape(name)}" src="{url}" style="max-width:100%">'
            for name, url in images_of(self).items()
        )


def _submitted(encoder: Executor, figure: Figure) -> tuple[str, Future[bytes]]:
    return str(figure.get_label()), encoder.submit(_encoded, _pixels(figure))


def images_of(figures: Iterable[Figure]) -> dict[str, str]:
    """A data URL for each, by its name. One is compressed while the next is drawn."""
    with ThreadPoolExecutor(1) as encoder:
        files = dict(map(partial(_submitted, encoder), figures))  # which keeps no figure
    return {
        name: "data:image/png;base64," + base64.b64encode(file.result()).decode()
        for name, file in files.items()
    }


def draw(drawings: Drawings, names: Sequence[str] = ()) -> Figures:
    """All of them, if none is named."""
    if unknown := [name for name in names if not isinstance(name, str) or name not in drawings]:
        raise InputError(
            f"This result has no figure {unknown[0]!r}, only {', '.join(drawings) or 'tables'}."
        )
    figures = Figures()
    with figure_style():
        for name in names or drawings:
            figures.append(drawings[name]())
            figures[-1].set_label(name)
    return figures
