"""A headset's profile: its channels and ADC, and the parameters of each measure."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from wakeline.model.amplifier import (
    NEAR_DB,
    Amplifier,
    nearest_shipped,
    shipped_amplifiers,
    shipped_weights,
)
from wakeline.model.flag_models import MODELS, DepthModel, Screen, Section, Weights
from wakeline.model.flag_models import FlagModel as FlagModel
from wakeline.model.labels import is_frontal, plain_name
from wakeline.model.use import AlarmLimits, Use
from wakeline.support.encodings import sure_encoding
from wakeline.support.errors import InputError

PROFILE_VERSION = 3
MAX_CORE_CHANNELS = 32
LEAST_BASELINE_S = 30
QUARTILE = 25
MIN_CORE_RATE_HZ, MAX_CORE_RATE_HZ = 100, 512
MIN_UV_PER_COUNT, MAX_UV_PER_COUNT = 0.001, 3.99
FILE_UV_PER_COUNT = 1 / 32
COUNT_RANGE = (-(2**23), 2**23 - 1)
_LARGEST_FILE_BYTES = 1 << 20
_QUOTED_OR_SPACE = re.compile(r"""(?P<quoted>"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')|[^\S\n\t ]|\u200b""")

Seconds = Annotated[int, Field(ge=1, le=60)]
Band = Annotated[int, Field(ge=1, le=12)]
Count = Annotated[int, Field(ge=COUNT_RANGE[0], le=COUNT_RANGE[1])]
Name = Annotated[str, Field(min_length=1, max_length=200)]


def _require_whole_steps(window_s: float, step_s: float, step_name: str) -> None:
    if window_s % step_s:
        raise ValueError(f"window_s ({window_s}) must be a multiple of {step_name} ({step_s:g})")


class Preprocess(Section):
    highpass_hz: float = Field(default=0.5, ge=0.05, le=2)
    notch: bool = False
    bridge_ms: float = Field(default=60, ge=0, le=240)
    most_filled: float = Field(default=0.05, ge=0, le=1)
    remove_hum: bool = True
    least_hum_uv: int = Field(default=15, ge=1, le=4095)
    hum_at_start_hz: float | None = Field(default=None, ge=48, le=62)


class Hvp(Section):
    enabled: bool = True
    window_s: Seconds = 10
    hop_s: float = Field(default=5, ge=1, multiple_of=0.1)
    baseline_s: int = Field(default=180, ge=1, le=3600)
    percentile: float | None = Field(default=None, gt=0, lt=100)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.hop_s > self.window_s:
            raise ValueError("hop_s must be at most window_s")
        if self.baseline_s < self.window_s:
            raise ValueError("baseline_s must be at least window_s")
        return self

    @property
    def threshold_percentile(self) -> float:
        return self.percentile or QUARTILE

    @property
    def baseline_windows(self) -> int:
        return int((self.baseline_s - self.window_s) / self.hop_s + 1e-9) + 1


class Bands(Section):
    enabled: bool = True
    window_s: Seconds = 5
    step_s: int = Field(default=5, ge=1, le=30)
    smoother_sigma_s: float = Field(default=60 / 256, ge=0.12, le=0.25)
    engagement_beta: tuple[Band, Band] = (5, 7)
    tcbe_all_channels: tuple[str, ...] | None = None
    crossings_per_s: int = Field(default=110, ge=0, le=800)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        _require_whole_steps(self.window_s, self.step_s, "step_s")
        if self.engagement_beta[0] > self.engagement_beta[1]:
            raise ValueError("engagement_beta must be [first band, last band]")
        return self


class Tsallis(Section):
    enabled: bool = True
    window_s: Seconds = 10
    step_s: Seconds = 10
    bins: int = Field(default=20, ge=2, le=64)
    q: float = Field(default=3, gt=0)
    range: Literal["window", "fixed", "streaming"] = "window"
    amplitude_uv: float = Field(default=100, ge=1, le=4095)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        _require_whole_steps(self.window_s, self.step_s, "step_s")
        return self


class QualityLimits(Section):
    flat_sd_uv: float = Field(default=0.45, ge=0, le=30)
    movement_uv: float = Field(default=800, ge=1, le=8191)
    spike_uv: float = Field(default=300, ge=1, le=4095)
    muscle_uv: float = Field(default=35, ge=1, le=4095)
    mains_uv: float = Field(default=35, ge=1, le=4095)
    dropout_sd_uv: float = Field(default=0.85, ge=0, le=30)


@cache
def _shipped_models(generation: int) -> dict[str, Any]:
    return read_toml("first_generation" if generation == 1 else "default", "flags")[0]


@cache
def _weights_for_no_amplifier() -> Weights:
    return Weights(**_shipped_models(2))


