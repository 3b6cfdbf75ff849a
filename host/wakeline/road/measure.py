"""The road from end to end: open an input, prepare it, and drive an engine with its orders."""

from dataclasses import dataclass, replace

import numpy as np

from wakeline.core.baseline import Baseline
from wakeline.files.inputs import Input, open_input
from wakeline.log.reader import Log, baseline_orders
from wakeline.model.marks import bad_seconds
from wakeline.model.measures import Measures, Quality, Series, measured_s
from wakeline.model.orders import Restore
from wakeline.model.profile import Profile
from wakeline.options import Options, Span
from wakeline.road.baselines import (
    BaselineChoice,
    calibrating_in,
    open_baseline,
    orders_for,
    profile_for,
)
from wakeline.road.device_engine import run_core
from wakeline.road.float_engine import run_reference
from wakeline.road.prepare import Prepared, prepare
from wakeline.support.errors import InputError
from wakeline.support.progress import Progress, no_progress


@dataclass(frozen=True, eq=False)
class Measured:
    """`engine` is "headset" for what a log held, whose flags may be `blind_to_marks`. `choice` is
    where the baseline was to come from."""

    prepared: Prepared
    measures: Measures
    baseline: Baseline | None
    engine: str
    choice: BaselineChoice = None
    blind_to_marks: bool = False

    @property
    def profile(self) -> Profile:
        return self.prepared.profile

    @property
    def duration_s(self) -> float:
        source = self.prepared.source
        if isinstance(source, Log) and not self.prepared.extent.samples:
            return source.account.duration_s
        return max(self.prepared.extent.end / source.header.rate, float(measured_s(self.measures)))


def measure_input(
    recording: Input, options: Options, threads: int = 1, progress: Progress = no_progress
) -> Measured:
    source = open_input(recording, options)
    if not isinstance(source, Log):
        return drive(prepare(source, options), open_baseline(options), options, threads, progress)
    if options.engine is None:
        return _as_sent(source, options)
    if next(source.blocks(), None) is None:
        raise InputError(
            f"{source.header.name} has no raw samples to recompute from. Leave out --engine."
        )
    options = replace(
        options, use=options.use or getattr(options.profile, "use", None) or source.profile.use
    )
    prepared = prepare(source, options, own_profile=None if options.profile else source.profile)
    choice = open_baseline(options) or baseline_orders(source)
    return drive(prepared, choice, options, threads, progress)


def drive(
    prepared: Prepared,
    choice: BaselineChoice,
    options: Options,
    threads: int = 1,
    progress: Progress = no_progress,
) -> Measured:
    orders = orders_for(choice, prepared)
    profile = profile_for(orders, prepared.profile, options)
    prepared, engine = prepared.with_profile(profile), options.engine or "device"
    reporting = prepared.reporting(progress, "Measuring")
    if engine == "float":
        measures = run_reference(reporting, orders)
    else:
        measures = run_core(reporting, orders, read_ahead=threads > 1).measures
    if isinstance(choice, Span) and isinstance(orders[0], Restore):
        measures = replace(measures, flags=calibrating_in(choice, measures.flags))
    return Measured(prepared, measures, _baseline(measures, profile), engine, choice)


def _as_sent(log: Log, options: Options) -> Measured:
    given = options.profile, options.baseline, options.notch
    if options.states_amplifier or any(it is not None for it in given):
        raise InputError(
            "A log is reported as its headset sent it. To recompute it with --profile, "
            "--baseline, --notch or another amplifier, add --engine device."
        )
    sent, prepared = log.measures(), prepare(log, options, own_profile=log.profile)
    # The headset knew nothing of a mark that was made while it ran.
    marks = np.isin(sent.quality.time_s, bad_seconds(prepared.annotations))
    bits = (sent.quality.values.astype(int) | marks[:, None] * Quality.ANNOTATED).astype(float)
    measures = replace(sent, quality=Series(sent.quality.time_s, bits))
    return Measured(
        prepared,
        measures,
        _baseline(sent, log.config.profile),
        "headset",
        blind_to_marks=bool((bits != sent.quality.values).any()),
    )


def _baseline(measures: Measures, learnt_with: Profile) -> Baseline | None:
    return Baseline(learnt_with, measures.saved_baseline) if measures.saved_baseline else None
