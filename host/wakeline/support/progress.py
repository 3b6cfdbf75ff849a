"""How long work says how far it is."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with a stage's name, and the share of it that is done."""


def no_progress(_stage: str, _done: float) -> None:
    pass
