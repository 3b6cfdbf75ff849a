"""Compares what a release gave with what today's code gives. Additions pass."""

import csv
import math
from itertools import zip_longest

# What a headset sends is exact. Any other float is the host's, and its last digits depend on NumPy,
# SciPy and the processor.
_SENT_BY_THE_HEADSET = {"metrics.csv", "flags.csv"}
_ADDED_BY_THE_HOST = {"engagement"}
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
        for fault in (_csv_breaks(name, text, new[name]) if name in new else ["it is gone"])
    ]


def _csv_breaks(name, old_text, new_text):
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
            is_exact = name in _SENT_BY_THE_HEADSET and column not in _ADDED_BY_THE_HOST
            if was != now and (is_exact or not _are_close_floats(was, now)):
                found.setdefault(column, f"{column} on line {line} was {was!r}, and is {now!r}")
    return list(found.values())


def _are_close_floats(was, now):
    """Counts and text are never close."""
    try:
        close = math.isclose(float(was), float(now), rel_tol=_TOLERANCE, abs_tol=_TOLERANCE / 10)
    except (TypeError, ValueError):
        return False
    return close and not was.lstrip("-").isdigit()
