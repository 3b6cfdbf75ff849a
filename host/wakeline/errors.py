"""The one family of exceptions. Each message names the cause and the mend."""


class WakelineError(Exception):
    """Something failed that the caller's input did not cause, such as a full disk."""


class InputError(WakelineError, ValueError):
    """A file, a profile or an argument cannot be used as it is."""
