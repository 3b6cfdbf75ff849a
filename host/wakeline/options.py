"""The options of all that reads or measures a recording: as keywords, and checked."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypedDict, get_args

from wakeline.core.baseline import NO_BASELINE, Baseline
from wakeline.model.amplifier import Amplifier
from wakeline.model.marks import MAX_SECONDS
from wakeline.model.marks_table import MarksTable, read_marks
from wakeline.model.montage import TEN_TEN, Montage, read_montage
from wakeline.model.profile import LEAST_BASELINE_S, Profile, load_profile
from wakeline.model.stream import Stream, checked_rate, checked_unit
from wakeline.model.use import AlarmLimits, Use
from wakeline.support.delimited import checked_decimal
from wakeline.support.errors import InputError
from wakeline.support.extras import MneObject, is_mne
from wakeline.support.text import listed

_SPAN = re.compile(r"\s*(-?[\d.]*)\s*:\s*(-?[\d.]*)\s*")


class ReadKeywords(TypedDict, total=False):
    """The keywords of `read`, which all that opens a recording takes too."""

    rate: float | None
    channels: Sequence[str] | None
    unit: str | None
    board: str | None
    time_column: str | int | None
    counter_column: str | int | None
    stream: str | int | None
    decimal: str | None


class AmplifierKeywords(TypedDict, total=False):
    """What the user states of the amplifier: "LOW:HIGH" or (low, high) in Hz, and µV RMS."""

    amplifier_band: str | Sequence[float] | None
    amplifier_noise: float | None


class UseKeywords(TypedDict, total=False):
    """What the recording is for, the limits of its alarms, and a table of marks."""

    use: str | None
    depth_range: str | Sequence[float] | None
    waking_depth: float | None
    suppression_limit: float | None
    marks: str | PathLike[str] | None


class MeasureKeywords(ReadKeywords, AmplifierKeywords, total=False):
    """The keywords of `analyze` that apply to every recording of a study too."""

    profile: Profile | str | PathLike[str] | None
    notch: int | None
    engine: str | None
    positions: Any


class AnalyzeKeywords(MeasureKeywords, UseKeywords, total=False):
    crop: str | Sequence[float] | None


class Span(NamedTuple):
    """Whole seconds of a recording: those of its baseline, or those that it is cropped to."""

    start_s: int
    end_s: int


BaselineOption = Baseline | Literal["none"] | Span | Path | Stream | MneObject | None


@dataclass(frozen=True)
class Options:
    """Make one with `of`. `decimal` is the mark itself, and `montage` is from `positions`.
    `amplifier_band` holds only a band, and perhaps an order."""

    rate: float | None = None
    channels: tuple[str, ...] | None = None
    unit: str | None = None
    board: str | None = None
    time_column: str | None = None
    counter_column: str | None = None
    stream: str | None = None
    decimal: str | None = None
    profile: Profile | None = None
    notch: int | None = None
    baseline: BaselineOption = None
    engine: str | None = None
    montage: Montage = TEN_TEN
    amplifier_band: Amplifier | None = None
    amplifier_noise: float | None = None
    use: Use | None = None
    depth_range: tuple[float, float] | None = None
    waking_depth: float | None = None
    suppression_limit: float | None = None
    marks: MarksTable | None = None
    crop: Span | None = None

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """Refuses what no input could use, so that a batch says so once."""
        montage = read_montage(keywords.pop("positions", None))
        checked: dict[str, Any] = {
            name: _CHECKS[name](value) if name in _CHECKS and value is not None else value
            for name, value in keywords.items()
        }
        options = cls(**checked, montage=montage)
        if options.use == "drowsiness" and options.limits:
            raise InputError(
                "--depth-range, --waking-depth and --suppression-limit are for --use anesthesia. "
                "Leave them out."
            )
        return options

    @property
    def limits(self) -> dict[str, Any]:
        """Those that were given, as fields of `AlarmLimits`."""
        given = {
            "depth_range": self.depth_range,
            "waking_depth": self.waking_depth,
            "suppression_percent": self.suppression_limit,
        }
        return {name: value for name, value in given.items() if value is not None}

    def with_use(self, profile: Profile) -> Profile:
        """A limit that is given implies anesthesia."""
        if not self.limits:
            return profile if self.use in (None, profile.use) else profile.replace(use=self.use)
        return profile.replace(
            use="anesthesia", alarms=profile.alarm_limits.model_dump() | self.limits
        )

    @property
    def states_amplifier(self) -> bool:
        return self.amplifier_band is not None or self.amplifier_noise is not None

    def amplifier(self, own: Amplifier | None) -> Amplifier | None:
        """A profile's `own`, with what these options state in its place."""
        if not self.states_amplifier:
            return own
        own = own or Amplifier()
        noise_uv = own.noise_uv if self.amplifier_noise is None else self.amplifier_noise
        return (self.amplifier_band or own).model_copy(update={"noise_uv": noise_uv})

    @property
    def uv_per_unit(self) -> float | None:
        return None if self.unit is None else checked_unit(self.unit)


