"""Passes a recording through a model of an amplifier, so that weights can be fitted for it."""

from dataclasses import replace

import numpy as np
from scipy import fft

from wakeline.files.recording import Recording
from wakeline.model.amplifier import Amplifier
from wakeline.model.stream import Stream
from wakeline.support.arrays import Floats

_MARGIN_S = 4  # of mirrored signal at each end, in which the filters settle


def through(source: Stream, amplifier: Amplifier, seed: int) -> Recording:
    """Its filters, with no delay, and then its noise. Gaps are closed up for the filters."""
    recording = Recording.from_stream(source)
    rate, random = recording.rate, np.random.default_rng(seed)
    noise_sd = np.sqrt(amplifier.noise_density * rate / 2)
    data = np.array([_filtered(x, rate, amplifier) for x in recording.data])
    if noise_sd:
        data += random.normal(0, noise_sd, data.shape)
    header = replace(recording.header, uv_per_count=None, limits_uv=None)
    return replace(recording, header=header, data=data)


def _filtered(x: Floats, rate: float, amplifier: Amplifier) -> Floats:
    margin = round(_MARGIN_S * rate)
    size = fft.next_fast_len(len(x) + 2 * margin, real=True)
    padded = np.pad(x - x.mean(), (margin, size - len(x) - margin), "reflect")
    gain = np.sqrt(amplifier.power_gain(fft.rfftfreq(size, 1 / rate)))
    filtered: Floats = fft.irfft(fft.rfft(padded) * gain, size)[margin : margin + len(x)]
    return filtered
