"""Text for users and from them: kept from acting as anything else, and put into plain words."""

from collections.abc import Iterable, Sequence

from wakeline.support.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")


def printable(text: str) -> str:
    """With control characters spelt out, so that a terminal shows them and does not obey them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spreadsheet_safe(text: str) -> str:
    """For a CSV cell: a leading apostrophe stops a spreadsheet from running it as a formula."""
    cell = printable(text)
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def clock(seconds: float) -> str:
    """3:05, or 1:03:05."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def probability(value: float | None) -> str:
    return "–" if value is None else "< 0.001" if value < 0.001 else f"{value:.3f}"


def some(names: Sequence[str], most: int = 8) -> str:
    """Names for a message: the first of them, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def span_text(seconds: float) -> str:
    """A length of time for a message, such as "14 h 5 min"."""
    minutes = round(seconds / 60)
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def listed(names: Iterable[str] | None) -> list[str] | None:
    """Names from a sequence, or from one string with commas between them."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    if not isinstance(names, Iterable | None):
        raise InputError(f'Give a list of names, such as ["O1", "O2"], not {names!r}.')
    return None if names is None else list(map(str, names))
