"""Keeps the computer from going to sleep while it records."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

MAY_SLEEP = "This computer could not be kept awake. If it sleeps when idle, turn that off."


@contextmanager
def kept_awake() -> Iterator[bool]:
    """Gives whether it is. The screen may still turn off, and a closed lid may override it."""
    from wakepy import keep

    with ExitStack() as stack:
        is_awake = False
        with suppress(Exception):  # whatever a desktop's services do, the recording goes on
            is_awake = bool(stack.enter_context(keep.running(on_fail="pass")).active)
        yield is_awake
