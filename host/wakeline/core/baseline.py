"""A wearer's awake baseline, kept so that the flags can go on without calibrating again."""

import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Final, Literal, Self

import numpy as np

from wakeline.core.config import fingerprint
from wakeline.model.amplifier import NEAR_DB, Amplifier
from wakeline.model.flag_models import MODELS
from wakeline.model.profile import Profile, parse_profile, stored_fields
from wakeline.reference.flags import Levels
from wakeline.support.errors import InputError
from wakeline.support.safe_files import write_whole

BASELINE_VERSION = 2  # the same as the generation of the flags that learnt it
NO_BASELINE: Final = "none"
_MARK = "wakeline_baseline"
_HEAD = struct.Struct("<BIH")
_SUM_ONE, _SUM_BIAS, _SD_ONE, _RATIO_ONE = 128, 0x8000, 32, 0x8000
_LARGEST_FILE_BYTES = 1 << 20


@dataclass(frozen=True)
class Baseline:
    """`saved` is the core's own form, and `profile` the one that it was learnt with."""

    profile: Profile
    saved: bytes

    def __post_init__(self) -> None:
        expected = _HEAD.size + 6 * len(self.profile.flag_channels)
        head = (self.profile.flags.generation, fingerprint(self.profile))
        is_whole = len(self.saved) == expected and _HEAD.unpack_from(self.saved)[:2] == head
        if is_whole and head[0] > 1:
            is_whole = _HEAD.unpack_from(self.saved)[2] & ~1 == _check(self.saved[_HEAD.size :])
        if not is_whole:
            raise InputError(
                "The baseline is damaged: it does not match its profile. Make it anew."
            )
        if self.saved.endswith(b"\xff"):
            raise InputError("The baseline is damaged: it ends in erased flash. Make it anew.")

    def with_plain_names(self, channels: Sequence[str]) -> "Baseline":
        """As in a Profile."""
        profile = self.profile.with_plain_names(channels)
        version, _, word = _HEAD.unpack_from(self.saved)
        head = _HEAD.pack(version, fingerprint(profile), word)
        return Baseline(profile, head + self.saved[_HEAD.size :])

    def adapted(self, profile: Profile, *, wholly: bool = False) -> Profile:
        """With this baseline's weights and channels, if it is from an earlier release or from an
        amplifier like the profile's.

        `wholly` takes all its settings for the flags, so that it outlives a change of the defaults.
        """
        own, channels = self.profile.flags, self.profile.flag_channels
        amplifier = self.profile.amplifier
        if fingerprint(self.profile) == fingerprint(profile) and not wholly:
            return profile
        if self._is_from_another_amplifier(profile, is_stated=not wholly):
            return profile
        if wholly and set(channels) <= set(profile.channels):
            flags = own.model_dump() | {"channels": channels}
            return profile.replace(flags=flags, amplifier=amplifier)
        shipped = {*own.shipped_models} & {*profile.flags.shipped_models}
        is_matched = profile.knows_amplifier and shipped >= {"anesthesia", "drowsiness"}
        if own.generation >= profile.flags.generation and not is_matched:
            return profile
        changes = own.model_dump(include={"generation", "weights", *MODELS})
        usable = profile.flags.channels or profile.channels
        if set(channels) <= set(usable) and not self.profile.knows_amplifier:
            changes["channels"] = channels
        return profile.replace(flags=changes, amplifier=amplifier)

    def _is_from_another_amplifier(self, profile: Profile, is_stated: bool) -> bool:
        """An amplifier that was only worked out may differ more from one recording to the next."""
        ours, theirs = self.profile.amplifier, profile.amplifier
        if theirs is None or self.profile.flags.generation == 1 or not (ours or is_stated):
            return False
        ours = ours or Amplifier()
        return ours.rules_out(theirs) or (is_stated and ours.distance_db(theirs) > NEAR_DB / 2)

    def require_fit(self, profile: Profile) -> None:
        own = self.profile
        if fingerprint(own) == fingerprint(profile):
            return
        if profile.knows_amplifier and own.flags.generation > 1 and not own.knows_amplifier:
            cause = "weights, which do not follow the amplifier; calibrate anew"
        elif own.flag_channels != profile.flag_channels:
            cause = f"channels ({', '.join(own.flag_channels)}); pick those with --channels"
        elif own.rate_hz != profile.rate_hz:
            cause = (
                f"rate ({own.rate_hz} Hz, not {profile.rate_hz} Hz, after any resampling); give "
                "the recording that it was learnt from, if that is the faster"
            )
        elif own.flags.generation != profile.flags.generation:
            cause = (
                f"weights (generation {own.flags.generation}); calibrate anew, or build the "
                "firmware with that flags.generation"
            )
        elif own.amplifier and profile.amplifier and own.flags.weights != profile.flags.weights:
            cause = (
                f"weights, for an amplifier of {own.amplifier.text} and not of "
                f"{profile.amplifier.text}; if it is the same one, learn the baseline again "
                "with the same band and noise"
            )
        else:
            cause = "weights or windows; use the profile that it was made with"
        raise InputError(f"The baseline does not fit, as it was made with other {cause}.")

    def save(self, path: str | PathLike[str]) -> None:
        fields = {
            _MARK: self.saved[0],
            "saved": self.saved.hex(),
            "profile": stored_fields(self.profile),
        }
        write_whole(Path(path), json.dumps(fields, indent=2) + "\n")

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        try:
            with Path(path).open("rb") as file:
                fields = json.loads(file.read(_LARGEST_FILE_BYTES))
            newer = fields[_MARK] > BASELINE_VERSION
            saved, profile = (
                (b"", None) if newer else (bytes.fromhex(fields["saved"]), fields["profile"])
            )
        except OSError as error:
            raise InputError(f"Cannot read the baseline {path}: {error.strerror}.") from None
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                f"{path} is not a saved baseline. `analyze` writes one as baseline.json."
            ) from None
        if newer:
            raise InputError(
                f"{path} is a baseline of version {fields[_MARK]}, and this wakeline reads up to "
                f"{BASELINE_VERSION}. Upgrade wakeline."
            )
        return cls(parse_profile(profile, f"The profile in {path}"), saved)


