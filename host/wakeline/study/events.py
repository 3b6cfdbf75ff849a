"""The GAINS paper's features over exactly each event or epoch, and not over a grid of windows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self, Unpack

import numpy as np
import polars as pl

from wakeline import reference
from wakeline.files.recording import Recording
from wakeline.model.labels import pick_channels
from wakeline.model.marks import Annotation, Stretch, marked_stretches
from wakeline.model.measures import good_seconds, measured_s
from wakeline.model.pieces import Excerpts
from wakeline.model.profile import Profile
from wakeline.options import MeasureKeywords, Options
from wakeline.reference.bank import BANDS, mirrored_intensities
from wakeline.road.measure import Measured, measure_input
from wakeline.road.signal_pass import signal_pass
from wakeline.study.catalogue import FAMILIES
from wakeline.study.design import Entry
from wakeline.study.subjects import finite_mean
from wakeline.support.arrays import Floats
from wakeline.support.errors import InputError
from wakeline.support.extras import MneObject, is_mne
from wakeline.support.progress import Progress, no_progress

EVENT_FEATURES = [
    *(name for family in ("si", "csi", "tcbe", "sis") for name in FAMILIES[family]),
    *("scsi_sum", "scsi_5_12_sum"),
]
LEAST_EVENT_S = 0.1
_CONTEXT_S = 3  # the filters and the smoother reach under 2 s to each side
_LEAST_GOOD_SHARE = 0.5


def measure_epochs(
    epochs: MneObject | Recording | str | PathLike[str],
    *,
    span: tuple[float, float] | str | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[MeasureKeywords],
) -> pl.DataFrame:
    """SI, CSI, TCBE and SIS, with a row for each epoch and channel.

    `epochs` is MNE's Epochs, or a Recording, Raw or file whose marks are the events. `span` is
    (start, end) in seconds from each event; without it, an event is as long as its mark or epoch.
    Epochs keep their numbers, and their metadata follows in the last columns. The other options are
    those of `analyze`.
    """
    options, seconds = Options.of(**keywords), _checked_span(span)
    starts_s = of_epochs = None
    if is_mne(epochs, "BaseEpochs"):
        of_mne = epochs
        epochs, starts_s = _epochs_as_recording(epochs, seconds, _CONTEXT_S, options.channels)
        of_epochs = _numbers_and_metadata(of_mne)  # only now are the bad ones dropped
        options, seconds = replace(options, channels=None), None
    measured = measure_input(epochs, options, 1, progress or no_progress)
    header = measured.prepared.source.header
    events = marked_stretches(header.annotations)
    if starts_s is not None:  # an event's name must not be read as BAD_ or end
        events = [replace(it, condition=it.condition.removeprefix("#")) for it in events]
    if not events:
        raise InputError(
            f"{header.name} has no marks to take as events. Annotate it, or pass MNE's Epochs."
        )
    if seconds:
        events = [
            Stretch(it.condition, it.start_s + seconds[0], it.start_s + seconds[1]) for it in events
        ]
    else:  # a last mark with no length runs on for ever
        last_s = measured_s(measured.measures)
        events = [replace(it, end_s=max(it.start_s, min(it.end_s, last_s))) for it in events]
    shares, values = _measure(measured, events, progress or no_progress)
    channels = measured.profile.channels
    each = pl.DataFrame(
        {
            "epoch": range(1, len(events) + 1) if of_epochs is None else of_epochs["epoch"],
            "condition": [event.condition for event in events],
            "start_s": starts_s or [float(event.start_s) for event in events],
            "duration_s": [round(float(event.end_s - event.start_s), 6) for event in events],
        }
    )
    rows = each.join(pl.DataFrame({"channel": channels}), how="cross", maintain_order="left_right")
    features = pl.DataFrame(values.reshape(len(rows), -1), schema=EVENT_FEATURES, orient="row")
    table = rows.with_columns(good_share=shares.ravel()).hstack(features).fill_nan(None)
    if of_epochs is None or of_epochs.width == 1:
        return table
    return table.hstack(
        _renamed(of_epochs.drop("epoch"), table.columns)[np.arange(len(table)) // len(channels)]
    )


def _renamed(metadata: pl.DataFrame, taken: Sequence[str]) -> pl.DataFrame:
    return metadata.rename(lambda name: f"{name}_metadata" if name in taken else name)


def _numbers_and_metadata(epochs: Any) -> pl.DataFrame:
    """Each keeps the number that it had before any were dropped, counted from 1."""
    columns = [pl.Series("epoch", np.asarray(epochs.selection) + 1, pl.Int64)]
    for name, own in () if epochs.metadata is None else epochs.metadata.items():
        values = own.astype(object).where(own.notna(), None).tolist()
        columns.append(pl.Series(f"{name}{'_metadata' * (name == 'epoch')}", values, strict=False))
    return pl.DataFrame(columns)


def _checked_span(span: Any) -> tuple[float, float] | None:
    if span is None:
        return None
    try:
        start, end = map(float, span.split(":") if isinstance(span, str) else span)
    except (TypeError, ValueError):
        start = end = math.nan
    if not LEAST_EVENT_S - 1e-9 <= end - start <= 3600:
        raise InputError(
            f"--span must be START:END in seconds from the event, and from {LEAST_EVENT_S} s to an "
            f"hour long, not {span!r}."
        )
    return start, end


def _measure(
    measured: Measured, events: Sequence[Stretch], progress: Progress
) -> tuple[Floats, Floats]:
    """Each event and channel's share of good signal, and its `EVENT_FEATURES`."""
    profile, measures = measured.profile, measured.measures
    rate, channels, margin = profile.rate_hz, len(profile.channels), _CONTEXT_S * profile.rate_hz
    firsts = [round(event.start_s * rate) for event in events]
    spans = [
        (first, first + round((it.end_s - it.start_s) * rate))
        for first, it in zip(firsts, events, strict=True)
    ]
    excerpts = Excerpts(channels, [(first - margin, end + margin) for first, end in spans])
    signal_pass(measured.prepared, measures, [excerpts])
    if not measured.prepared.extent.samples:
        raise InputError(
            f"{measured.prepared.source.header.name} has no raw samples to measure events in."
        )
    shares = np.zeros((len(events), channels))
    values = np.full((*shares.shape, len(EVENT_FEATURES)), np.nan)
    for number, ((first, end), wide) in enumerate(zip(spans, excerpts.data, strict=True)):
        progress("Events", number / len(events))
        if end - first < LEAST_EVENT_S * rate - 1:
            continue
        seconds = np.arange(first, end) // rate
        good = good_seconds(measures.quality, seconds[0], seconds[-1] - seconds[0] + 1)
        good = good[seconds - seconds[0]] & np.isfinite(wide[0, margin:-margin, None])
        shares[number] = good.mean(axis=0)
        for c in np.flatnonzero(shares[number] >= _LEAST_GOOD_SHARE):
            by_band = mirrored_intensities(wide[c], rate, profile.bands.smoother_sigma_s)[
                :, margin:-margin
            ]
            found = _features(by_band[:, good[:, c]], end - first, profile)
            values[number, c] = [found[name] for name in EVENT_FEATURES]
    return shares, values


