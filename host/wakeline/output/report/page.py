"""The page that all reports share."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from wakeline.support.text import clock, printable, probability
from wakeline.support.version import __version__


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None or value != value else f"{value:z.{digits}f}"


def figures(value: float | None) -> str:
    """Three significant figures, with no exponent on a large number."""
    if value is None:
        return "–"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"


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
