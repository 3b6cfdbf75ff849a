"""Lists of names as users give them, and channels by name."""

from collections.abc import Iterable, Sequence

from wakeline.support.errors import InputError


def listed(names: Iterable[str] | None) -> list[str] | None:
    """Names from a sequence, or from one string with commas between them."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    if not isinstance(names, Iterable | None):
        raise InputError(f'Give a list of names, such as ["O1", "O2"], not {names!r}.')
    return None if names is None else list(map(str, names))


def pick_channels(names: Sequence[str], wanted: Sequence[str] | None, owner: str) -> list[int]:
    """The indexes of `wanted` among `names`, in any letter case; all of them for None."""
    if (wanted := listed(wanted)) is None:
        return list(range(len(names)))
    places = {name.casefold(): c for c, name in enumerate(names)}
    picked = [places.get(name.strip().casefold(), -1) for name in wanted]
    if not picked or -1 in picked or len(set(picked)) < len(picked):
        raise InputError(
            f"--channels must name different channels of {owner} ({', '.join(names)}), "
            f"not {list(wanted)}."
        )
    return picked
