"""Whether a headset's profile fits a microcontroller, and what to turn off if not."""

from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wakeline.core.config import CoreConfig
from wakeline.core.header import link_bytes
from wakeline.model.profile import Profile, describe_faults, read_toml
from wakeline.support.errors import InputError

_MOST_LOAD = 0.5
_BACKLOG_BYTES_PER_CHANNEL = 100  # one burst of band windows
_LEAST_BACKLOG_BYTES = 256
_LEAST_RAW_BACKLOG_BYTES = 2048


class Mcu(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    version: Literal[1] = 1
    description: str = ""
    core: Literal["m0", "m4", "m33", "rv32"]
    clock_mhz: int = Field(gt=0)
    ram_kib: int = Field(gt=0)
    flash_kib: int = Field(gt=0)
    reserved_ram_kib: int = Field(default=0, ge=0)
    reserved_flash_kib: int = Field(default=0, ge=0)

    @property
    def free_ram(self) -> int:
        return 1024 * (self.ram_kib - self.reserved_ram_kib)

    @property
    def free_flash(self) -> int:
        return 1024 * (self.flash_kib - self.reserved_flash_kib)


def load_mcu(name: str | PathLike[str]) -> Mcu:
    fields, _ = read_toml(name, "mcus")
    try:
        return Mcu.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{name} is not a valid MCU: {describe_faults(error)}.") from None


@dataclass(frozen=True)
class Needs:
    """`ram` is the link with its smallest useful backlogs. `load` is an estimate."""

    ram: int
    flash: int
    load: float

    def fit(self, mcu: Mcu) -> bool:
        return self.ram <= mcu.free_ram and self.flash <= mcu.free_flash and self.load <= _MOST_LOAD


def needs(profile: Profile, mcu: Mcu, *, raw: bool = False) -> Needs:
    measured = read_toml("measured", "costs")[0][mcu.core]
    config, channels = CoreConfig.design(profile), len(profile.channels)
    backlog = max(_LEAST_BACKLOG_BYTES, _BACKLOG_BYTES_PER_CHANNEL * channels)
    each = measured["all"] + raw * measured["raw"]
    each -= measured["bands"] * (not profile.bands.enabled)
    each -= measured["tsallis"] * (not profile.tsallis.enabled)
    if profile.bands.enabled:
        each += measured["tcbe"] * (profile.bands.window_s / profile.bands.step_s - 1)
    return Needs(
        ram=link_bytes(config, raw=raw) + backlog + raw * _LEAST_RAW_BACKLOG_BYTES,
        flash=measured["code_bytes"] + len(config.descriptor),
        load=each * channels * profile.rate_hz * measured["cycles_each"] / (mcu.clock_mhz * 1e6),
    )


def savings(profile: Profile, mcu: Mcu, *, raw: bool = False) -> list[tuple[str, Needs]]:
    """Changes, from the least loss to the most, until it fits; each with the needs so far."""
    feeding = list(profile.flag_channels[:2])
    changes: list[tuple[str, dict[str, Any]]] = [
        ('tsallis.range = "streaming"', {"tsallis": {"range": "streaming"}}),
        ("flags.channels = two of them", {"flags": {"channels": feeding or None}}),
        ('tsallis.range = "fixed"', {"tsallis": {"range": "fixed"}}),
        ("preprocess.remove_hum = false", {"preprocess": {"remove_hum": False}}),
        ("tsallis.enabled = false", {"tsallis": {"enabled": False}}),
        ("bands.enabled = false (no flags either)", {"bands": {"enabled": False}}),
    ]
    steps, now = [], needs(profile, mcu, raw=raw)
    for advice, change in changes:
        if now.fit(mcu):
            break
        after = needs(changed := profile.replace(**change), mcu, raw=raw)
        if after.ram < now.ram or after.load < now.load:
            steps.append((advice, now := after))
            profile = changed
    return steps
