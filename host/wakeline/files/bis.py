"""The values of a bispectral index (BIS) monitor, to draw beside depth."""

from os import PathLike
from pathlib import Path

import numpy as np

from wakeline.model.measures import Series
from wakeline.support.errors import InputError
from wakeline.support.sheets import read_sheet


def read_bis(path: str | PathLike[str]) -> Series:
    """From a table with the columns time_s and bis. Rows with no bis are left out."""
    sheet, pairs = read_sheet(Path(path), ("time_s", "bis")), []
    for row in sheet.rows:
        time_s, bis = row.number("time_s"), row.number("bis")
        if bis is not None and (time_s is None or time_s < 0 or not 0 <= bis <= 100):
            raise row.fault("time_s must be 0 or more, and bis from 0 to 100 or empty")
        if bis is not None:
            pairs.append((time_s, bis))
    if not pairs:
        raise InputError(f"{sheet.name} holds no value of bis. Check the file.")
    time_s, values = np.array(sorted(pairs), float).T
    return Series(time_s, values[:, None])