class FlagSettings(Section):
    """`weights` names the shipped ones that were last matched to the profile's amplifier."""

    enabled: bool = True
    channels: tuple[str, ...] | None = Field(
        default=None, min_length=1, max_length=MAX_CORE_CHANNELS
    )
    calibration_s: int = Field(default=60, ge=0, le=3600)
    smoothing_s: int = Field(default=45, ge=1, le=120)
    suppression_uv: float = Field(default=5, ge=0, le=100)
    suppression_on: float = Field(default=0.2, ge=0.01, le=1)
    hvp_gone_s: int = Field(default=60, ge=1, le=3600)
    anesthesia: FlagModel
    drowsiness: FlagModel
    generation: Literal[1, 2]
    screen: Screen | None = None
    depth: DepthModel | None = None
    weights: str | None = Field(default=None, max_length=60)

    @model_validator(mode="before")
    @classmethod
    def _with_shipped_models(cls, fields: Any) -> Any:
        """Weights that name no generation are from before there were two."""
        if not isinstance(fields, dict):
            return fields
        own = {key: it for key, it in fields.items() if it is not None or key not in MODELS}
        generation = own.setdefault("generation", 1 if own.keys() & set(MODELS[:2]) else 2)
        return _shipped_models(1 if generation == 1 else 2) | own

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if 0 < self.calibration_s < LEAST_BASELINE_S:
            raise ValueError(f"calibration_s must be {LEAST_BASELINE_S} or more, or 0 for manual")
        later: list[object] = [self.screen, self.depth]
        later += [it for m in (self.anesthesia, self.drowsiness) for it in (m.waveform, m.levels)]
        if self.generation == 1 and any(later):
            raise ValueError("screen, depth, waveform and levels need generation = 2")
        return self

    @property
    def shipped_models(self) -> tuple[str, ...]:
        """Those that are not the user's own."""
        known = [_weights_for_no_amplifier()]
        if self.weights in shipped_amplifiers():
            known.append(shipped_weights(self.weights))
        return tuple(
            name for name in MODELS if getattr(self, name) in (getattr(it, name) for it in known)
        )

    def matched(self, amplifier: Amplifier) -> "FlagSettings":
        """With the nearest weights for that amplifier, in each model that is not the user's own."""
        name = nearest_shipped(amplifier)[0]
        models = {model: getattr(shipped_weights(name), model) for model in self.shipped_models}
        return self.model_copy(update=models | {"weights": name if models else None})


class Loops(Section):
    span_s: int = Field(default=60, ge=10, le=3600)
    alpha_hz: tuple[Annotated[int, Field(ge=2)], Annotated[int, Field(le=40)]] = (8, 13)
    half_width_hz: int = Field(default=2, ge=0, le=5)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.alpha_hz[0] > self.alpha_hz[1]:
            raise ValueError("alpha_hz must be [lowest, highest]")
        return self


