"""From a profile to the core's settings for the flags and for depth."""

import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from wakeline.core._native import lib
from wakeline.model.flag_models import ENTROPIES, INPUTS, MODELS, FlagModel
from wakeline.model.profile import Profile
from wakeline.reference.calibration import WindowCounts
from wakeline.reference.filters import STEPS_PER_UV
from wakeline.reference.waveform import grid_filter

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
    units = [_plain(unit) for unit in model.depth_units]
    return tables | {
        "screen": {"weights": weights, "bias": bias}
        | thresholds(model.screen_on, model.screen_off),
        "depth": {
            "units": [unit[0] for unit in units],
            "unit_biases": [unit[1] for unit in units],
            "weights": [round(weight / _Q16, 3) for weight in model.depth_weights],
            "bias": round(model.depth_bias / _Q16, 3),
        },
    }
