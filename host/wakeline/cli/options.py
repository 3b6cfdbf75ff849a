"""Options that several commands share, each declared once."""

import inspect
from collections.abc import Callable
from copy import copy
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_type_hints

from typer import Option

Command = TypeVar("Command", bound=Callable[..., Any])
Output = Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where results go.")]
Profile = Annotated[
    str | None, Option(metavar="NAME", help="A headset's profile, by name or as a TOML file.")
]
DecimalMark = Annotated[
    str | None, Option(metavar="point|comma", help="The decimal mark, if a table leaves it open.")
]
Use = Annotated[
    str | None,
    Option(metavar="anesthesia|drowsiness", help="It chooses the alarms and what comes first."),
]
Monitor = Annotated[
    bool, Option("--monitor", help="Serve a live page to a browser here, and print its address.")
]


class ReadingGroup:
    """Reading a file"""

    rate: Annotated[
        float | None, Option(metavar="HZ", help="The sample rate. It outranks the file's.")
    ] = None
    channels: Annotated[str | None, Option(metavar="A,B", help="Use only these channels.")] = None
    unit: Annotated[
        str | None, Option(metavar="V|mV|uV|nV|N", help="The file's unit, or its µV per count.")
    ] = None
    board: Annotated[
        str | None, Option(metavar="NAME", help="The board that wrote a BrainFlow file.")
    ] = None
    time_column: Annotated[
        str | None,
        Option(metavar="COLUMN", help="A table's time stamps: a name, a number or none."),
    ] = None
    counter_column: Annotated[
        str | None, Option(metavar="COLUMN", help="A table's sample counter, given likewise.")
    ] = None
    stream: Annotated[
        str | None, Option(metavar="NAME", help="One of a file's streams, by name or number.")
    ] = None
    decimal: DecimalMark = None


class AmplifierGroup:
    """The amplifier"""

    amplifier_band: Annotated[
        str | None,
        Option(
            metavar="LOW:HIGH", help="The amplifier's pass band in Hz, for depth and the flags."
        ),
    ] = None
    amplifier_noise: Annotated[
        float | None, Option(metavar="UV", help="Its noise, in µV RMS from 1 to 45 Hz.")
    ] = None


class UseGroup:
    """What it is for"""

    use: Use = None
    depth_range: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="Alarm outside this depth. Default: 40:60.")
    ] = None
    waking_depth: Annotated[
        float | None, Option(metavar="DEPTH", help="Alarm for waking from here. Default: 80.")
    ] = None
    suppression_limit: Annotated[
        float | None, Option(metavar="PERCENT", help="Alarm from this ratio. Default: 10.")
    ] = None
    marks: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table of drugs, events or stages, with time_s and text."),
    ] = None


class ComputingGroup(ReadingGroup):
    """Measuring"""

    profile: Profile = None
    notch: Annotated[
        int | None, Option(metavar="50|60", help="Add a fixed notch. Hum is removed without it.")
    ] = None
    engine: Annotated[
        str | None,
        Option(metavar="device|float", help="Default: device; for a log, what the headset sent."),
    ] = None


class MeasuringGroup(ComputingGroup):
    """Measuring"""

    positions: Annotated[
        str | None,
        Option(metavar="FILE|MONTAGE", help="Electrode positions. Default: their 10-10 places."),
    ] = None
    jobs: Annotated[int | None, Option(min=1, metavar="N", help="Cores. Default: all.")] = None
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Run on this Dask cluster, which sees the same paths."),
    ] = None


def taking(group: type) -> Callable[[Command], Command]:
    """Gives a command each field of `group` as an option, which reaches it as a keyword.

    In --help it stands under the docstring of the class that declares it, if that has one.
    """

    def under_its_heading(name: str, hint: Any) -> Any:
        option = copy(hint.__metadata__[0])
        option.rich_help_panel = next(it.__doc__ for it in group.__mro__ if name in vars(it))
        return Annotated[hint.__origin__, option]

    def add_options(command: Command) -> Command:
        *own, _keywords = inspect.signature(command).parameters.values()
        shared = [
            inspect.Parameter(
                name,
                own[-1].kind,
                default=getattr(group, name),
                annotation=under_its_heading(name, hint),
            )
            for name, hint in get_type_hints(group, include_extras=True).items()
        ]
        command.__dict__["__signature__"] = inspect.Signature([*own, *shared])
        return command

    return add_options
