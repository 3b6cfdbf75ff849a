"""MNE's objects as inputs. Epochs become one recording, with a mark for each."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from wakeline.files.recording import Recording
from wakeline.model.stream import Annotation
from wakeline.support.errors import InputError
from wakeline.support.names import pick_channels


class MneObject(Protocol):
    """A Raw or Epochs."""

    @property
    def ch_names(self) -> Any: ...


def is_mne(value: object, kind: str) -> bool:
    """Without importing MNE, which is slow and may be absent."""
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(value, getattr(mne.io, kind, None) or getattr(mne, kind))


def epochs_as_recording(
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
