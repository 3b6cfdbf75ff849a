"""The device's measures as arrays, whichever engine made them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum, IntFlag
from typing import Any, Self

import numpy as np

from wakeline.support.arrays import Floats, Integers, Mask


class Reason(IntEnum):
    """Up to BASELINE_KEPT these are the core's numbers. Only the host gives the rest."""

    NONE = 0
    CALIBRATING = 1
    STARTING = 2
    GAP = 3
    NO_CONTACT = 4
    HUM = 5
    MOVEMENT = 6
    LOST_SAMPLES = 7
    ANNOTATED = 8
    FAINT = 9
    BASELINE_REFUSED = 10
    NO_BASELINE = 11
    NO_WEIGHTS = 12
    UNFAMILIAR = 13
    NOISY = 14
    BASELINE_KEPT = 15
    NOT_RESTORED = 253
    FLAGS_OFF = 254
    UNSTATED = 255

    @classmethod
    def _missing_(cls, value: object) -> "Reason":
        return cls.UNSTATED

    @property
    def text(self) -> str:
        """The name, then a colon and the advice. Empty for NONE."""
        return f"{self.name.lower().replace('_', ' ')}: {_ADVICE[self]}" if self else ""


_ADVICE = {
    Reason.CALIBRATING: "stay awake and still while the baseline is learnt",
    Reason.STARTING: "wait for 15 s of good signal",
    Reason.GAP: "no samples came; check the headset and its link",
    Reason.NO_CONTACT: "the signal is flat or clipped; check the electrodes",
    Reason.HUM: "move away from mains wiring and check the ground electrode",
    Reason.MOVEMENT: "keep still and relax the jaw; check that the electrodes sit firmly",
    Reason.LOST_SAMPLES: "too many were filled in; bring the receiver closer",
    Reason.ANNOTATED: "this stretch is marked as bad; remove the mark to use it",
    Reason.FAINT: "the signal is too still to tell from a loose lead; check the leads and the gain",
    Reason.BASELINE_REFUSED: (
        "it did not look awake; anesthesia is judged without one until the wearer wakes"
    ),
    Reason.NO_BASELINE: "anesthesia is judged without one; calibrate while awake for drowsiness",
    Reason.NO_WEIGHTS: "none fit this amplifier; record a wider band or make some with fit-flags",
    Reason.UNFAMILIAR: (
        "the signal is unlike any that was fitted; check for interference and state the "
        "amplifier's band"
    ),
    Reason.NOISY: "the amplifier's noise hides the EEG; check the noise that is stated for it",
    Reason.BASELINE_KEPT: "the new one did not look awake; the old one is in use again",
    Reason.NOT_RESTORED: "the headset has not taken the baseline; if this lasts then calibrate",
    Reason.FLAGS_OFF: "set flags.enabled in the profile",
    Reason.UNSTATED: "the headset gave no known reason; look at the signal's quality and for gaps",
}


class Quality(IntFlag):
    """What is wrong with one second of one channel; 0 is good signal."""

    CLIPPED = 0x01
    FLAT = 0x02
    SPIKE = 0x04
    MAINS = 0x08
    MUSCLE = 0x10
    LOST = 0x20
    LEAD_OFF = 0x40
    ANNOTATED = 0x80


class FlagState(IntEnum):
    """Each equals its number, and its name in tables and live updates.

    In a set or a dict it stands for its name, as nothing can hash like both.
    """

    CALIBRATING = 0
    UNKNOWN = 1
    OFF = 2
    ON = 3

    def __eq__(self, other: object) -> bool:
        return self.name.lower() == other if isinstance(other, str) else int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return self.name.lower() != other if isinstance(other, str) else int.__ne__(self, other)

    def __hash__(self) -> int:
        return hash(self.name.lower())

    @classmethod
    def _missing_(cls, value: object) -> "FlagState | None":
        return cls.__members__.get(value.upper()) if isinstance(value, str) else None


_STATES = {state.value: state for state in FlagState}


class States(np.ndarray):
    """An array of integers that gives each item as a `FlagState`, so that a set or a dict of
    those finds it."""

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return _STATES.get(int(found), found) if isinstance(found, np.integer) else found

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def tolist(self) -> Any:
        return list(self) if self.ndim == 1 else np.asarray(self).tolist()

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **keywords: Any) -> Any:
        """What is computed from states is a plain array."""
        if "out" in keywords:
            keywords["out"] = tuple(map(np.asarray, keywords["out"]))
        return getattr(ufunc, method)(*map(np.asarray, inputs), **keywords)


def reasons_of_states(states: Integers) -> Integers:
    """All that can be said where a headset gives no reasons."""
    undecided = [states == FlagState.CALIBRATING, states == FlagState.UNKNOWN]
    return np.select(undecided, [Reason.CALIBRATING, Reason.UNSTATED], Reason.NONE)


def quality_text(bits: int) -> str:
    return "+".join(str(fault.name).lower() for fault in Quality if bits & fault) or "good"


@dataclass(frozen=True, eq=False)
class Series:
    """`values` is windows x channels, or windows x channels x 12 bands; a missing value is NaN.

    `time_s` is the whole second in which each window ends.
    """

    time_s: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.time_s)


