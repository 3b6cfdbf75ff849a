"""Says what was mended, what could not be computed, and what should be read with care."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from wakeline.analysis.loops import MIN_EPOCHS, SpanLoop
from wakeline.model.measures import Flags, FlagState, Measures, Quality, Reason, Repairs, all_good
from wakeline.model.montage import Montage
from wakeline.model.profile import LEAST_BASELINE_S, Profile
from wakeline.offline import loop_channels
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.options import Span
from wakeline.road.baselines import BaselineChoice
from wakeline.road.measure import Measured

_NOTABLE_BAD_SHARE = 0.25
_NOTABLE_UNKNOWN = 0.15


def measure_caveats(measures: Measures, profile: Profile) -> Iterator[str]:
    hvp, bands, tsallis = profile.hvp, profile.bands, profile.tsallis
    for enabled, series, name, needed_s in (
        (hvp.enabled, measures.sd_uv, "SD or HVP", hvp.window_s),
        (bands.enabled, measures.si, "SI, TCBE or SIS", bands.window_s + 2),
        (tsallis.enabled, measures.tsallis, "Tsallis entropy", tsallis.window_s),
    ):
        if enabled and not len(series):
            yield f"No {name}: that needs {needed_s} s of signal without a gap."
    windows = len(measures.sd_uv)
    if 0 < windows < hvp.baseline_windows and np.isnan(measures.hvp.values).all():
        yield (
            f"The recording is shorter than the {hvp.baseline_s} s HVP baseline, so the threshold "
            f"rests on {windows} window(s) instead of {hvp.baseline_windows}, and is noisy."
        )
    crowded = np.isnan(measures.tcbe.values) & np.isfinite(measures.si.values[..., 0])
    if (crowded & all_good(measures.quality, measures.si.time_s, bands.window_s)).any():
        yield (
            f"{crowded.sum()} window(s) have no TCBE or SIS, as their bands crossed more often "
            "than the core keeps. That is unlike EEG; bands.crossings_per_s = 0 makes more room."
        )
    yield from _bad_channels(measures, profile)
    feeding = np.isin(profile.channels, profile.flag_channels)
    has_good = [(measures.quality.values[:, it] == 0).any(axis=1) for it in (feeding, ~feeding)]
    if feeding.any() and 2 * np.sum(~has_good[0] & has_good[1]) > len(measures.quality):
        yield (
            f"Depth and the flags come only from {', '.join(profile.flag_channels)}, where the "
            "signal is mostly bad. Leave those out with --channels to use the others; depth is "
            "right only near the forehead."
        )
    for reason in (Reason.UNFAMILIAR, Reason.NOISY):
        count = np.sum(measures.flags.reason == reason)
        if count > _NOTABLE_UNKNOWN * len(measures.flags):
            yield f"Depth and the flags are unknown for {count} s, as {reason.text.split(': ')[1]}."
    if len(measures.flags) and (measures.flags.anesthesia == FlagState.CALIBRATING).all():
        needed_s = profile.flags.calibration_s or LEAST_BASELINE_S
        yield (
            f"No flags: the recording ends before {needed_s} s of good signal have made a "
            "baseline. --baseline can take one from another file, or be none."
        )


def baseline_caveats(baseline: BaselineChoice, flags: Flags, profile: Profile) -> Iterator[str]:
    is_given = not isinstance(baseline, str | list | None)
    outcome = {
        None: "Anesthesia was judged without one{}; meanwhile drowsiness is never off.",
        "anesthesia": "Depth needs none, and the flag did without{}.",
        "drowsiness": "Only deep sleep could be seen{}, and the wearer is never called awake.",
    }[profile.use]
    if (refused := flags.time_s[flags.reason == Reason.BASELINE_REFUSED]).size:
        later = flags.time_s[(flags.reason == Reason.NONE) & (flags.time_s > refused[-1])]
        until = f"until {later[0]:.0f} s, when one was learnt" if len(later) else "to the end"
        yield (
            f"The baseline was refused at {refused[0]:.0f} s, as it did not look awake. "
            f"{outcome.format(f' {until}')} If you have this wearer awake, give that as --baseline."
        )
    for kept_s in flags.time_s[flags.reason == Reason.BASELINE_KEPT][:1]:
        yield (
            f"A new baseline was refused at {kept_s:.0f} s, as it did not look awake. The one "
            "before it was used again."
        )
    if is_given and Reason.NO_BASELINE in flags.reason:
        given = "stretch" if isinstance(baseline, Span) else "recording"
        yield (
            f"The {given} given as --baseline was refused, as it does not look awake. "
            + outcome.format("")
        )
    if len(flags) and not profile.has_depth:
        yield (
            "These flags are of the first generation, as the log, profile or baseline asks: there "
            "is no depth, and the baseline is not checked. docs/flags.md says how to move on."
        )
    if is_given and profile.hvp.enabled:
        yield (
            "--baseline is for the flags. The HVP threshold is from this recording's own first "
            f"{profile.hvp.baseline_s} s; `wakeline compare` holds one across conditions and files."
        )


def _bad_channels(measures: Measures, profile: Profile) -> Iterator[str]:
    bits = measures.quality.values.astype(int) & ~Quality.ANNOTATED.value
    notes = []
    for name, column in zip(profile.channels, bits.T, strict=True):
        if len(column) and (share := np.mean(column != 0)) > _NOTABLE_BAD_SHARE:
            worst = max(Quality, key=lambda fault: np.count_nonzero(column & fault))
            notes.append(f"{name} ({share:.0%}, mostly {str(worst.name).lower()})")
    if notes:
        yield (
            f"Bad signal for much of the time on {', '.join(notes)}. The tables keep those "
            "values; the quality column marks them."
        )
    if bits.size and np.mean(bits & Quality.MAINS != 0) > _NOTABLE_BAD_SHARE / 2:
        mend = "It is too strong or unsteady to remove: check the electrodes and the ground."
        if not profile.preprocess.remove_hum:
            mend = "A profile with preprocess.remove_hum on removes it, with --engine device."
        yield f"Mains hum spoils much of the signal. {mend}"


def signal_caveats(
    has_samples: bool,
    loops: Sequence[SpanLoop],
    profile: Profile,
    montage: Montage,
    skip: Collection[str],
) -> Iterator[str]:
    if not has_samples:
        yield "The log has no raw samples, so there are no loops, multiscale entropy or traces."
    elif "loops" in skip:
        return
    elif len(loop_channels(profile.channels, montage)) < MIN_LOOP_CHANNELS:
        yield (
            f"No loops: they need {MIN_LOOP_CHANNELS} channels named for 10-20 positions, or "
            "given in --positions."
        )
    elif not loops:
        yield (
            f"No loops: they need {MIN_EPOCHS} s of good signal on {MIN_LOOP_CHANNELS} channels "
            "that differ."
        )
    elif without := sum(not span.loop.has_peak for span in loops):
        yield (
            f"{without} of {len(loops)} loop(s) have no real alpha peak, so their order is mostly "
            "noise; see the alpha_peak column."
        )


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


def repair_notes(measured: Measured) -> Iterator[str]:
    """What was done to the signal: samples filled in, hum removed, seconds left out."""
    measures, profile = measured.measures, measured.profile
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
            + flags * measured.blind_to_marks
        )
