"""Classic single measures, to stand beside the flags' scores. Each rises with its state."""

import numpy as np
from scipy import signal, special

from wakeline.reference.spectrum import window_edges
from wakeline.support.arrays import Floats

RIVALS = {
    "anesthesia": ("beta ratio", "permutation entropy", "spectral edge"),
    "drowsiness": ("theta/alpha",),
}
RIVAL_NAMES = [name for names in RIVALS.values() for name in names]


def rival_measures(windows: Floats, rate: int) -> Floats:
    """windows x channels x RIVAL_NAMES, from windows x channels x samples."""
    hz, power = signal.welch(windows, rate, nperseg=min(2 * rate, windows.shape[2]))

    def log_power(low: float, high: float) -> Floats:
        logs: Floats = np.log(power[..., (hz >= low) & (hz < high)].sum(axis=2) + 1e-12)
        return logs

    # A flat window has no edge, and ranks with the slowest.
    edge_hz = np.nan_to_num(window_edges(windows, rate), nan=0.5)
    beta_ratio = log_power(30, 47) - log_power(11, 20)
    theta_alpha = log_power(4, 8) - log_power(8, 13)
    return np.dstack([-beta_ratio, -_permutation_entropy(windows), -edge_hz, theta_alpha])


def _permutation_entropy(windows: Floats) -> Floats:
    """Of order 3 and delay 1."""
    a, b, c = windows[..., :-2], windows[..., 1:-1], windows[..., 2:]
    pattern = (a > b) + 2 * (b > c).astype(np.int8) + 4 * (a > c).astype(np.int8)
    entropy: Floats = special.entr([(pattern == k).mean(axis=2) for k in range(8)]).sum(axis=0)
    return entropy
