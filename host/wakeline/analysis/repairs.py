"""Says what was done to the signal: samples filled in, hum removed, seconds left out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wakeline.model.measures import Measures, Quality, Repairs
from wakeline.model.profile import Profile


def repair_summary(repairs: Repairs) -> dict[str, Any]:
    humming = repairs.hum_hz > 0
    hum = None
    if humming.any():
        hum = {
            "hz": round(float(np.median(repairs.hum_hz[humming])), 2),
            "uv": round(float(np.percentile(repairs.hum_uv[humming], 90))),
            "first_s": int(repairs.time_s[humming][0]) - 1,
            "seconds": int(humming.sum()),
        }
    return {"filled_samples": int(repairs.filled.sum()), "hum": hum}


def repair_notes(measures: Measures, profile: Profile, engine: str) -> Iterator[str]:
    done, seconds = repair_summary(measures.repairs), len(measures.quality)
    if filled := done["filled_samples"]:
        yield (
            f"{filled} lost sample(s), {filled / (seconds * profile.rate_hz):.2%} of the signal, "
            "were filled in by straight lines. They are still listed as gaps, and the column "
            "`filled` counts them."
        )
    if hum := done["hum"]:
        yield (
            f"Removed mains hum at {hum['hz']:.2f} Hz, with its second and third harmonics, for "
            f"{hum['seconds']} of {seconds} s. It was about {hum['uv']} µV in the worst channel."
        )
    marked = (measures.quality.values.astype(int) & Quality.ANNOTATED).any(axis=1).sum()
    if marked:
        flags = " The flags are the headset's; --engine device recomputes them."
        yield (
            f"{marked} s are annotated as bad, and no window that touches them is reported."
            + flags * (engine == "headset")
        )
