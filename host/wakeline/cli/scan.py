from typing import Annotated

from typer import BadParameter, Option

from wakeline.cli.output import say, warn
from wakeline.support.errors import WakelineError


def scan(
    seconds: Annotated[float, Option(metavar="S", help="How long to listen for BLE.")] = 5,
    everything: Annotated[
        bool, Option("--all", help="Also BLE devices that advertise no Nordic UART Service.")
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
        say(f"{each.source:{width}}  {each.description}".rstrip())
    if not found:
        warn("Nothing was found. Plug the headset in or turn it on; --all lists every BLE device.")
