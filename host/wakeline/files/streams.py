"""The choice among the streams, variables or kinds of row that one file may hold."""

from collections.abc import Sequence

from wakeline.support.errors import InputError
from wakeline.support.text import some


def numbered(names: Sequence[str]) -> str:
    return some([f"{number} {name[:40]!r}" for number, name in enumerate(names, 1)], 20) or "none"


def pick_stream(
    names: Sequence[str], wanted: str | None, likeliest: int, warnings: list[str]
) -> int:
    """The index of the one that `--stream` names or numbers, or else `likeliest`."""
    if wanted is None:
        if len(names) > 1:
            rest = some([repr(name[:40]) for i, name in enumerate(names) if i != likeliest])
            warnings.append(
                f"Stream {names[likeliest][:40]!r} was read, and not {rest}. To read another, "
                f"pass --stream with its number: {numbered(names)}."
            )
        return likeliest
    matches = [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if len(matches) == 1:
        return matches[0]
    if wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    cause = f"{len(matches)} streams named" if matches else "no stream"
    raise InputError(f"it has {cause} {wanted!r}. Pass --stream with a number: {numbered(names)}.")