def checked_baseline(baseline: Any) -> BaselineOption:
    if baseline is None or baseline == NO_BASELINE:
        return baseline and NO_BASELINE
    if isinstance(baseline, str) and (times := _SPAN.fullmatch(baseline)):
        return _span(times.groups())
    if isinstance(baseline, tuple | list):
        return _span(baseline)
    if isinstance(baseline, str | PathLike):
        return Path(baseline)
    if isinstance(baseline, Baseline) or hasattr(baseline, "blocks") or is_mne(baseline, "BaseRaw"):
        given: BaselineOption = baseline
        return given
    raise InputError(
        f'baseline must be a Baseline, a recording, a file, a span or "none", not {baseline!r:.60}.'
    )


def _span(times: Any) -> Span:
    try:
        start, end = map(float, times)
    except (TypeError, ValueError):
        start = end = math.nan
    if not 0 <= start <= end - LEAST_BASELINE_S < math.inf:
        raise InputError(
            f"--baseline must be START:END in seconds, from 0 on and at least {LEAST_BASELINE_S} s "
            f"long, not {':'.join(map(str, times))}."
        )
    return Span(math.ceil(start), math.floor(end))


def _crop(crop: Any) -> Span:
    try:
        first, last = crop.split(":") if isinstance(crop, str) else crop
        start, end = float(first or 0), float(MAX_SECONDS if last in ("", None) else last)
    except (TypeError, ValueError):
        start = end = math.nan
    if not 0 <= start <= end - 1:
        raise InputError(
            f"--crop must be START:END in seconds, from 0 on and with END the later, not {crop!r}."
        )
    return Span(math.floor(start), math.ceil(min(end, MAX_SECONDS)))


def _use(use: Any) -> str:
    if use not in get_args(Use):
        raise InputError(f"--use must be anesthesia or drowsiness, not {use!r:.60}.")
    return str(use)


def _depth_range(given: Any) -> tuple[float, float]:
    try:
        ends = given.split(":") if isinstance(given, str) else given
        return AlarmLimits.model_validate({"depth_range": ends}).depth_range
    except ValueError:
        raise InputError(
            "--depth-range must be LOW:HIGH, from 0 to 100 and with the lower first, such as "
            f"40:60, not {given!r:.60}."
        ) from None


def _percent(option: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) <= 100:
        raise InputError(f"{option} must be above 0 and at most 100, not {value!r:.60}.")
    return float(value)


def _amplifier_band(band: Any) -> Amplifier:
    parts = band.split(":") if isinstance(band, str) else band
    try:
        numbers = [float(part) for part in parts]
        (order,) = numbers[2:] or (None,)
        return Amplifier.model_validate(
            {"band_hz": numbers[:2], "order": order, "source": "stated"}
        )
    except (TypeError, ValueError):
        raise InputError(
            "--amplifier-band must be LOW:HIGH in Hz, such as 0.5:35, or LOW:HIGH:ORDER with the "
            f"low-pass's order, not {band!r:.60}."
        ) from None


def _amplifier_noise(noise: Any) -> float:
    try:
        return Amplifier(noise_uv=noise).noise_uv
    except ValueError:
        raise InputError(
            f"--amplifier-noise must be from 0 to 100 µV RMS, not {noise!r:.60}."
        ) from None


def _channels(channels: Any) -> tuple[str, ...]:
    if not (names := listed(channels)):
        raise InputError("--channels is empty. Name a channel, or leave the option out.")
    return tuple(names)


def _unit(unit: str) -> str:
    checked_unit(unit)
    return unit


def _notch(notch: int) -> int:
    if notch not in (50, 60):
        raise InputError(f"--notch must be 50 or 60, not {notch}.")
    return notch


def _engine(engine: str) -> str:
    if engine not in ("device", "float"):
        raise InputError(f"--engine must be device or float, not {engine!r}.")
    return engine


def _text(value: object) -> str:
    return str(value).strip()


_CHECKS: dict[str, Callable[[Any], object]] = {
    "rate": checked_rate,
    "channels": _channels,
    "unit": _unit,
    **dict.fromkeys(("board", "time_column", "counter_column", "stream"), _text),
    "decimal": checked_decimal,
    "profile": load_profile,
    "notch": _notch,
    "baseline": checked_baseline,
    "engine": _engine,
    "amplifier_band": _amplifier_band,
    "amplifier_noise": _amplifier_noise,
    "use": _use,
    "depth_range": _depth_range,
    "waking_depth": partial(_percent, "--waking-depth"),
    "suppression_limit": partial(_percent, "--suppression-limit"),
    "marks": read_marks,
    "crop": _crop,
}
