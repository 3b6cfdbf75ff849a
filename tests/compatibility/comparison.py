"""Compares what a release gave with what today's code gives. Additions pass."""

import csv
import math
import re
from itertools import zip_longest

# The host computes these in floating point, so their last digits depend on NumPy and SciPy.
_HOST_FLOATS = re.compile(
    r"engagement|hvp_per_min|hvp_area_uv_s|[hl]vp_duration_s|duration_ratio|threshold_uv"
    r"|tsallis_(mean|sum)|scale_\d+|peak_hz|circular_deg|length|fd_angle|fd_length"
)
_TOLERANCE = 2e-5


def breaks(old, new, place=""):
    """What `new` removes or changes. An object may gain keys, a list may grow at its end, and None
    in `old` stands for any value."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = []
        for key, value in old.items():
            inner = f"{place} > {key}" if place else key
            found += breaks(value, new[key], inner) if key in new else [f"{inner} is gone"]
        return found
    kept = new[: len(old)] if isinstance(old, list) and isinstance(new, list) else new
    return [] if old is None or kept == old else [f"{place} was {old!r}, and is {new!r}"]


def same_part(old, new):
    """`new` without the keys that were added since `old`, for comparing values exactly."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: same_part(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(same_part, old, new))
    return new


def table_breaks(old, new):
    """For each CSV file, by name: a moved column, or the first changed cell of each column."""
    return [
        f"{name}: {fault}"
        for name, text in old.items()
        for fault in (_csv_breaks(text, new[name]) if name in new else ["it is gone"])
    ]


def _csv_breaks(old_text, new_text):
    (columns, *old), (new_columns, *new) = (
        csv.reader(text.splitlines()) for text in (old_text, new_text)
    )
    if moved := breaks(columns, new_columns, "the header"):
        return moved
    if len(old) != len(new):
        return [f"{len(old)} rows became {len(new)}"]
    found = {}
    for line, rows in enumerate(zip(old, new, strict=True), 2):
        for column, was, now in zip_longest(columns, rows[0], rows[1][: len(columns)]):
            if not _same_cell(column, was, now):
                found.setdefault(column, f"{column} on line {line} was {was!r}, and is {now!r}")
    return list(found.values())


def _same_cell(column, was, now):
    if was and now and _HOST_FLOATS.fullmatch(column):
        return math.isclose(float(was), float(now), rel_tol=_TOLERANCE, abs_tol=_TOLERANCE / 10)
    return was == now
