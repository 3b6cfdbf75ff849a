"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Rate = Annotated[
    float | None, Option(metavar="HZ", help="The sample rate of a file that does not give it.")
]
Profile = Annotated[
    str | None, Option(metavar="NAME", help="A headset's profile, by name or as a TOML file.")
]
Channels = Annotated[str | None, Option(metavar="A,B", help="Use only these channels.")]
Unit = Annotated[
    str | None, Option(help="The file's unit: V, mV, uV, nV, or a number of µV per count.")
]
Board = Annotated[str | None, Option(help="The board that wrote a BrainFlow file.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Cores to use. Default: all.")]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on this Dask cluster, which sees the same paths."),
]
Notch = Annotated[int | None, Option(metavar="50|60", help="Remove mains hum.")]
Engine = Annotated[
    str | None,
    Option(metavar="device|float", help="Default: device; for a log, what the headset sent."),
]
Output = Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where results go.")]
