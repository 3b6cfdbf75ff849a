"""A headset on a serial port."""

import errno
import logging
import time
from contextlib import suppress

import serial
from serial.tools import list_ports

from wakeline.link.transport import Found, LinkDown
from wakeline.support.errors import InputError

DEFAULT_BAUD = 115_200
_POLL_S = 0.05
_WRITE_TIMEOUT_S = 1.0
_GATHER_S = 0.005
_RECEIVE_BYTES = 1 << 20
_logger = logging.getLogger(__name__)
_MENDS = {
    errno.ENOENT: "there is no such port. Plug the headset in; `wakeline scan` lists the ports",
    errno.EACCES: "permission denied. On Linux, add yourself to the port's group "
    "(`sudo usermod -aG dialout $USER`) and log in again",
    errno.EAGAIN: "another program is using it. Close the other logger or serial monitor",
}
_MENDS[errno.EBUSY] = _MENDS[errno.EAGAIN]
# There pyserial gives only text, and a port that is in use denies access.
_ON_WINDOWS = {"FileNotFoundError": errno.ENOENT, "PermissionError": errno.EBUSY}


class SerialPort:
    """A Transport. It locks the port, so that a second logger cannot take half of the bytes."""

    def __init__(self, name: str, baud: int = DEFAULT_BAUD) -> None:
        if not 300 <= baud <= 20_000_000:
            raise InputError(f"--baud must be from 300 to 20000000, not {baud}.")
        self._port = serial.Serial(
            baudrate=baud, timeout=_POLL_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
        self._port.port = name
        self.advice = (
            f"Check that --baud ({baud}) is the firmware's baud rate, that the firmware runs, "
            "and that both TX and RX are wired."
        )

    def connect(self, timeout: float) -> bool:
        try:
            self._port.open()
            if hasattr(self._port, "set_buffer_size"):  # Windows, whose 4 KiB fill in a second
                self._port.set_buffer_size(rx_size=_RECEIVE_BYTES, tx_size=4096)
        except Exception as error:  # pyserial lets termios and ValueError through
            _logger.info("pyserial raised %r", error)
            named = (code for name, code in _ON_WINDOWS.items() if name in str(error))
            code = getattr(error, "errno", None) or next(named, 0)
            reason = _MENDS.get(code, f"{error}. Check the port")
            raise LinkDown(f"Cannot open {self._port.port}: {reason}.") from None
        _logger.info("Opened %s at %d baud", self._port.port, self._port.baudrate)
        return True

    def read(self, timeout: float) -> bytes:
        try:
            first: bytes = self._port.read(1)
            if first and self._port.in_waiting < 256:
                time.sleep(_GATHER_S)  # a UART hands over a few bytes at a time
            return first + bytes(self._port.read(self._port.in_waiting))
        except OSError:
            raise self._gone() from None

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError:
            raise self._gone() from None

    def disconnect(self) -> None:
        with suppress(OSError):
            self._port.close()

    def close(self) -> None:
        self.disconnect()

    def _gone(self) -> LinkDown:
        return LinkDown(f"{self._port.port} stopped working. Check the cable.")


def scan_serial() -> list[Found]:
    """Opens no port: opening one resets some boards."""
    return [
        Found(f"serial:{port.device}", "" if port.description == "n/a" else port.description)
        for port in sorted(list_ports.comports())
    ]