GivenBaseline = Baseline | Literal["none"] | None


def require_depth(profile: Profile) -> None:
    if not profile.has_depth:
        raise InputError(
            f"The flags of the profile {profile.name} cannot run without a baseline. That needs "
            "a profile with flags.enabled and flags.generation = 2, as the shipped ones have."
        )


def _check(rows: bytes) -> int:
    """Version 2 keeps this after the fingerprint, with the baseline's doubt in the lowest bit."""
    return zlib.crc32(rows) & 0xFFFE


def to_levels(baseline: Baseline) -> Levels:
    rows = np.frombuffer(baseline.saved, "<u2", offset=_HEAD.size).reshape(-1, 3).astype(float)
    sums = np.where(rows[:, :1] > 0, (rows[:, :2] - _SUM_BIAS) / _SUM_ONE, np.nan)
    version, _, word = _HEAD.unpack_from(baseline.saved)
    if version == 1:
        return Levels(sums, rows[:, 2] / _SD_ONE, suppression=word / _RATIO_ONE)
    return Levels(sums, rows[:, 2] / _SD_ONE, is_doubtful=bool(word & 1))


def from_levels(levels: Levels, profile: Profile) -> Baseline:
    sums = np.clip(levels.sums * _SUM_ONE + _SUM_BIAS, 1, 0xFFFF)
    thresholds = np.minimum(levels.sd_thresholds * _SD_ONE, 0xFFFF)
    rows = np.rint(np.nan_to_num(np.column_stack([sums, thresholds]))).astype("<u2").tobytes()
    version, ratio = profile.flags.generation, round(levels.suppression * _RATIO_ONE)
    word = ratio if version == 1 else _check(rows) | levels.is_doubtful
    return Baseline(profile, _HEAD.pack(version, fingerprint(profile), word) + rows)