def _features(by_band: Floats, samples: int, profile: Profile) -> dict[str, float]:
    """`by_band` has the good ones of the event's `samples`; a sum is scaled up to all of them."""
    whole = (by_band, 1, by_band.shape[1], by_band.shape[1])  # one window, counted in samples
    si, tcbe = reference.spectral_intensity(*whole), reference.tcbe(*whole)
    found = {"tcbe": tcbe, "tcbe_all": reference.tcbe(*whole, bands=(1, BANDS))}
    found |= zip(FAMILIES["si"], si, strict=True)
    found |= zip(FAMILIES["sis"], reference.sis(si, tcbe), strict=True)
    for suffix, beta in (("", profile.bands.engagement_beta), ("_5_12", (5, BANDS))):
        csi = reference.stochastic_csi(*whole, beta=beta)
        found[f"engagement{suffix}"] = reference.engagement(si, beta)
        sums = {"sum": csi.mean * samples, "mean": csi.mean, "sd": csi.sd}
        found |= {f"scsi{suffix}_{name}": value for name, value in sums.items()}
    return {name: float(value.item()) for name, value in found.items()}


@dataclass(frozen=True)
class EventTask:
    """One recording's rows of a study, which a worker or a cluster can measure."""

    path: Path
    options: Options
    entries: list[Entry]
    length_s: float

    @classmethod
    def for_entries(cls, entries: Sequence[Entry], options: Options, length_s: float) -> list[Self]:
        by_file = defaultdict(list)
        for entry in entries:
            by_file[entry.path.resolve(), entry.rate or options.rate].append(entry)
        return [
            cls(path, replace(options, rate=rate), own, length_s)
            for (path, rate), own in by_file.items()
        ]


