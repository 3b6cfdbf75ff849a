"""The measures of a study: their families, and what each is called in a report."""

from collections.abc import Collection

from wakeline.reference.bank import CENTRES_HZ, RHYTHMS


def _by_band(prefix: str) -> dict[str, str]:
    return {
        f"{prefix.lower()}_{band}": f"{prefix} at {hz:.1f} Hz (µV)"
        for band, hz in enumerate(CENTRES_HZ, start=1)
    }


FAMILIES: dict[str, dict[str, str]] = {
    "hvp": {
        "hvp_duration_s": "Mean HVP (s)",
        "hvp_area_uv_s": "Mean HVP area (µV·s)",
        "lvp_duration_s": "Mean LVP (s)",
        "hvp_per_min": "HVPs (/min)",
        "hvp_share": "Share of time in HVP",
    },
    "si": _by_band("SI"),
    "csi": {
        "engagement": "Engagement, pCSI",
        "engagement_5_12": "pCSI, bands 5–12",
        "scsi_mean": "sCSI, mean",
        "scsi_sd": "sCSI, SD",
        "scsi_5_12_mean": "sCSI, bands 5–12, mean",
        "scsi_5_12_sd": "sCSI, bands 5–12, SD",
    },
    "tcbe": {"tcbe": "TCBE, bands 5–12", "tcbe_all": "TCBE, bands 1–12"},
    "sis": _by_band("SIS"),
    "tsallis": {"tsallis": "Tsallis entropy", "tsallis_multiscale": "Multiscale Tsallis entropy"},
    "loops": {
        "circular_deg": "Circular complexity (°)",
        "length": "Loop length",
        "crossings": "Crossings",
        "fd_angle": "Fractal dimension, angles",
        "fd_length": "Fractal dimension, lengths",
    },
    "sample_entropy": {"sample_entropy": "Sample entropy"},
    "lempel_ziv": {"lempel_ziv": "Lempel-Ziv complexity"},
    "harmonic": {"harmonic_duration_s": "Mean harmonic period (s)"},
    "waveform": {"waveform_complexity": "Waveform complexity"},
    "spectral": {
        **{f"{name}_share": f"Share of power, {name}" for name in (*RHYTHMS, "gamma")},
        "theta_beta": "Theta / beta power",
    },
    "monitor": {
        "depth": "Depth",
        "anesthesia_score": "Anesthesia score",
        "drowsiness_score": "Drowsiness score",
        "suppression_ratio": "Suppression ratio",
        "spectral_edge_hz": "Spectral edge (Hz)",
    },
}
OF_THE_HEAD = ("depth", "anesthesia_score", "drowsiness_score", "suppression_ratio")
RIVALS = ("sample_entropy", "lempel_ziv")  # these need antropy
COMPARATORS = (*RIVALS, "harmonic", "waveform")
_ON_REQUEST = ("harmonic", "waveform", "spectral", "monitor")
USUAL_FAMILIES = [name for name in FAMILIES if name not in _ON_REQUEST]
FAMILY_TITLES = {
    "hvp": "HVP",
    "si": "SI",
    "csi": "CSI",
    "tcbe": "TCBE",
    "sis": "SIS",
    "tsallis": "Tsallis",
    "loops": "Loops",
    "sample_entropy": "Sample entropy",
    "lempel_ziv": "Lempel-Ziv",
    "harmonic": "Harmonic regression",
    "waveform": "Waveform complexity",
    "spectral": "Relative power",
    "monitor": "Depth and the flags",
}

# A comparison has a few measures more, which repeat what a family holds or rest on a baseline.
COMPARED: dict[str, dict[str, str]] = FAMILIES | {
    "hvp": {"sd_uv": "SD (µV)"} | FAMILIES["hvp"] | {"duration_ratio": "HVP / LVP duration"},
    "si": {"si_alpha": "Alpha SI (µV)", "si_beta": "Beta SI (µV)"} | FAMILIES["si"],
    "tsallis": FAMILIES["tsallis"]
    | {"tsallis_area": "Tsallis area (s)", "tsallis_multiscale_area": "Multiscale area (s)"},
    "loops": FAMILIES["loops"]
    | {
        "higuchi_angle": "Higuchi dimension, angles",
        "higuchi_length": "Higuchi dimension, lengths",
    },
}
FIGURE_OF = {
    name: "comparators" if family in COMPARATORS else family
    for family, names in COMPARED.items()
    for name in names
}
HVP_MEASURES = (*FAMILIES["hvp"], "duration_ratio")
TITLES = {name: title for titles in COMPARED.values() for name, title in titles.items()}
USUAL_MEASURES = [
    name for family in USUAL_FAMILIES if family not in RIVALS for name in COMPARED[family]
]


def steps_for(measures: Collection[str]) -> set[str]:
    """The steps of an extraction that gives these, and all of the usual ones."""
    return {"signal", *(name for name in COMPARATORS if FAMILIES[name].keys() & measures)}


def family_title(name: str) -> str:
    return " + ".join(FAMILY_TITLES.get(part) or TITLES.get(part, part) for part in name.split("+"))
