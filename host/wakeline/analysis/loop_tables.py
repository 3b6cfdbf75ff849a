"""Loops as tables: a row for each loop, each electrode and each pair of electrodes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from wakeline.offline import PhaseLoop

Keyed = Sequence[tuple[Sequence[Any], PhaseLoop]]
LATER_COLUMNS = {
    "through_centre": pl.Int64,
    **dict.fromkeys(("higuchi_angle", "higuchi_length"), pl.Float64),
}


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
