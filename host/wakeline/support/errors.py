"""The one family of exceptions. Each message names the cause and the mend."""


class WakelineError(Exception):
    """Something failed that the caller's input did not cause, such as a full disk."""

    def about(self, name: str) -> str:
        """The message, with the name of the file in front if it lacks that."""
        return str(self) if name in str(self) else f"{name}: {self}"


class InputError(WakelineError, ValueError):
    """A file, a profile or an argument cannot be used as it is."""


def exit_status(error: WakelineError) -> int:
    return 2 if isinstance(error, InputError) else 1


def system_failure(error: OSError) -> str:
    return f"{error.filename or 'System error'}: {error.strerror or error}."
