"""Tables with several samples of a channel in each row, as monitors and packet loggers write."""

import re
from collections.abc import Sequence

import numpy as np

from wakeline.files.tables.layout import Layout
from wakeline.files.tables.values import numbers_in
from wakeline.timing.rows import Rows

_NUMBERED = re.compile(r"(.*?)[ _\[(]?(\d{1,4})[\])]?")
_FEWEST = 4  # samples in a row


def packed_channels(layout: Layout, labels: Sequence[str], tag: str | None) -> dict[str, range]:
    """Each channel's name and columns; empty if the table has a row for each sample."""
    runs = _numbered_runs(labels) if layout.labels else []
    if not runs or len({len(columns) for _, columns in runs}) > 1:
        return {}
    # Where a row names its one channel, indexed columns can only be samples.
    is_evident = tag is not None and labels[runs[0][1][0]].endswith("]")
    if not is_evident and not any(_runs_on(layout, columns) for _, columns in runs):
        return {}
    if tag is not None and len(runs) == 1:
        return {tag.rstrip(":"): runs[0][1]}
    are_twins = len({stem for stem, _ in runs}) < len(runs)
    return {
        f"{stem or 'ch'}{number}" if are_twins or not stem else stem: columns
        for number, (stem, columns) in enumerate(runs, 1)
    }


def unpacked(rows: Rows, per_row: int) -> Rows:
    """A row for each sample. Those of one row share its stamp and its count."""
    data = rows.data.reshape(len(rows.data) // per_row, per_row, -1).transpose(0, 2, 1)
    clocks = (np.repeat(clock, per_row) for clock in (rows.stamps, rows.counts))
    return Rows(data.reshape(len(data), -1), *clocks)


def _numbered_runs(labels: Sequence[str]) -> list[tuple[str, range]]:
    """Neighbours that share a stem and are numbered from 0 or 1, with that stem."""
    runs: list[tuple[str, int, range]] = []
    for i, label in enumerate(labels):
        if match := _NUMBERED.fullmatch(label):
            stem, number = match[1], int(match[2])
            if runs and runs[-1][:2] == (stem, number - 1) and runs[-1][2].stop == i:
                runs[-1] = stem, number, range(runs[-1][2].start, i + 1)
            elif number <= 1:
                runs.append((stem, number, range(i, i + 1)))
    return [(stem, columns) for stem, _, columns in runs if len(columns) >= _FEWEST]


def _runs_on(layout: Layout, columns: range) -> bool:
    """Whether each row starts where the last one ended, and not where that one started."""
    values = np.array([numbers_in(layout.columns[i]) for i in columns])
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.shape[1] < 50:
        return False
    along = np.median(abs(np.diff(values, axis=0)))
    across = np.median(abs(values[0, 1:] - values[-1, :-1]))
    down = np.median(abs(np.diff(values, axis=1)), axis=1).min()
    return bool(along / 2 < across < min(2 * along, 0.7 * down))