def events_of(task: EventTask) -> tuple[list[dict[str, Any]], Profile, list[str]]:
    """A row for each event that is long enough, as a mean over channels; and any warnings."""
    measured = measure_input(task.path, task.options)
    marked = marked_stretches(measured.prepared.source.header.annotations)
    every = [
        (entry.subject, stretch)
        for entry in task.entries
        for stretch in ([entry.stretch] if entry.stretch else marked)
        if stretch.condition
    ]
    long = [(name, it) for name, it in every if it.end_s - it.start_s >= task.length_s - 1e-6]
    events = [replace(it, end_s=it.start_s + task.length_s) for _, it in long]
    rows = [
        {"subject": subject, "condition": event.condition, "file": task.path.name}
        | {"start_s": float(event.start_s)}
        | dict(zip(EVENT_FEATURES, finite_mean(values[shares == 1]).tolist(), strict=True))
        for (subject, event), shares, values in zip(
            long, *_measure(measured, events, no_progress), strict=True
        )
        if (shares == 1).any()
    ]
    warnings = list(measured.prepared.warnings)
    if len(rows) < len(every) or not every:
        warnings.append(
            f"{len(rows)} of {len(every)} events last {task.length_s:g} s and have a channel that "
            "is good throughout."
        )
    return rows, measured.profile, warnings


def _epochs_as_recording(
    epochs: Any, span: tuple[float, float] | None, margin_s: int, channels: Sequence[str] | None
) -> tuple[Recording, list[float]]:
    """And the time at which each one's `span` starts in their own recording.

    Each is mirrored for `margin_s` or more to both sides, and marked with # and its event's name.
    """
    names, rate = epochs.ch_names, float(epochs.info["sfreq"])
    if channels is None:
        kinds = zip(names, epochs.get_channel_types(), strict=True)
        channels = [
            name for name, kind in kinds if kind == "eeg" and name not in epochs.info["bads"]
        ]
    if not channels:
        raise InputError("The epochs have no good EEG channel. Name some with channels=.")
    picked = pick_channels(names, channels, "the epochs")
    data = epochs.get_data(picked, verbose=False)
    if not len(data):
        raise InputError("All the epochs were dropped. See their drop_log.")
    first_s, length_s = float(epochs.times[0]), data.shape[2] / rate
    start_s, end_s = span or (first_s, first_s + length_s)
    if not first_s - 0.5 / rate <= start_s < end_s <= first_s + length_s + 0.5 / rate:
        raise InputError(
            f"span must lie within the epochs, from {first_s:g} to {first_s + length_s:g} s."
        )
    before, slot = round(margin_s * rate), round((math.ceil(length_s) + 2 * margin_s) * rate)
    centred = data - data.mean(axis=2, keepdims=True)
    wide = np.pad(centred, ((0, 0), (0, 0), (before, slot - before - data.shape[2])), "reflect")
    recording = Recording.from_array(np.hstack(list(wide)), rate, [names[c] for c in picked], "V")
    labels = {code: name for name, code in epochs.event_id.items()}
    marks = tuple(
        Annotation(
            (k * slot + before) / rate + start_s - first_s, end_s - start_s, f"#{labels[code]}"
        )
        for k, code in enumerate(epochs.events[:, 2].tolist())
    )
    # Events count samples at the rate that the epochs had before any decimation.
    starts_s = epochs.events[:, 0] / float(getattr(epochs, "_raw_sfreq", rate)) + start_s
    header = replace(recording.header, name="Epochs", annotations=marks)
    return replace(recording, header=header), starts_s.tolist()
