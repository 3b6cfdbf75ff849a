"""The one family of exceptions. Each message names the cause and the mend."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager


class WakelineError(Exception):
    """Something failed that the caller's input did not cause, such as a full disk."""

    def about(self, name: str) -> str:
        """The message, with the name of the file in front if it lacks that."""
        return str(self) if name in str(self) else f"{name}: {self}"


class InputError(WakelineError, ValueError):
    """A file, a profile or an argument cannot be used as it is."""


class UnknownRate(InputError):
    """A file does not tell its rate, so a profile's or another file's may serve."""


def exit_status(error: WakelineError) -> int:
    return 2 if isinstance(error, InputError) else 1


def system_failure(error: OSError) -> str:
    return f"{error.filename or 'System error'}: {error.strerror or error}."


@contextmanager
def errors_naming(name: str) -> Iterator[None]:
    """Put the file's name before each refusal, and make a refusal of each failure to read."""
    shown = name if name.isprintable() else repr(name)
    try:
        yield
    except InputError as error:
        raise type(error)(f"{shown}: {error}") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or "it is damaged or cut short"
        raise InputError(
            f"{shown}: it cannot be read ({cause}). Check the path, and that the copy is whole."
        ) from None
