"""The page that all reports share, and figures as text to put in it."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from wakeline.support.text import printable
from wakeline.support.version import __version__

INK, MUTED, RULE = "#1c2430", "#5b6675", "#d9dee5"
BLUE, ORANGE, PURPLE, GREEN, RED = "#1f6fb2", "#d9822b", "#6a4c9c", "#2a8a6b", "#c8413b"
WIDTH_IN = 10.4
_DPI = 150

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
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


@contextmanager
def report_style() -> Iterator[None]:
    """Draw and embed figures inside this."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def embed(figure: Figure) -> str:
    """A data URL. A picture's size, unlike an SVG's, does not grow with the recording."""
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()


def clock(seconds: float) -> str:
    """3:05, or 1:03:05."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None or value != value else f"{value:z.{digits}f}"


def figures(value: float | None) -> str:
    """Three significant figures, with no exponent on a large number."""
    if value is None:
        return "–"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def probability(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else number(value, 3)


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("wakeline.output.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {f.__name__: f for f in (clock, number, figures, probability, printable)}
    return environment.get_template(template).render(version=__version__, **values)
