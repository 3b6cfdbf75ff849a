"""The commands on a headset: record and scan."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from wakeline.cli import options
from wakeline.cli.terminal import Verbose, print_out, warn
from wakeline.support.errors import WakelineError

_SOURCES = "serial:PORT, ble:NAME_OR_ADDRESS, brainflow:BOARD, lsl:NAME, replay:FILE or sim."


class SourceGroup(options.AmplifierGroup, options.ReadingGroup, options.UseGroup):
    """The source"""

    profile: options.Profile = None
    wait: Annotated[bool, Option("--wait", help="Wait for a headset that is not there.")] = False
    baud: Annotated[int | None, Option(metavar="N", help="For serial. Default: 115200.")] = None
    characteristics: Annotated[
        str | None, Option(metavar="NOTIFY,WRITE", help="For ble: their UUIDs, if not found.")
    ] = None
    seed: Annotated[int, Option(min=0, metavar="N", help="For sim.")] = 0
    real_time: Annotated[bool, Option("--real-time", help="Pace sim or replay.")] = False


class RecordGroup(SourceGroup):
    duration: Annotated[float | None, Option(metavar="S", help="Stop after S seconds.")] = None
    baseline: Annotated[
        str | None,
        Option(metavar="FILE|none", help="A log or baseline.json, or no baseline."),
    ] = None
    raw: Annotated[bool, Option(help="Log the raw samples too.")] = True
    lsl: Annotated[bool, Option("--lsl", help="Publish flags and metrics on LSL.")] = False
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an existing log.")] = False


@options.taking(RecordGroup)
def record(
    source: Annotated[str, Argument(help=_SOURCES)],
    output: Annotated[Path, Option("-o", "--output", metavar="LOG", help="The log to write.")],
    as_json: Annotated[bool, Option("--json", help="Print each update as a JSON line.")] = False,
    monitor: options.Monitor = False,
    verbose: Verbose = False,
    **given: Any,
) -> None:
    """Record a headset into a log, and show it live. Ctrl-C ends it cleanly."""
    from wakeline.cli.live import run
    from wakeline.live.monitor import require_libraries
    from wakeline.live.recorder import open_session

    if monitor:
        require_libraries()
        given["real_time"] = True
    run(open_session(source, output, **given), as_json, monitor)


def scan(
    seconds: Annotated[float, Option(metavar="S", help="How long to listen for BLE.")] = 5,
    everything: Annotated[
        bool, Option("--all", help="Also BLE devices that advertise no serial service.")
    ] = False,
) -> None:
    """List the serial ports and BLE headsets, as sources for record."""
    if not 0 < seconds <= 3600:
        raise BadParameter("must be above 0 and at most 3600", param_hint="--seconds")
    from wakeline.link.ble import scan_ble
    from wakeline.link.serial_port import scan_serial

    found = scan_serial()
    try:
        found += scan_ble(seconds, everything)
    except WakelineError as error:
        warn(str(error))
    width = max((len(each.source) for each in found), default=0)
    for each in found:
        print_out(f"{each.source:{width}}  {each.description}".rstrip())
    if not found:
        warn("Nothing was found. Plug the headset in or turn it on; --all lists every BLE device.")