@dataclass(frozen=True, eq=False)
class Flags:
    """A value a second. States are those of `FlagState`; a score is NaN unless off or on.

    `depth` is from 0 to 100, or NaN. `reason` holds the numbers of `Reason`.
    """

    time_s: Floats
    anesthesia: Integers
    anesthesia_score: Floats
    drowsiness: Integers
    drowsiness_score: Floats
    suppression_ratio: Floats
    hvp_gone: Integers
    depth: Floats
    reason: Integers

    def __post_init__(self) -> None:
        for name in ("anesthesia", "drowsiness", "hvp_gone"):
            object.__setattr__(self, name, np.asarray(getattr(self, name)).view(States))

    def __len__(self) -> int:
        return len(self.time_s)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @classmethod
    def none(cls) -> Self:
        values, states = np.empty(0), np.empty(0, np.int64)
        return cls(values, states, values, states, values, values, states, values, states)


@dataclass(frozen=True, eq=False)
class Repairs:
    """The seconds in which the signal was mended: how many lost samples were filled in, and the
    frequency and largest amplitude of the hum that was removed (0 for none)."""

    time_s: Floats
    filled: Floats
    hum_hz: Floats
    hum_uv: Floats

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """In the order of time. A second that several parts have gets the largest values."""
        rows = np.hstack([np.empty((4, 0)), *(list(vars(part).values()) for part in parts)])
        seconds, places = np.unique(rows[0], return_inverse=True)
        merged = np.zeros((len(seconds), 4))
        np.maximum.at(merged, places, rows.T)
        return cls(*merged.T)


@dataclass(frozen=True, eq=False)
class Measures:
    """`quality` holds `Quality` bits. `hvp` is 1 or 0; like its threshold, it is NaN until its
    baseline is over. `si` and `sis` are in µV. `saved_baseline` is the latest baseline that the
    flags took up, as the core saves it."""

    quality: Series
    sd_uv: Series
    hvp_threshold_uv: Series
    hvp: Series
    si: Series
    sis: Series
    tcbe: Series
    tcbe_all: Series
    tsallis: Series
    flags: Flags
    saved_baseline: bytes | None = None
    repairs: Repairs = field(default_factory=lambda: Repairs.join([]))

    @classmethod
    def join(cls, parts: Sequence[Self], *, by_channel: bool = False) -> Self:
        """One after another in time or, `by_channel`, side by side."""

        def joined(name: str) -> Series:
            pieces: list[Series] = [getattr(part, name) for part in parts]
            times = pieces[0].time_s if by_channel else np.concatenate([p.time_s for p in pieces])
            return Series(times, np.concatenate([p.values for p in pieces], axis=int(by_channel)))

        return cls(
            flags=Flags.join([part.flags for part in parts]),
            repairs=Repairs.join([part.repairs for part in parts]),
            saved_baseline=next((p.saved_baseline for p in parts[::-1] if p.saved_baseline), None),
            **{name: joined(name) for name in parts[0].series()},
        )

    def series(self) -> dict[str, Series]:
        """The measures that have a value for each channel, by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Series)}

    def of_channels(self, picked: Sequence[int]) -> Self:
        changes: dict[str, Any] = {
            name: Series(series.time_s, series.values[:, picked])
            for name, series in self.series().items()
        }
        return replace(self, **changes)


def measured_s(measures: Measures) -> int:
    """The end of the last second that was measured."""
    return int(measures.quality.time_s.max(initial=0))


def runs(time_s: Floats, chosen: np.ndarray) -> Floats:
    """(start_s, end_s) of each unbroken run of the chosen seconds."""
    ends = time_s[chosen]
    breaks = np.diff(ends) > 1
    if not len(ends):
        return np.empty((0, 2))
    return np.column_stack([ends[np.r_[True, breaks]] - 1, ends[np.r_[breaks, True]]])


def all_good(quality: Series, end_s: Floats, seconds: int) -> Mask:
    """For each end and channel, whether all the `seconds` before it were measured and good."""
    good = np.cumsum(np.pad(quality.values == 0, ((1, 0), (0, 0))), axis=0)
    first, last = np.searchsorted(quality.time_s, [end_s - seconds, end_s], side="right")
    whole: Mask = good[last] - good[first] == seconds
    return whole


def good_only(series: Series, quality: Series, window_s: int) -> Floats:
    """The values, with NaN where a window holds any bad signal."""
    good = all_good(quality, series.time_s, window_s)
    return np.where(
        good.reshape(good.shape + (1,) * (series.values.ndim - 2)), series.values, np.nan
    )


def outside_annotations(quality: Series, end_s: Floats, window_s: int) -> Mask:
    """Whether each window is clear of the seconds that are annotated as bad."""
    marked = quality.time_s[(quality.values.astype(int) & Quality.ANNOTATED).any(axis=1)]
    first, last = np.searchsorted(marked, [end_s - window_s, end_s], side="right")
    clear: Mask = first == last
    return clear


def good_seconds(quality: Series, start_s: int, seconds: int) -> Mask:
    """seconds x channels. A second whose quality never arrived is not good."""
    first, end = np.searchsorted(quality.time_s, [start_s, start_s + seconds], side="right")
    good = np.zeros((seconds, quality.values.shape[1]), bool)
    good[quality.time_s[first:end].astype(int) - start_s - 1] = quality.values[first:end] == 0
    return good
