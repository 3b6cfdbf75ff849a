"""The options of all that reads or measures a recording: as keywords, and checked."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, TypedDict

from wakeline.core.baseline import NO_BASELINE, Baseline
from wakeline.model.amplifier import Amplifier
from wakeline.model.montage import TEN_TEN, Montage, read_montage
from wakeline.model.profile import LEAST_BASELINE_S, Profile, load_profile
from wakeline.model.stream import Stream, checked_rate, checked_unit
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


class MeasureKeywords(ReadKeywords, AmplifierKeywords, total=False):
    """The keywords of `analyze` that apply to every recording of a study too."""

    profile: Profile | str | PathLike[str] | None
    notch: int | None
    engine: str | None
    positions: Any


class Span(NamedTuple):
    """The whole seconds of a recording that its baseline is learnt from."""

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

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """Refuses what no input could use, so that a batch says so once."""
        montage = read_montage(keywords.pop("positions", None))
        checked: dict[str, Any] = {
            name: _CHECKS[name](value) if name in _CHECKS and value is not None else value
            for name, value in keywords.items()
        }
        return cls(**checked, montage=montage)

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
}
