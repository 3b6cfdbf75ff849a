"""Draws the figures that are asked for by name."""

import base64
from collections.abc import Callable, Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from wakeline.figures.style import figure_style, png
from wakeline.support.errors import InputError

Drawings = dict[str, Callable[[], Figure]]


class Figures(list[Figure]):
    """A list that a notebook shows as pictures. Each figure's label is its name."""

    def _repr_html_(self) -> str:
        return "".join(
            f'<img alt="{escape(name)}" src="{url}" style="max-width:100%">'
            for name, url in images_of(self).items()
        )


def images_of(figures: Iterable[Figure]) -> dict[str, str]:
    """A data URL for each, by its name."""
    return {
        str(figure.get_label()): "data:image/png;base64," + base64.b64encode(png(figure)).decode()
        for figure in figures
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
