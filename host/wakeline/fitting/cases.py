"""A labelled recording, ready to fit on and to run through the core as `analyze` would."""

import math
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from wakeline.files.inputs import open_input
from wakeline.fitting.labels import Labelled
from wakeline.fitting.rivals import RIVAL_NAMES
from wakeline.fitting.simulated_amplifier import through
from wakeline.fitting.windows import (
    BandWindows,
    WindowMeasure,
    inputs_of_windows,
    rivals_of_windows,
)
from wakeline.log.reader import Log, baseline_orders
from wakeline.model.amplifier import Amplifier
from wakeline.model.flag_models import INPUTS, Section
from wakeline.model.measures import Reason
from wakeline.model.orders import Calibrate, Drop, Order, Restore
from wakeline.model.profile import Profile
from wakeline.model.stream import Stream
from wakeline.options import Options, Span
from wakeline.reference.flags import (
    DELAY_S,
    noise_level,
)
from wakeline.road.baselines import learn
from wakeline.road.device_engine import flags_only, run_core
from wakeline.road.prepare import prepare
from wakeline.support.arrays import Floats, Mask
from wakeline.support.errors import InputError

Models = dict[str, Section]
ANESTHETIZED_BIS, AWAKE_BIS = 60, 80


def with_models(profile: Profile, models: Models) -> Profile:
    """Fitted weights are of the second generation, to which a profile's own carry over."""
    own = {"anesthesia": profile.flags.anesthesia, "drowsiness": profile.flags.drowsiness}
    return profile.replace(flags={"generation": 2, **own, **models}) if models else profile


class Case:
    """Its arrays have a row a second. `inputs` and their `changes` from the baseline are smoothed
    as the flags do. There are changes only while the core has a baseline.

    With an `amplifier`, the recording goes through a model of that, and so does its baseline.
    """

    def __init__(
        self, labelled: Labelled, base: Profile | None, amplifier: Amplifier | None = None
    ) -> None:
        self.labelled, self._amplifier = labelled, amplifier
        self._options = options = Options(
            rate=labelled.rate,
            profile=base,
            amplifier_band=amplifier if amplifier and amplifier.band_hz else None,
            amplifier_noise=amplifier.noise_uv if amplifier else None,
        )
        source = open_input(labelled.path, options)
        self.prepared = prepare(self._amplified(source), options)
        profile = self.prepared.profile
        if not profile.flag_channels:
            raise InputError(
                f"The profile {profile.name} has the flags off. Turn them on to fit them."
            )
        self.baseline = self._baseline_choice(source)
        orders = self.baseline if isinstance(self.baseline, list) else []
        self._run = run_core(self.prepared.with_profile(flags_only(profile)), orders)
        self.time_s = self._run.measures.quality.time_s
        self.states, self.bis = labelled.per_second(self.time_s)
        # Seconds that made the baseline say nothing about how the flags do.
        span = self.baseline if isinstance(self.baseline, Span) else Span(0, 0)
        self.counted: Mask = (self.time_s <= span.start_s) | (self.time_s > span.end_s)
        values, changes = self._smoothed(inputs_of_windows)
        drowned = values[:, INPUTS] < noise_level(profile)
        values[drowned] = changes[drowned] = np.nan
        self.inputs, self.changes = values[:, :INPUTS], changes[:, :INPUTS]

    @cached_property
    def rivals(self) -> dict[str, tuple[Floats, Floats]]:
        """Each one's values, and their changes."""
        values, changes = self._smoothed(rivals_of_windows)
        return dict(zip(RIVAL_NAMES, zip(values.T, changes.T, strict=True), strict=True))

    def classes(self, flag: str) -> tuple[Mask, Mask]:
        """The seconds in which the flag's state is surely present, and surely absent."""
        awake = self.states == "awake"
        if flag == "drowsiness":
            return self.states == "drowsy", awake
        present = (self.states == "anesthetized") | (self.bis <= ANESTHETIZED_BIS)
        return present, awake | (self.bis >= AWAKE_BIS)

    def _amplified(self, source: Stream) -> Stream:
        seed = zlib.crc32(source.header.name.encode(errors="replace"))
        return source if self._amplifier is None else through(source, self._amplifier, seed)

    def _baseline_choice(self, source: Stream) -> Literal["none"] | Span | Stream | list[Order]:
        """A saved baseline fits only its own weights, so a log gives samples and never that."""
        given = self.labelled.baseline
        if isinstance(given, Path):
            return self._amplified(open_input(given, self._options))
        if isinstance(given, Span | str):
            return given
        orders = baseline_orders(source) if isinstance(source, Log) else []
        return [order for order in orders if not isinstance(order, Restore)]

    def _smoothed(self, measure: WindowMeasure) -> tuple[Floats, Floats]:
        own = BandWindows.of(self.prepared, self._run.measures, measure)
        values = own.smoothed(own.values, self.time_s)
        changes = np.full_like(values, np.nan)
        for levels, from_s, until_s in self._baselines(own, measure):
            held = (from_s < self.time_s) & (self.time_s < until_s)
            changes[held] = own.smoothed(own.values - levels, self.time_s)[held]
        return values, changes

    def _baselines(
        self, own: BandWindows, measure: WindowMeasure
    ) -> Iterator[tuple[Floats, float, float]]:
        """The mean inputs of each baseline that the core takes up, the end of its last window, and
        the time until which it holds."""
        choice, rate, flags = self.baseline, self.prepared.profile.rate_hz, self._run.measures.flags
        if isinstance(choice, list):
            given_up_s = [it.sample / rate for it in choice if isinstance(it, Calibrate | Drop)]
            for at_s in self._run.baselines_s:
                start_s = max((it for it in given_up_s if it < at_s), default=0)
                until_s = min((it for it in given_up_s if it >= at_s), default=math.inf)
                if Reason.BASELINE_KEPT not in flags.reason[flags.time_s == at_s]:
                    levels = own.calibration(start_s, at_s)
                yield levels, at_s - DELAY_S, until_s
        elif choice != "none" and (learnt := learn(choice, self.prepared)).run.saved:
            if isinstance(choice, Span):
                yield own.means(own.within(*choice)), 0, math.inf
            else:
                other = BandWindows.of(learnt.source, learnt.run.measures, measure)
                yield other.calibration(0, learnt.run.baselines_s[0]), 0, math.inf
