"""Whose headset this is, and whose baseline it holds."""

from wakeline.link.commands import Status
from wakeline.support.errors import InputError
from wakeline.support.text import span_text

_CLOCK_SLACK_S = 60.0
_MEND = (
    "Nothing was given to it or logged from it, and the log is complete up to here. Start a new "
    "log, with --baseline and this log if it is the same wearer."
)
UNNAMED_REBOOT = (
    "The headset restarted, and its firmware sends no identity, so it is taken to be the same one "
    "and gets the baseline back. If it is on someone else, stop and start a new log."
)


def require_same_name(first: str, status: Status) -> None:
    if status.device_id != first:
        theirs, ours = (name or "one with no identity" for name in (status.device_id, first))
        raise InputError(f"Another headset answered: {theirs}, in place of {ours}. {_MEND}")


def require_booted_since(status: Status, rate: int, silent_s: float) -> None:
    """One that was already running while ours still answered is another, even with no name."""
    running_s = status.sample / rate
    if not status.device_id and running_s > 1.01 * silent_s + _CLOCK_SLACK_S:
        raise InputError(
            f"Another headset answered: it has been running for {span_text(running_s)}, and ours "
            f"was last heard {span_text(silent_s)} ago. {_MEND}"
        )


def held_baseline_text(status: Status, rate: int, *, restored: bool) -> str:
    """For a baseline that the headset had before `status`, the first that the host heard."""
    if status.baseline_sample is not None:
        ago = span_text((status.sample - status.baseline_sample) % 2**32 / rate)
        age = f"learnt {ago} before this connection"
        if status.baseline_restored:
            age = f"of unknown age, which it was given {ago} before this connection"
    elif restored:
        age = "of unknown age, kept from before it was switched on"
    else:
        age = f"of unknown age: it had been on for {span_text(status.sample / rate)}"
    return (
        f"The flags use a baseline that the headset already held, {age}. If the wearer or the fit "
        "has changed since, recalibrate while the wearer is awake: press c twice, or use "
        "Recalibrate in --monitor."
    )
