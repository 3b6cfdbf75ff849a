"""Options that several commands share."""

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


def split(names: str | None) -> list[str] | None:
    return None if names is None else [name.strip() for name in names.split(",") if name.strip()]
