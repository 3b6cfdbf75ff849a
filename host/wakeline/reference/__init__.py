"""The float reference: each measure in plain NumPy, written to read like its paper."""

from wakeline.reference.bank import band_intensities, band_responses
from wakeline.reference.filters import preprocess
from wakeline.reference.gains import engagement, sis, spectral_intensity, stochastic_csi, tcbe
from wakeline.reference.hvp import hvp_periods, hvp_summary, hvp_threshold, window_sd
from wakeline.reference.tsallis import tsallis_entropy

__all__ = [
    "band_intensities",
    "band_responses",
    "engagement",
    "hvp_periods",
    "hvp_summary",
    "hvp_threshold",
    "preprocess",
    "sis",
    "spectral_intensity",
    "stochastic_csi",
    "tcbe",
    "tsallis_entropy",
    "window_sd",
]
