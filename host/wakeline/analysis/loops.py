"""An alpha phase loop for each span of a recording, from its good channels and seconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from wakeline.model.measures import Series, good_seconds
from wakeline.model.montage import Montage
from wakeline.model.pieces import WindowSubscriber
from wakeline.model.profile import Loops, Profile
from wakeline.offline import PhaseLoop, loop_channels
from wakeline.offline.complexity import MIN_LOOP_CHANNELS
from wakeline.offline.phase import epoch_spectra, loop_of_spectra
from wakeline.support.arrays import Complexes, Floats, Mask
from wakeline.support.errors import InputError

MIN_EPOCHS = 10
_MOST_BAD_SHARE = 0.25  # a channel with more would cost the others too many epochs
LATER_COLUMNS = {
    "through_centre": pl.Int64,
    **dict.fromkeys(("higuchi_angle", "higuchi_length"), pl.Float64),
}
_SCHEMA = {
    "start_s": pl.Int64,
    "end_s": pl.Int64,
    "peak_hz": pl.Float64,
    "order": pl.String,
    "circular_deg": pl.Float64,
    "length": pl.Float64,
    "crossings": pl.Int64,
    "fd_angle": pl.Float64,
    "fd_length": pl.Float64,
    "alpha_peak": pl.Boolean,
    "epochs": pl.Int64,
    "left_out": pl.String,
    **LATER_COLUMNS,
}
Keyed = Sequence[tuple[Sequence[Any], PhaseLoop]]


@dataclass(frozen=True)
class SpanLoop:
    """`left_out` names the channels that were bad in this span."""

    start_s: int
    end_s: int
    epochs: int
    left_out: tuple[str, ...]
    loop: PhaseLoop


def spectra_of(signal: Floats, profile: Profile) -> Complexes:
    """seconds x channels x bins, of the whole seconds of channels x samples."""
    seconds = signal.shape[1] // profile.rate_hz
    epochs = signal[:, : seconds * profile.rate_hz].reshape(len(signal), seconds, profile.rate_hz)
    return epoch_spectra(epochs.swapaxes(0, 1), profile.loops.alpha_hz, profile.loops.half_width_hz)


def usable_channels(channels: Sequence[str], montage: Montage, *goods: Mask) -> list[int]:
    """Those with a place on the head that are mostly good in each of `goods`."""
    return [
        c
        for c in loop_channels(channels, montage)
        if all(np.count_nonzero(~good[:, c]) <= _MOST_BAD_SHARE * len(good) for good in goods)
    ]


def good_loop(
    spectra: Complexes,
    good: Mask,
    names: Sequence[str],
    loops: Loops,
    montage: Montage,
    resamples: int = 0,
) -> tuple[PhaseLoop, int] | None:
    """The loop of the seconds in which all channels are good, and their count; None if too few."""
    usable = good.all(axis=1)
    if len(names) < MIN_LOOP_CHANNELS or usable.sum() < MIN_EPOCHS:
        return None
    try:
        loop = loop_of_spectra(
            spectra[usable], names, loops.alpha_hz, loops.half_width_hz, resamples, montage
        )
    except InputError:  # channels that are copies of each other have no phase against their mean
        return None
    return loop, int(usable.sum())


class SpanLoops(WindowSubscriber):
    """`found` gets the loop of each span that has enough good signal."""

    def __init__(self, profile: Profile, quality: Series, montage: Montage) -> None:
        super().__init__(profile, profile.loops.span_s, profile.loops.span_s)
        self._profile, self._quality, self._montage = profile, quality, montage
        self.found: list[SpanLoop] = []

    def begin(self, start_s: int) -> None:
        super().begin(start_s)
        self._start_s = start_s

    def add_windows(self, starts_s: np.ndarray, windows: Floats) -> None:
        for start_s, signal in zip(starts_s, windows, strict=True):
            self._add_span(int(start_s), signal)

    def end(self) -> None:
        """A short last span counts if it is half a whole one, or all that there is."""
        start_s, rest, profile = self.windows.rest_start_s, self.windows.rest, self._profile
        if start_s == self._start_s or 2 * rest.shape[1] >= profile.loops.span_s * profile.rate_hz:
            self._add_span(start_s, rest)

    def _add_span(self, start_s: int, signal: Floats) -> None:
        profile, montage = self._profile, self._montage
        spectra = spectra_of(signal, profile)
        good = good_seconds(self._quality, start_s, len(spectra))
        kept = usable_channels(profile.channels, montage, good)
        names = [profile.channels[c] for c in kept]
        if found := good_loop(spectra[:, kept], good[:, kept], names, profile.loops, montage):
            placed = loop_channels(profile.channels, montage)
            left_out = tuple(profile.channels[c] for c in placed if c not in kept)
            end_s = start_s + len(spectra)
            self.found.append(SpanLoop(start_s, end_s, found[1], left_out, found[0]))


# --- Loops as tables: a row for each loop, each electrode and each pair of electrodes ---


def loops_table(spans: Sequence[SpanLoop]) -> pl.DataFrame:
    rows = [
        {
            "start_s": span.start_s,
            "end_s": span.end_s,
            "peak_hz": span.loop.peak_hz,
            "order": " ".join(span.loop.order),
            **vars(span.loop.complexity),
            "alpha_peak": span.loop.has_peak,
            "epochs": span.epochs,
            "left_out": " ".join(span.left_out) or None,
        }
        for span in spans
    ]
    return pl.DataFrame(rows, schema=_SCHEMA).fill_nan(None)


def phases_table(keys: Mapping[str, Any], loops: Keyed) -> pl.DataFrame:
    """`keys` is the schema of the columns that say which loop a row is of."""
    numbers = dict.fromkeys(("potential_deg", "angle_deg", "length", "x", "y"), pl.Float64)
    rows = [
        (*key, rank, *row, *place)
        for key, loop in loops
        for rank, (*row, place) in enumerate(
            zip(
                *(loop.order, loop.potentials_deg, loop.angles_deg, loop.lengths, loop.positions),
                strict=True,
            ),
            start=1,
        )
    ]
    schema = {**keys, "rank": pl.Int64, "channel": pl.String, **numbers}
    return pl.DataFrame(rows, schema=schema, orient="row")


def shifts_table(keys: Mapping[str, Any], loops: Keyed) -> pl.DataFrame:
    schema = {**keys, "channel": pl.String, "other": pl.String, "shift_deg": pl.Float64}
    parts = [pl.DataFrame(schema=schema)]
    for key, loop in loops:
        first, second = np.triu_indices(len(loop.order), 1)
        names = pl.Series(loop.order)
        pairs = (names.gather(first), names.gather(second), loop.shifts_deg[first, second])
        columns = [*([value] * len(first) for value in key), *pairs]
        parts.append(pl.DataFrame(dict(zip(schema, columns, strict=True)), schema=schema))
    return pl.concat(parts, rechunk=True)


def tie_caveats(loops: Sequence[PhaseLoop]) -> list[str]:
    if not (tied := sum(loop.complexity.through_centre > 0 for loop in loops)):
        return []
    return [
        f"{tied} of {len(loops)} loop(s) have an arrow exactly through the centre, so a rule for "
        "ties decides their circular complexity by a whole turn; see the through_centre column."
    ]
