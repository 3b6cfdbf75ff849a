"""Samples as CSV: a row for each stored sample, so a gap is a jump in time_s."""

from typing import BinaryIO

import numpy as np
import polars as pl

from wakeline.log.reader import Log
from wakeline.support.text import spreadsheet_safe

_DECIMALS = 6  # a thousandth of the finest count, and a microsecond


def write_csv(log: Log, file: BinaryIO) -> list[str]:
    names = ["time_s", *map(spreadsheet_safe, log.header.channels)]
    pl.DataFrame([names], orient="row").write_csv(file, include_header=False)
    for block in log.blocks():
        times = (block.start + np.arange(block.data.shape[1])) / log.header.rate
        rows = pl.DataFrame([times, *block.data])
        rows.write_csv(file, include_header=False, float_precision=_DECIMALS)
    return []
