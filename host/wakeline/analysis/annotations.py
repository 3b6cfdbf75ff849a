"""The flags and the bad signal as MNE's annotations."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wakeline.model.measures import FlagState, Measures, Quality, runs
from wakeline.model.stream import GAP_MARK
from wakeline.support.extras import import_extra

_Row = tuple[float, float, str, tuple[str, ...]]


def mne_annotations(
    measures: Measures, channels: Sequence[str], gaps: Sequence[Mapping[str, float]]
) -> Any:
    mne = import_extra("mne", "mne", "to_annotations")
    rows: list[_Row] = [(gap["start_s"], gap["duration_s"], GAP_MARK, ()) for gap in gaps]
    for name in ("anesthesia", "drowsiness"):
        on = runs(measures.flags.time_s, getattr(measures.flags, name) == FlagState.ON)
        rows += [(start, end - start, name, ()) for start, end in on.tolist()]
    rows += _faults(measures, channels)
    onsets, durations, texts, names = zip(*rows, strict=True) if rows else ((), (), (), ())
    return mne.Annotations(list(onsets), list(durations), list(texts), ch_names=list(names))


def _faults(measures: Measures, channels: Sequence[str]) -> Iterator[_Row]:
    """The channels that share a run of one fault share its annotation; none stands for all."""
    bits = measures.quality.values.astype(np.int64)
    for fault in Quality:
        sharing = defaultdict(list)
        for name, column in zip(channels, bits.T, strict=True):
            for start, end in runs(measures.quality.time_s, column & fault > 0).tolist():
                sharing[start, end].append(name)
        for (start, end), names in sharing.items():
            own = tuple(names) if len(names) < len(channels) else ()
            yield start, end - start, f"BAD_{str(fault.name).lower()}", own
