"""Names for the columns of a table that has none, from its shape."""

import re
from pathlib import Path

import numpy as np

from wakeline.files.reading import Options
from wakeline.files.tables.cells import CLOCK
from wakeline.files.tables.layout import Layout
from wakeline.files.tables.tags import Tag
from wakeline.files.tables.values import is_unix_time, values_of
from wakeline.support.encodings import decode
from wakeline.support.errors import InputError
from wakeline.timing.counter import find_counter

# The OpenBCI GUI's columns between the index and the stamps, before and since version 5, and the
# EEG channels among them.
_OPENBCI_CHANNELS = {7: 4, 11: 8, 19: 16, 12: 4, 21: 8, 29: 16}
_ENOBIO_CHANNELS = (8, 20, 32)
_MUSE = ["TP9", "AF7", "AF8", "TP10"]
_MOST_G = 16  # that an accelerometer gives


def numbered_labels(layout: Layout, options: Options) -> list[str]:
    labels = [f"ch{i + 1}" for i in range(len(layout.columns))]
    stamps = [i for i in range(layout.least_cells) if is_unix_time(layout.typical(i))]
    if layout.least_cells <= 4 or not stamps or stamps[-1] < layout.least_cells - 2:
        return labels
    if options.channels is not None:
        labels[0] = labels[0] if {"1", "ch1"} & set(options.channels) else "counter"
    elif _is_brainflow(layout, stamps[-1]):
        raise InputError(
            f"its {layout.least_cells} columns have no names, as in a BrainFlow file. Name the "
            "board with --board (such as cyton, cyton_daisy, muse_2 or synthetic), or the EEG "
            "columns by number with --channels (such as 2,3,4)."
        )
    else:
        # A logger that stamps each row also writes markers and motion, which are small beside EEG.
        columns = [values_of(cells) for cells in layout.columns[: stamps[-1]]]
        small = [i for i, it in enumerate(columns) if _is_small(it) and it.std() < 0.5]
        if len(small) < len(columns) - 1:
            labels = [f"other {i + 1}" if i in small else it for i, it in enumerate(labels)]
    return ["timestamp" if i == stamps[-1] else label for i, label in enumerate(labels)]


def openbci_channels(layout: Layout) -> int | None:
    """How many, if the rows are the GUI's: an index, the EEG, 3 axes, and a written time."""
    stamps = _stamp_columns(layout)
    if not any(re.search(CLOCK, layout.typical(i)) for i in stamps):
        return None
    count = _OPENBCI_CHANNELS.get(stamps[0] - 1)
    if count is None or not find_counter(values_of(layout.columns[0])):
        return None
    axes = layout.columns[1 + count : 4 + count]
    return count if all(_is_small(values_of(cells)) for cells in axes) else None


def openbci_labels(layout: Layout, count: int | None) -> list[str]:
    """Before version 5 there is no header: an index, the EEG, 3 axes, and perhaps stamps."""
    stamps = _stamp_columns(layout)
    values = min(stamps, default=layout.least_cells) - 1
    if count is None:
        usual = max((n for n in (4, 8, 16) if n <= values), default=values)
        count = openbci_channels(layout) or usual
    if not 0 < count <= values:
        raise InputError(
            f"its header gives {count} channels, but its rows have {values}. Export it again."
        )
    labels = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    labels += [f"Aux {i}" for i in range(len(layout.columns) - len(labels))]
    return ["Timestamp" if i in stamps else label for i, label in enumerate(labels)]


def enobio_labels(layout: Layout, path: Path) -> list[str]:
    """The EEG, perhaps 3 axes and one more input, a marker and a stamp. A .info file has names."""
    info = path.with_name(re.sub(r"(?i)\.easy(\.gz)?$", ".info", path.name))
    said = decode(info.read_bytes()[:100_000]) if info.is_file() else ""
    stated = re.search(r"Number of EEG channels: *(\d{1,3})", said)
    values = layout.least_cells - 2
    usual = max((n for n in _ENOBIO_CHANNELS if values - 4 <= n <= values), default=values)
    count = int(stated[1]) if stated and int(stated[1]) <= values else usual
    names = dict(re.findall(r"(?m)^\s*Channel (\d+): *(\S+)", said))
    labels = [names.get(str(i + 1), f"ch{i + 1}") for i in range(count)]
    labels = [label if label[:2].lower() != "ch" else f"EEG {label[2:]}" for label in labels]
    return [*labels, *(f"Aux {i}" for i in range(values - count)), "marker", "timestamp"]


def muse_labels(layout: Layout, tag: Tag) -> list[str]:
    """After the address come the four electrodes, and perhaps other inputs."""
    labels = [*["timestamp", "other"][: tag.column], "other", *_MUSE]
    return [*labels, *(f"Aux {i}" for i in range(len(layout.columns)))][: len(layout.columns)]


def _stamp_columns(layout: Layout) -> list[int]:
    row = map(layout.typical, range(len(layout.columns)))
    return [i for i, cell in enumerate(row) if is_unix_time(cell) or re.search(CLOCK, cell)]


def _is_small(values: np.ndarray) -> bool:
    return bool(values.size and abs(values).max() <= _MOST_G)


def _is_brainflow(layout: Layout, stamps: int) -> bool:
    """Its stamps are in seconds, and a marker follows them or all cells have six decimals."""
    row = [layout.typical(i) for i in range(layout.least_cells)]
    in_seconds = float(row[stamps].replace(",", ".")) < 1e10
    is_last = stamps == len(row) - 1
    return in_seconds and (not is_last or all(re.search(r"[.,]\d{6}$", cell) for cell in row))