class Profile(Section):
    """docs/profiles.md describes each field. Make one with `load_profile`."""

    version: Literal[1, 2, 3] = 2
    name: Name
    description: str = Field(default="", max_length=500)
    simulated: bool = False
    channels: tuple[Name, ...] = Field(min_length=1)
    rate_hz: int = Field(ge=MIN_CORE_RATE_HZ, le=MAX_CORE_RATE_HZ)
    uv_per_count: float = Field(ge=MIN_UV_PER_COUNT, le=MAX_UV_PER_COUNT)
    offsets_uv: tuple[float, ...] | None = None
    rails: tuple[Count, Count] = COUNT_RANGE
    mains_hz: Literal[50, 60] = 50
    preprocess: Preprocess = Preprocess()
    hvp: Hvp = Hvp()
    bands: Bands = Bands()
    tsallis: Tsallis = Tsallis()
    quality: QualityLimits = QualityLimits()
    flags: FlagSettings = Field(default_factory=lambda: FlagSettings.model_validate({}))
    loops: Loops = Loops()
    rails_exact: bool = False
    adc_rate_hz: int | None = None
    adc_filter: Literal["sinc3"] | None = None
    amplifier: Amplifier | None = None
    use: Use | None = None
    alarms: AlarmLimits | None = None

    @model_validator(mode="before")
    @classmethod
    def _keeps_its_flags(cls, fields: Any) -> Any:
        is_first = isinstance(fields, dict) and fields.get("version") == 1
        if is_first and isinstance(flags := fields.get("flags", {}), dict):
            return fields | {"flags": {"generation": 1} | flags}
        return fields

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if twice := {name for name in self.channels if self.channels.count(name) > 1}:
            raise ValueError(f"channels names {sorted(twice)} more than once")
        if self.offsets_uv is not None and len(self.offsets_uv) != len(self.channels):
            raise ValueError("offsets_uv must have one value for each channel")
        if self.adc_rate_hz not in (None, self.rate_hz, 2 * self.rate_hz, 4 * self.rate_hz):
            raise ValueError("adc_rate_hz must be 1, 2 or 4 times rate_hz")
        if self.rails[0] >= self.rails[1]:
            raise ValueError("rails must be [lowest count, highest count]")
        if self.preprocess.notch and 2 * self.mains_hz + 4 > self.rate_hz:
            raise ValueError(
                f"a {self.mains_hz} Hz notch needs rate_hz of at least {2 * self.mains_hz + 4}; "
                "set preprocess.notch = false"
            )
        for setting, names in (
            ("bands.tcbe_all_channels", self.bands.tcbe_all_channels),
            ("flags.channels", self.flags.channels),
        ):
            if unknown := set(names or ()) - set(self.channels):
                raise ValueError(f"{setting} has {sorted(unknown)}, which are not in channels")
        if self.flag_channels and self.bands.window_s > 30:
            raise ValueError(
                "the flags need bands.window_s of 30 or less; or set flags.enabled off"
            )
        return self

    @model_validator(mode="after")
    def _with_matching_weights(self) -> Self:
        if self.amplifier is not None and self.flags.generation > 1:
            object.__setattr__(self, "flags", self.flags.matched(self.amplifier))
            object.__setattr__(self, "version", PROFILE_VERSION)
        return self

    @property
    def alarm_limits(self) -> AlarmLimits:
        return self.alarms or AlarmLimits()

    @property
    def knows_amplifier(self) -> bool:
        """Without an [amplifier], a profile gives the flags that it gave before there were any."""
        return self.amplifier is not None and self.flags.generation > 1

    @property
    def lacks_weights(self) -> bool:
        """Whether depth and the flags cannot be given behind this amplifier."""
        if self.amplifier is None or not self.knows_amplifier:
            return False
        is_far = nearest_shipped(self.amplifier)[1] > NEAR_DB
        return bool(self.amplifier.sampled_hz or (is_far and "depth" in self.flags.shipped_models))

    @property
    def flag_channels(self) -> tuple[str, ...]:
        """The channels that feed the flags, in the order of `channels`."""
        if not (self.flags.enabled and self.bands.enabled):
            return ()
        frontal = tuple(filter(is_frontal, self.channels)) if self.knows_amplifier else ()
        chosen = self.flags.channels or (frontal or self.channels)[:MAX_CORE_CHANNELS]
        return tuple(name for name in self.channels if name in chosen)

    @property
    def tcbe_all_channels(self) -> tuple[str, ...]:
        if self.bands.tcbe_all_channels is None:
            return self.channels
        chosen = {*self.bands.tcbe_all_channels, *self.flag_channels}
        return tuple(name for name in self.channels if name in chosen)

    @property
    def has_depth(self) -> bool:
        return self.flags.generation > 1 and bool(self.flag_channels)

    @property
    def sinc3_hz(self) -> int | None:
        """The rate of the ADC's sinc³ filter, if the bands are to make up for its droop."""
        return (self.adc_rate_hz or self.rate_hz) if self.adc_filter == "sinc3" else None

    @property
    def longest_bridge(self) -> int:
        """The most lost samples in a row that are filled in."""
        return round(self.preprocess.bridge_ms * self.rate_hz / 1000)

    def replace(self, **changes: Any) -> "Profile":
        """A validated copy. A dict changes single fields of a table: `hvp={"window_s": 20}`."""
        fields = self.model_dump()
        flags, generation = changes.get("flags"), self.flags.generation
        if isinstance(flags, dict) and flags.get("generation", generation) != generation:
            # Each generation has weights of its own.
            fields["flags"] |= dict.fromkeys((*MODELS, "weights"))
        for key, value in changes.items():
            merge = isinstance(value, dict) and isinstance(fields.get(key), dict)
            fields[key] = fields[key] | value if merge else value
        return parse_profile(fields, f"profile {self.name}")

    def with_channels(self, channels: tuple[str, ...], **changes: Any) -> "Profile":
        """A copy for other channels; settings that name channels keep those that remain."""
        chosen = self.bands.tcbe_all_channels
        if chosen is not None:
            chosen = tuple(name for name in chosen if name in channels)
        feeding = tuple(name for name in self.flags.channels or () if name in channels)
        offsets = None
        if self.offsets_uv is not None:
            by_name = dict(zip(self.channels, self.offsets_uv, strict=True))
            offsets = tuple(by_name.get(name, 0.0) for name in channels)
        return self.replace(
            **{"offsets_uv": offsets, **changes},
            channels=channels,
            bands={"tcbe_all_channels": chosen},
            flags={"channels": feeding or None},
        )

    def with_plain_names(self, channels: Sequence[str]) -> "Profile":
        """Where it has a file's label, such as "F3 Value", that `channels` have by a plain name."""
        lacking = set(channels) - set(self.channels)
        plain = {plain_name(label): label for label in self.channels if label not in channels}
        new = {label: name for name, label in plain.items() if name in lacking}
        if not new:
            return self

        def renamed(labels: tuple[str, ...] | None) -> tuple[str, ...] | None:
            return labels and tuple(new.get(label, label) for label in labels)

        return self.replace(
            channels=renamed(self.channels),
            bands={"tcbe_all_channels": renamed(self.bands.tcbe_all_channels)},
            flags={"channels": renamed(self.flags.channels)},
        )


