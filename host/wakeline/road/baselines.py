"""From the baseline that a user asks for to the orders that the core is given."""

import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from wakeline.core.baseline import Baseline, require_depth
from wakeline.files.inputs import open_input
from wakeline.log.reader import Log
from wakeline.model.measures import Flags, FlagState, Reason
from wakeline.model.orders import Accept, Calibrate, Drop, Order, Restore
from wakeline.model.profile import LEAST_BASELINE_S, Profile
from wakeline.model.stream import Stream
from wakeline.options import Options, Span
from wakeline.reference.flags import DELAY_S
from wakeline.road.device_engine import CoreRun, flags_only, run_core
from wakeline.road.prepare import Prepared, prepare
from wakeline.samples.resampling import ResampledStream, core_rate
from wakeline.support.errors import InputError, UnknownRate

# None is the first minute that looks awake. A list has the orders that a headset was given.
BaselineChoice = Baseline | Literal["none"] | Span | Stream | list[Order] | None
_FAULTS = [
    it
    for it in Reason
    if Reason.GAP <= it <= Reason.FAINT or Reason.NO_WEIGHTS <= it <= Reason.NOISY
]


def open_baseline(options: Options) -> BaselineChoice:
    """A saved baseline or a log's is loaded, and any other recording is opened."""
    given = options.baseline
    if given is None or isinstance(given, Baseline | Span | str):
        return given
    if not isinstance(given, Path):
        return open_input(given, Options())
    if not given.exists():
        raise InputError(
            f"--baseline takes none, START:END in seconds or a file, and {given} is not one."
        )
    if given.suffix.lower() == ".json":
        return Baseline.load(given)
    try:  # --rate may be meant for the recording alone
        other = open_input(given, replace(options, channels=None, rate=None, profile=None))
    except UnknownRate:
        other = open_input(given, replace(options, channels=None))
    if options.rate and not math.isclose(options.rate, other.header.rate, rel_tol=1e-4):
        raise InputError(
            f"The baseline {other.header.name} has {other.header.rate:g} Hz, but --rate is "
            f"{options.rate:g}. Analyse it by itself at its true rate, and give its baseline.json."
        )
    return (isinstance(other, Log) and logged_baseline(other)) or other


def logged_baseline(log: Log) -> Baseline | None:
    saved = log.measures().saved_baseline
    return Baseline(log.config.profile, saved) if saved else None


def orders_for(choice: BaselineChoice, prepared: Prepared) -> list[Order]:
    """A span or another recording is learnt from first, and then counts from the very start."""
    if choice is None or isinstance(choice, list):
        return choice or []
    if isinstance(choice, str):
        require_depth(prepared.profile)
        return [Drop(0)]
    if isinstance(choice, Baseline):
        fitting = choice.with_plain_names(prepared.profile.channels)
        return [Restore(0, fitting.saved, fitting.profile)]
    learnt = learn(choice, prepared)
    saved, profile = learnt.run.saved, learnt.source.profile
    return [Restore(0, saved, profile)] if saved else [Drop(0)]


@dataclass(frozen=True, eq=False)
class Learnt:
    """The core's `run` over a baseline's `source`. It saved none if that did not look awake."""

    source: Prepared
    run: CoreRun


def learn(choice: Span | Stream, prepared: Prepared) -> Learnt:
    """From all of a span. From another recording, it is the first good signal that looks awake:
    a whole calibration, or what there is. It is always the core that learns."""
    if isinstance(choice, Span):
        source, rate, end_s = prepared, prepared.profile.rate_hz, choice.end_s + DELAY_S
        manual = flags_only(prepared.profile).replace(flags={"calibration_s": 0})
        orders = [Calibrate(choice.start_s * rate)] * (choice.start_s > 0)
        run = run_core(
            prepared.with_profile(manual).between(0, end_s), [*orders, Accept(end_s * rate)]
        )
        name, mend = f"--baseline {choice.start_s}:{choice.end_s}", "stretch within the recording"
    else:
        source = _prepared_like(choice, prepared)
        quick = source.with_profile(flags_only(source.profile))
        run = run_core(quick, [Accept(sys.maxsize)], until_baseline=True)
        name, mend = choice.header.name, "recording"
    if run.saved is None and not run.is_refused:
        raise InputError(
            f"{name} holds under {LEAST_BASELINE_S} s of good signal, too little for a baseline. "
            f"Choose a longer or cleaner {mend}."
        )
    return Learnt(source, run)


def _prepared_like(other: Stream, prepared: Prepared) -> Prepared:
    """With the same channels and settings, and with nothing that was fitted to the first stream."""
    profile, names = prepared.profile, other.header.channels
    if missing := [name for name in profile.flag_channels if name not in names]:
        raise InputError(
            f"The baseline {other.header.name} lacks {', '.join(missing)}. "
            "Pick the channels that both have with --channels."
        )
    if not (shared := tuple(name for name in profile.channels if name in names)):
        raise InputError(f"The baseline {other.header.name} has none of the recording's channels.")
    rate = prepared.source.header.rate
    if core_rate(other.header.rate) != profile.rate_hz:
        if other.header.rate < rate:
            raise InputError(
                f"The baseline {other.header.name} has another rate ({other.header.rate:g} Hz, "
                f"not {rate:g} Hz), and lacks the faster waves. Choose one that is no slower."
            )
        other = ResampledStream(other, rate)
    base = prepared.base.with_channels(shared).replace(
        rate_hz=profile.rate_hz,
        adc_rate_hz=profile.adc_rate_hz,
        adc_filter=profile.adc_filter,
        mains_hz=profile.mains_hz,
        amplifier=profile.amplifier,
        preprocess=profile.preprocess.model_dump() | {"hum_at_start_hz": None},
        flags=profile.flags.model_dump() | {"channels": profile.flag_channels or None},
    )
    made = prepare(other, Options(profile=base), channels=shared)
    ours, theirs = prepared.shown, made.shown
    is_matched = profile.knows_amplifier and not profile.lacks_weights
    if is_matched and ours and theirs and theirs.rules_out(ours):
        raise InputError(
            f"The baseline {other.header.name} looks to have come through {theirs.text}, and the "
            f"recording through {ours.text}. Choose one with the same amplifier and filters."
        )
    return made


def profile_for(orders: list[Order], profile: Profile, options: Options) -> Profile:
    """As each baseline that is restored needs it."""
    for order in orders if profile.flag_channels else ():
        if isinstance(order, Restore) and order.learnt_with is not profile:
            baseline = Baseline(order.learnt_with, order.saved)
            profile = with_baseline(profile, baseline, options)
            baseline.require_fit(profile)
    return profile


def with_baseline(profile: Profile, baseline: Baseline, options: Options) -> Profile:
    """With the baseline's weights and settings, as far as the user has not stated others."""
    if options.states_amplifier:
        return profile
    return baseline.adapted(profile, wholly=options.profile is None)


def calibrating_in(span: Span, flags: Flags) -> Flags:
    """The seconds that made a baseline cannot be judged against it."""
    inside = (span.start_s < flags.time_s) & (flags.time_s <= span.end_s)
    is_plain = inside & ~np.isin(flags.reason, _FAULTS)
    states = {
        name: np.where(inside, FlagState.CALIBRATING, getattr(flags, name))
        for name in ("anesthesia", "drowsiness", "hvp_gone")
    }
    scores = {
        name: np.where(inside, np.nan, getattr(flags, name))
        for name in ("anesthesia_score", "drowsiness_score")
    }
    reason = np.where(is_plain, Reason.CALIBRATING, flags.reason)
    return replace(flags, **states, **scores, reason=reason)
