"""From a profile to the core's config: the same values go to cffi, headers and descriptors."""

import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wakeline.core._native import ffi, lib
from wakeline.core.filter_design import band_kernels, block_size, smoother_weights
from wakeline.model.flag_models import ENTROPIES, INPUTS, MODELS, FlagModel
from wakeline.model.profile import (
    MAX_CORE_CHANNELS,
    QUARTILE,
    Hvp,
    Profile,
    parse_headset_profile,
    stored_fields,
)
from wakeline.reference.filters import STEPS_PER_UV, highpass_coefficients, notch_coefficients
from wakeline.reference.flags import OFF_DEPTH, ON_DEPTH, WindowCounts, noise_level
from wakeline.reference.hum import (
    WIDTH_HZ,
    adaptation_step,
    difference_gain,
    harmonic_steps,
    removes_hum,
)
from wakeline.reference.quality import bend_lag, held_repeats, mains_tones, most_filled
from wakeline.reference.waveform import grid_filter
from wakeline.support.errors import InputError

_LENGTHS = struct.Struct("<HH")
_SPARE_CROSSINGS = 64
_IN_SETTINGS = "models_in_settings"
_FIRST_RELEASE_WORDS = ffi.offsetof("wl_settings", "bridge") // 4


@dataclass(frozen=True)
class CoreConfig:
    """A wl_config. `settings` and `kernels` are little-endian, as on the wire."""

    profile: Profile
    settings: bytes
    kernels: bytes
    text: bytes

    @classmethod
    def design(cls, profile: Profile) -> Self:
        if len(profile.channels) > MAX_CORE_CHANNELS:
            raise InputError(
                f"The core takes up to {MAX_CORE_CHANNELS} channels, and there are "
                f"{len(profile.channels)}. Pick some with --channels; `analyze` takes them all."
            )
        settings = ffi.new("wl_settings *", _settings(profile))
        words = np.frombuffer(ffi.buffer(settings), np.uint32).astype("<u4")
        words = words[: max(_FIRST_RELEASE_WORDS, len(np.trim_zeros(words, "b")))]
        rates = profile.rate_hz, profile.sinc3_hz
        kernels = band_kernels(*rates) if profile.bands.enabled else np.empty(0)
        if profile.has_depth:
            kernels = np.append(kernels, np.rint(grid_filter(profile.rate_hz) * 2**14))
        text = json.dumps(_text_fields(profile, settings), separators=(",", ":"))
        return cls(profile, words.tobytes(), kernels.astype("<i2").tobytes(), text.encode())

    @classmethod
    def from_descriptor(cls, descriptor: bytes) -> Self:
        """What a headset said of itself, refused unless the core would accept it."""
        try:
            count, taps = _LENGTHS.unpack_from(descriptor)
            kernels_at = _LENGTHS.size + 4 * count
            text = descriptor[kernels_at + 2 * taps :]
            fields = json.loads(text)
        except (struct.error, ValueError, RecursionError):
            raise InputError(
                "The headset's descriptor holds no profile. Build its firmware with a header "
                "from `wakeline profile header`."
            ) from None
        words = descriptor[_LENGTHS.size : kernels_at]
        flags = fields.get("flags") if isinstance(fields, dict) else None
        if isinstance(flags, dict) and flags.pop(_IN_SETTINGS, False):
            flags |= models_in(_native_settings(words))
        config = cls(
            parse_headset_profile(fields, "The headset's profile"),
            words,
            descriptor[kernels_at : kernels_at + 2 * taps],
            text,
        )
        if not config._is_sound():
            raise InputError(
                "The headset's settings are impossible, or do not match its profile. Build its "
                "firmware with a header from `wakeline profile header`."
            )
        return config

    @property
    def descriptor(self) -> bytes:
        lengths = _LENGTHS.pack(len(self.settings) // 4, len(self.kernels) // 2)
        return lengths + self.settings + self.kernels + self.text

    def _is_sound(self) -> bool:
        if not 4 * _FIRST_RELEASE_WORDS <= len(self.settings) <= ffi.sizeof("wl_settings"):
            return False
        native = NativeConfig(self)
        settings = native.pointer.settings
        return bool(
            len(self.kernels) == 2 * lib.wl_kernel_taps(ffi.addressof(settings))
            and bool(settings.model.grid_taps) == self.profile.has_depth
            and (settings.channels, settings.rate_hz)
            == (len(self.profile.channels), self.profile.rate_hz)
            and lib.wl_pipeline_bytes(native.pointer)
        )


class NativeConfig:
    """Owns a wl_config and all that it points to."""

    def __init__(self, config: CoreConfig) -> None:
        self._kernels = ffi.new("int16_t[]", np.frombuffer(config.kernels, "<i2").tolist())
        self._text = ffi.new("char[]", config.text)
        settings = _native_settings(config.settings)
        self.pointer = ffi.new("wl_config *", [settings[0], self._kernels, self._text])


def _native_settings(data: bytes) -> Any:
    settings = ffi.new("wl_settings *")
    words = np.frombuffer(data, "<u4").astype(np.uint32)
    ffi.memmove(settings, words, min(words.nbytes, ffi.sizeof("wl_settings")))
    return settings


def _text_fields(profile: Profile, settings: Any) -> dict[str, Any]:
    """Weights that the settings hold exactly are not repeated, which saves 2 KB of flash."""
    fields = stored_fields(profile)
    flags = profile.flags.model_dump(mode="json", exclude_none=True)
    if profile.has_depth and {name: flags.pop(name) for name in MODELS} == models_in(settings):
        fields["flags"] = flags | {_IN_SETTINGS: True}
    return fields


# --- The settings of each stage ---


def _settings(profile: Profile) -> dict[str, Any]:
    return {
        "channels": len(profile.channels),
        "rate_hz": profile.rate_hz,
        "block": block_size(profile.rate_hz),
        "preprocess": _preprocess(profile),
        "hvp": _hvp(profile.hvp) if profile.hvp.enabled else {},
        "bands": _bands(profile) if profile.bands.enabled else {},
        "tsallis": _tsallis(profile) if profile.tsallis.enabled else {},
        "quality": _quality(profile),
        "flags": flag_settings(profile) if profile.flag_channels else {},
        "bridge": _bridge(profile) if profile.longest_bridge else {},
        "rails_exact": profile.rails_exact,
        "dropout_sd": round(profile.quality.dropout_sd_uv * lib.WL_MICROVOLT),
        "hum": _hum(profile) if removes_hum(profile) else {},
        "model": model_settings(profile),
        "crossing_bytes": _crossing_bytes(profile),
        "tsallis_streaming": profile.tsallis.enabled and profile.tsallis.range == "streaming",
        "guard": _guard(profile),
    }


def _preprocess(profile: Profile) -> dict[str, int]:
    b, a = highpass_coefficients(profile.rate_hz, profile.preprocess.highpass_hz)
    settings = {
        "gain": round(b[0] * profile.uv_per_count * STEPS_PER_UV * 2**26),
        "leak": round((1 + a[1]) * 2**32),
        "rail_low": profile.rails[0],
        "rail_high": profile.rails[1],
        "held_repeats": held_repeats(profile.rate_hz),
    }
    if profile.preprocess.notch:
        b, a = notch_coefficients(profile.rate_hz, profile.mains_hz)
        notch = {"notch_b0": b[0], "notch_a1": a[1], "notch_a2": a[2]}
        settings |= {name: round(value * 2**29) for name, value in notch.items()}
    return settings


def _bridge(profile: Profile) -> dict[str, int]:
    return {"longest": profile.longest_bridge, "most_filled": most_filled(profile)}


def _hum(profile: Profile) -> dict[str, Any]:
    rate, tones = profile.rate_hz, mains_tones(profile.rate_hz)

    def harmonic(hz: int, order: int) -> list[int]:
        least, most, per_uv, start = harmonic_steps(hz, order, rate)
        per_uv *= difference_gain(hz, rate)  # the core measures in µV of the fundamental
        return [round(2**15 * step) for step in (least, most, min(256 * per_uv, 1.999), start)]

    return {
        "least_uv": profile.preprocess.least_hum_uv,
        "step": round(adaptation_step(WIDTH_HZ, rate) * 2**15),
        "start_phase_step": round(
            min(0.49, (profile.preprocess.hum_at_start_hz or 0) / rate) * 2**32
        ),
        "tones": [
            {
                "phase_step": round(hz / rate * 2**32),
                "microvolt": round(64 * difference_gain(hz, rate) / profile.uv_per_count),
                "harmonics": [harmonic(hz, 2), harmonic(hz, 3)],
            }
            for hz in (tones[0], tones[-1])
        ],
    }


def _hvp(hvp: Hvp) -> dict[str, int]:
    if hvp.hop_s % 0.5 or hvp.window_s % hvp.hop_s:
        raise InputError(
            f"The core takes an hvp.hop_s of whole half seconds that divides window_s "
            f"({hvp.window_s}), not {hvp.hop_s:g}. For any other, analyse with --engine float."
        )
    if hvp.threshold_percentile != QUARTILE:
        raise InputError(
            f"The core takes an hvp.percentile of {QUARTILE}, not {hvp.percentile:g}. "
            "For any other, analyse with --engine float."
        )
    return {
        "hop_half_s": round(2 * hvp.hop_s),
        "window_hops": round(hvp.window_s / hvp.hop_s),
        "baseline_windows": hvp.baseline_windows,
    }


def _bands(profile: Profile) -> dict[str, Any]:
    bands = profile.bands
    return {
        "step_s": bands.step_s,
        "window_steps": bands.window_s // bands.step_s,
        "tcbe_all": channel_mask(profile, profile.tcbe_all_channels),
        "smoother": smoother_weights(profile.rate_hz, bands.smoother_sigma_s),
    }


def _crossing_bytes(profile: Profile) -> int:
    """A byte a crossing, some for a busy second, and at most one in 8 samples for the waits."""
    bands = profile.bands
    if not (bands.enabled and bands.crossings_per_s):
        return 0
    return (
        (bands.step_s * (bands.crossings_per_s + profile.rate_hz // 8) + _SPARE_CROSSINGS) // 4 * 4
    )


def _tsallis(profile: Profile) -> dict[str, int]:
    tsallis = profile.tsallis
    if tsallis.q not in (2, 3, 4, 5):
        raise InputError(
            f"The core takes a whole tsallis.q from 2 to 5, not {tsallis.q:g}. "
            "For any other q, analyse with --engine float."
        )
    return {
        "step_s": tsallis.step_s,
        "window_steps": tsallis.window_s // tsallis.step_s,
        "bins": tsallis.bins,
        "q": int(tsallis.q),
        "amplitude": round(tsallis.amplitude_uv * STEPS_PER_UV) if tsallis.range == "fixed" else 0,
    }


def _quality(profile: Profile) -> dict[str, Any]:
    limits, rate = profile.quality, profile.rate_hz
    tones = [round(2 * np.cos(2 * np.pi * hz / rate) * 2**29) for hz in mains_tones(rate)]
    return {
        "flat_sd": round(limits.flat_sd_uv * lib.WL_MICROVOLT),
        "movement": round(limits.movement_uv * STEPS_PER_UV),
        "spike": round(limits.spike_uv * STEPS_PER_UV),
        "muscle": round(limits.muscle_uv * STEPS_PER_UV),
        "mains": round(limits.mains_uv * STEPS_PER_UV),
        "lag": bend_lag(rate),
        "tones": len(tones),
        "tone": tones,
    }


# --- The flags and depth ---


_Q16 = 2**16
_ENTROPY_GAIN = 16  # by which the core scales those inputs up, to keep their small changes


def channel_mask(profile: Profile, chosen: tuple[str, ...]) -> int:
    return sum(1 << c for c, name in enumerate(profile.channels) if name in chosen)


def _first_generation(model: FlagModel) -> dict[str, Any]:
    return {
        "weights": [round(weight * 2**12) for weight in model.weights],
        "bias": round(model.bias * 2**12),
    }


def _weighted_sum(weights: Sequence[float] | None, bias: float = 0) -> dict[str, Any]:
    scaled = np.array(weights or [0.0] * INPUTS) * _Q16
    scaled[ENTROPIES] /= _ENTROPY_GAIN
    return {"weights": np.rint(scaled).astype(int).tolist(), "bias": round(bias * _Q16)}


def fingerprint(profile: Profile) -> int:
    """A saved baseline fits only the profiles that share this number with its own."""
    models = profile.flags.anesthesia, profile.flags.drowsiness
    if profile.flags.generation == 1:
        weights = [_first_generation(model)["weights"] for model in models]
    else:
        weights = [_weighted_sum(model.changes, model.bias) for model in models]
    shape = [profile.rate_hz, profile.bands.window_s, round(profile.bands.smoother_sigma_s * 1e4)]
    shape += [profile.sinc3_hz] if profile.sinc3_hz else []
    highpass = round(profile.preprocess.highpass_hz * 1e4)
    return zlib.crc32(json.dumps([profile.flag_channels, weights, shape, highpass]).encode())


def flag_settings(profile: Profile) -> dict[str, Any]:
    flags, counts = profile.flags, WindowCounts.of(profile)
    return {
        "channels": channel_mask(profile, profile.flag_channels),
        "fingerprint": fingerprint(profile),
        "calibration_windows": counts.calibration,
        "least_calibration_windows": counts.least_calibration,
        "smoothing_windows": counts.smoothing,
        "least_windows": counts.least_smoothing,
        "suppression_limit": round(flags.suppression_uv * STEPS_PER_UV),
        "suppression_on": round(flags.suppression_on * lib.WL_ONE),
        "hvp_gone_s": flags.hvp_gone_s,
        "models": [
            {"on": round(model.on * lib.WL_ONE), "off": round(model.off * lib.WL_ONE)}
            | ({} if profile.has_depth else _first_generation(model))
            for model in (flags.anesthesia, flags.drowsiness)
        ],
    }


def model_settings(profile: Profile) -> dict[str, Any]:
    flags, screen, depth = profile.flags, profile.flags.screen, profile.flags.depth
    if not profile.has_depth or screen is None or depth is None:
        return {}
    models = flags.anesthesia, flags.drowsiness
    phases, taps = grid_filter(profile.rate_hz).shape
    return {
        "grid_taps": taps,
        "grid_phases": phases,
        "changes": [_weighted_sum(model.changes, model.bias) for model in models],
        "levels": [_weighted_sum(model.levels) for model in models],
        "screen": _weighted_sum(screen.weights, screen.bias),
        "screen_on": round(screen.on * lib.WL_ONE),
        "screen_off": round(screen.off * lib.WL_ONE),
        "depth_units": list(map(_weighted_sum, depth.units, depth.unit_biases)),
        "depth_weights": [round(weight * _Q16) for weight in depth.weights],
        "depth_bias": round(depth.bias * _Q16),
    }


def _guard(profile: Profile) -> dict[str, Any]:
    depth, guard = profile.flags.depth, dict[str, Any]()
    if not profile.has_depth or depth is None:
        return guard
    for *weights, bias in depth.familiar or ():
        row = _weighted_sum(weights + [0.0] * (INPUTS - len(weights)), bias)
        guard.setdefault("familiar", []).extend([*row["weights"][: len(weights)], row["bias"]])
    if profile.knows_amplifier:
        guard |= {
            "no_weights": profile.lacks_weights,
            "on_depth": round(ON_DEPTH / 100 * lib.WL_ONE),
            "off_depth": round(OFF_DEPTH / 100 * lib.WL_ONE),
            "keeps_baseline": True,
            "noise_level": round(noise_level(profile) * 2**11),
        }
    return guard


def _familiar_in(words: Sequence[int]) -> list[list[float]]:
    rows = np.split(np.array(words) / _Q16, np.cumsum(np.arange(2, INPUTS + 1)))
    gains = np.where(np.isin(np.arange(INPUTS), ENTROPIES), _ENTROPY_GAIN, 1)
    return [(row * np.append(gains[: len(row) - 1], 1)).round(3).tolist() for row in rows]


def _plain(weighted: Any) -> tuple[list[float], float]:
    weights = np.array(list(weighted.weights), float) / _Q16
    weights[ENTROPIES] *= _ENTROPY_GAIN
    return weights.round(3).tolist(), round(weighted.bias / _Q16, 3)


def models_in(settings: Any) -> dict[str, Any]:
    """A profile's four models, to three places, from the wl_settings of the second generation."""
    model, tables = settings.model, {}

    def thresholds(on: int, off: int) -> dict[str, Any]:
        return {"on": round(on / lib.WL_ONE, 3), "off": round(off / lib.WL_ONE, 3)}

    for flag, name in enumerate(MODELS[:2]):
        (changes, bias), (levels, _) = _plain(model.changes[flag]), _plain(model.levels[flag])
        *shares, tcbe, tcbe_all = changes[:-3]
        own = settings.flags.models[flag]
        tables[name] = {"shares": shares, "tcbe": tcbe, "tcbe_all": tcbe_all, "bias": bias}
        tables[name] |= {"waveform": changes[-3:], **thresholds(own.on, own.off)}
        tables[name] |= {"levels": levels} if any(levels) else {}
    weights, bias = _plain(model.screen)
    units, familiar = [_plain(unit) for unit in model.depth_units], list(settings.guard.familiar)
    return tables | {
        "screen": {"weights": weights, "bias": bias}
        | thresholds(model.screen_on, model.screen_off),
        "depth": {
            "units": [unit[0] for unit in units],
            "unit_biases": [unit[1] for unit in units],
            "weights": [round(weight / _Q16, 3) for weight in model.depth_weights],
            "bias": round(model.depth_bias / _Q16, 3),
        }
        | ({"familiar": _familiar_in(familiar)} if any(familiar) else {}),
    }
