"""Which of a file's signals are EEG, why each other one is not, and what to call them."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from wakeline.model.labels import (
    derivation,
    is_auxiliary,
    listing,
    pick_channels,
    plain_name,
    says_eeg,
    standard_name,
    words,
)
from wakeline.model.stream import MAX_FILE_CHANNELS
from wakeline.support.errors import InputError

Reasons = Mapping[int, str]  # why a signal is left out, by its index

_OTHER_SIGNAL = "named as another signal"
_NO_ELECTRODE = "names no scalp electrode, where others do"
_SMALLEST_BANK = 12  # the 10-10 system counts only up to 10
_FEWEST_TO_SHARE_A_REFERENCE = 3


@dataclass(frozen=True)
class Selection:
    """`names` go with `indices`. Each other label is left out, for one of `reasons`."""

    labels: Sequence[str]
    indices: list[int]
    names: tuple[str, ...]
    reasons: Reasons

    def without(self, reasons: Reasons) -> "Selection":
        kept = {
            i: name for i, name in zip(self.indices, self.names, strict=True) if i not in reasons
        }
        every = {**self.reasons, **reasons}
        return replace(self, indices=list(kept), names=tuple(kept.values()), reasons=every)

    @property
    def header_fields(self) -> dict[str, Any]:
        others = sorted(self.reasons)
        return {
            "channels": self.names,
            "left_out": tuple(self.labels[i] or f"column {i + 1}" for i in others),
            "left_out_reasons": tuple(self.reasons[i] for i in others),
        }


def counter_among(labels: Sequence[str]) -> int | None:
    """The channel of a stream that is its sample counter, by its name."""
    return next((i for i, label in enumerate(labels) if "counter" in words(label)), None)


def of_other_types(types: Sequence[str]) -> dict[int, str]:
    """For formats that give each signal a type."""
    return {i: f"of type {it[:20]}" for i, it in enumerate(types) if it.lower() not in ("", "eeg")}


def select(
    labels: Sequence[str],
    wanted: Sequence[str] | None,
    warnings: list[str],
    unfit: Reasons | None = None,
) -> Selection:
    """The `wanted` channels, or else the EEG. Signals in `unfit` are taken only when wanted."""
    names, every = _names(labels), range(len(labels))
    if wanted is None:
        reasons = _no_eeg(labels, unfit or {}, warnings)
        indices = [i for i in every if i not in reasons]
    else:
        indices = pick_channels(labels, wanted, "it", names)
        reasons = dict.fromkeys(set(every) - set(indices), "not in --channels")
    if not indices:
        raise InputError(f"no signal looks like EEG. Pick with --channels from {listing(labels)}.")
    if len(indices) > MAX_FILE_CHANNELS:
        raise InputError(
            f"it has {len(indices)} channels, and the limit is {MAX_FILE_CHANNELS}. Use --channels."
        )
    return Selection(labels, indices, _unique(indices, labels, names), reasons)


def _names(labels: Sequence[str]) -> list[str]:
    """A second place that nearly all pairs share is their reference, as an ear would be."""
    pairs = {i: it for i, it in enumerate(map(derivation, labels)) if it and it.against}
    names = list(map(plain_name, labels))
    for reference, uses in Counter(it.against for it in pairs.values()).most_common(1):
        if uses >= _FEWEST_TO_SHARE_A_REFERENCE and 3 * uses > 2 * len(pairs):
            for i, pair in pairs.items():
                names[i] = pair.site if pair.against == reference else names[i]
    return names


def _no_eeg(labels: Sequence[str], unfit: Reasons, warnings: list[str]) -> dict[int, str]:
    named = {i: _OTHER_SIGNAL for i, label in enumerate(labels) if is_auxiliary(label)}
    reasons = {**unfit, **named}
    candidates = {i: label for i, label in enumerate(labels) if i not in reasons}
    on_scalp = _on_the_scalp(candidates)
    if bank := _in_banks(candidates, on_scalp, warnings):
        taken = bank | on_scalp
    else:
        # A recorder that writes "EEG" before its electrodes writes it before every other input too.
        is_telling = not any(says_eeg(labels[i]) for i in on_scalp)
        declared = {i for i, label in candidates.items() if is_telling and says_eeg(label)}
        taken = on_scalp | declared or set(candidates)
    if unknown := [i for i in candidates if i not in taken]:
        shown = listing([labels[i] for i in unknown])
        warnings.append(f"Left out, as they name no electrode (--channels takes them): {shown}.")
    # Where a name leaves it open, or promises EEG, the user would not expect the loss.
    unexpected = defaultdict(list)
    for i, reason in sorted(unfit.items()):
        if i not in named and (not on_scalp or derivation(labels[i])):
            unexpected[reason].append(labels[i])
    if unexpected:
        shown = "; ".join(f"{listing(own, 8)} ({reason})" for reason, own in unexpected.items())
        warnings.append(f"Left out (--channels takes them): {shown}.")
    return reasons | dict.fromkeys(unknown, _NO_ELECTRODE)


def _on_the_scalp(candidates: Mapping[int, str]) -> set[int]:
    """Unknown words around an electrode may be a maker's prefix, or may name another quantity.
    They are believed if no plainer label names that place, and other electrodes share them."""
    found = {i: it for i, label in candidates.items() if (it := derivation(label))}
    plain = {it.place for it in found.values() if not it.wrapper}
    uses = Counter(it.wrapper for it in found.values())
    return {
        i
        for i, it in found.items()
        if not it.wrapper or (it.place not in plain and (uses[it.wrapper] > 1 or len(plain) < 2))
    }


def _in_banks(candidates: Mapping[int, str], on_scalp: set[int], warnings: list[str]) -> set[int]:
    """The electrodes of a cap that numbers them, as A1 to A32 or E1 to E128, if they are most."""
    banks = defaultdict(set)
    for i, label in candidates.items():
        if numbered := re.fullmatch(r"(?:EEG )?([A-Z])\d+", label, re.IGNORECASE):
            banks[numbered[1]].add(i)
    members = {i for bank in banks.values() if len(bank) >= _SMALLEST_BANK for i in bank}
    if not on_scalp or len(members) <= 4 * len(on_scalp - members):
        return set()
    if any(standard_name(candidates[i]) for i in members):
        warnings.append(
            "The channels are numbered in banks, so names such as C3 may not be 10-20 places."
        )
    return members


def _unique(indices: list[int], labels: Sequence[str], names: Sequence[str]) -> tuple[str, ...]:
    """Two signals of one place keep their labels ("C3-A1", "C3-A2"); twins get a number."""
    uses = Counter(names[i] for i in indices)
    unique: list[str] = []
    for i in indices:
        base = (names[i] if uses[names[i]] == 1 else labels[i]) or f"ch{i + 1}"
        name, copy = base, 1
        while name in unique:
            copy += 1
            name = f"{base} #{copy}"
        unique.append(name)
    return tuple(unique)
