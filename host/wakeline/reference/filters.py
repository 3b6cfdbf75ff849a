"""DC removal and the mains notch."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from wakeline.model.profile import Profile
from wakeline.support.arrays import Floats, finite_array

STEPS_PER_UV = 8
NOTCH_WIDTH_HZ = 2.0


def highpass_coefficients(rate: float, cutoff_hz: float) -> tuple[Floats, Floats]:
    """First-order Butterworth, with unit gain at Nyquist."""
    b, a = signal.butter(1, cutoff_hz, "highpass", fs=rate)
    return b, a


def notch_coefficients(rate: float, mains_hz: float) -> tuple[Floats, Floats]:
    b, a = signal.iirnotch(mains_hz, mains_hz / NOTCH_WIDTH_HZ, fs=rate)
    return b, a


class Preprocessor:
    """Filters consecutive pieces (channels x samples) of one unbroken stretch."""

    def __init__(self, rate: float, highpass_hz: float = 0.5, notch_hz: float | None = None):
        sections = [signal.tf2sos(*highpass_coefficients(rate, highpass_hz))]
        if notch_hz is not None:
            sections.append(signal.tf2sos(*notch_coefficients(rate, notch_hz)))
        self._sections = np.vstack(sections)
        self._start: tuple[Floats, Floats] | None = None

    def __call__(self, piece: Floats) -> Floats:
        if piece.shape[1] == 0:
            return piece
        # The signal is taken to have stood at its first value, so an offset causes no transient.
        first, state = self._start or (
            piece[:, :1].copy(),
            np.zeros((len(self._sections), len(piece), 2)),
        )
        filtered: Floats
        filtered, state = signal.sosfilt(self._sections, piece - first, zi=state)
        self._start = first, state
        return filtered


def preprocess(
    x: ArrayLike, rate: float, highpass_hz: float = 0.5, notch_hz: float | None = None
) -> Floats:
    """One channel in µV, without its DC and, if asked, its mains."""
    filtered: Floats = Preprocessor(rate, highpass_hz, notch_hz)(finite_array(x, "x")[None])[0]
    return filtered


def preprocessor_of(profile: Profile) -> Preprocessor:
    notch_hz = profile.mains_hz if profile.preprocess.notch else None
    return Preprocessor(profile.rate_hz, profile.preprocess.highpass_hz, notch_hz)
