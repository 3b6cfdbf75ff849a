"""The rates and lengths that a recording of EEG can have."""

import math

from wakeline.model.stream import MAX_RATE, MAX_SECONDS
from wakeline.support.errors import InputError

MIN_RATE = 20.0  # slower tables hold band powers or scores, not EEG
CLOCK_ERROR = 0.01  # a headset's clock was seen 0.7% slow


def check_duration(seconds: float) -> None:
    if not seconds <= MAX_SECONDS:
        raise InputError(
            f"it spans {seconds / 86_400:.4g} days, gaps included, and the limit is "
            f"{MAX_SECONDS // 86_400}. Mend its time stamps, or split it."
        )


def own_rate(stated: float, asked: float | None) -> float:
    """The file's rate, if it can be EEG and the caller's does not contradict it."""
    if not MIN_RATE <= stated <= MAX_RATE:
        raise InputError(
            f"its rate is {stated:g} Hz, and EEG needs {MIN_RATE:g} to {MAX_RATE:g} Hz. "
            "Export the raw signal at its full rate."
        )
    if asked is not None and not math.isclose(asked, stated, rel_tol=1e-4):
        raise InputError(f"its rate is {stated:g} Hz, but --rate is {asked:g}. Leave out --rate.")
    return stated
