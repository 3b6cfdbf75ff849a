"""Finds channels by name."""

from collections.abc import Sequence

from wakeline.errors import InputError


def pick_channels(names: Sequence[str], wanted: Sequence[str] | None, owner: str) -> list[int]:
    """The indexes of `wanted` among `names`, in any letter case; all of them for None."""
    if wanted is None:
        return list(range(len(names)))
    if isinstance(wanted, str):
        wanted = wanted.split(",")
    places = {name.casefold(): c for c, name in enumerate(names)}
    picked = [places.get(name.strip().casefold(), -1) for name in wanted]
    if not picked or -1 in picked or len(set(picked)) < len(picked):
        raise InputError(
            f"--channels must name different channels of {owner} ({', '.join(names)}), "
            f"not {list(wanted)}."
        )
    return picked