def flag_rows(profile: Profile) -> list[int]:
    """The places among its channels of those that feed the flags."""
    return [profile.channels.index(name) for name in profile.flag_channels]


def parse_profile(fields: Any, origin: str) -> Profile:
    """Validate what was read from TOML or JSON; `origin` names it in messages."""
    version = fields.get("version") if isinstance(fields, dict) else None
    if isinstance(version, str):
        raise InputError(f"{origin} has its version as text. Write the number without quotes.")
    if isinstance(version, int) and version > PROFILE_VERSION:
        raise InputError(
            f"{origin} has format version {version}, and this wakeline reads up to "
            f"{PROFILE_VERSION}. Upgrade wakeline."
        )
    try:
        return Profile.model_validate(fields)
    except ValidationError as error:
        faults = describe_faults(error)
        raise InputError(f"{origin} is not valid: {faults}. See docs/profiles.md.") from None


def stored_fields(profile: Profile) -> dict[str, Any]:
    """Every setting, for a file or a descriptor, under the oldest version that holds them."""
    depth = profile.flags.depth
    later = profile.amplifier, profile.flags.weights, profile.use, profile.alarms
    is_new = any(later) or (depth and depth.familiar)
    return profile.model_dump(exclude_none=True) | {"version": PROFILE_VERSION if is_new else 2}


def parse_headset_profile(fields: Any, origin: str) -> Profile:
    """As `parse_profile`, for what a headset runs. One of version 1 has nothing that came later."""
    profile = parse_profile(fields, origin)
    if profile.version > 1:
        return profile
    return profile.replace(
        preprocess={"bridge_ms": 0, "remove_hum": False},
        quality={"dropout_sd_uv": 0},
        bands={"crossings_per_s": 0},
    )


def describe_faults(error: ValidationError) -> str:
    return "; ".join(_describe(fault) for fault in error.errors()[:5])


def _describe(fault: Any) -> str:
    place = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"{place} is not a known setting"
    if fault["type"] == "missing":
        return f"{place} is missing"
    if fault["type"] == "value_error":
        return f"{place}: {fault['ctx']['error']}".removeprefix(": ")
    text = f"{place} = {fault['input']!r:.60}: {fault['msg'].lower()}"
    if (place, fault["type"]) == ("rate_hz", "less_than_equal"):
        return f"{text} (give a faster ADC's rate as adc_rate_hz, and a half or a quarter here)"
    return text


def shipped(kind: str) -> dict[str, Path]:
    """The TOML files of hw_profiles/`kind`, by name."""
    folder = Path(str(resources.files("wakeline"))) / "hw_profiles" / kind
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_toml(name: str | PathLike[str], kind: str) -> tuple[dict[str, Any], Path]:
    """The shipped profile of this name, or else the file at this path."""
    known = shipped(kind)
    path = known.get(str(name), Path(name))
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE_BYTES + 1)
        if len(raw) > _LARGEST_FILE_BYTES:
            raise InputError("it is over 1 MiB, the limit for a profile. Is it a recording?")
        return tomllib.loads(_as_typed(raw.decode(sure_encoding(raw)))), path
    except RecursionError:
        raise InputError(
            f"{path} nests its brackets too deep. A profile needs three levels at most."
        ) from None
    except FileNotFoundError:
        raise InputError(
            f"There is no profile {str(name)!r}. Give a .toml file, or one of: {', '.join(known)}."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read the profile {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not whole text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        where = "".join(str(error).rpartition(" (at ")[1:]) if " (at " in str(error) else ""
        raise InputError(
            f"{path} is not TOML{where}. Write each setting once, as name = value, with text in "
            "quotes."
        ) from None


def _as_typed(text: str) -> str:
    """Without the line ends and the odd spaces that editors and web pages leave between values."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n")
    return _QUOTED_OR_SPACE.sub(lambda found: found["quoted"] or " ", lines)


def load_profile(name: "str | PathLike[str] | Profile") -> Profile:
    """A shipped headset's profile by name, such as "epoc", or your own from a TOML file."""
    if isinstance(name, Profile):
        return name
    fields, path = read_toml(name, "headsets")
    return parse_profile({"name": path.stem, **fields}, str(name))
