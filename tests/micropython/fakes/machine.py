import bus
import wire


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 1, 4

    def __init__(self, number, mode=None, pull=None):
        self._number, self._on = number, False

    def value(self, on):
        if self._number in bus.PINS:
            bus.set_pin(self._number, on)
        elif on != self._on:
            wire.note("pin", self._number, on)
        self._on = on

    def irq(self, handler, trigger, hard=False):
        assert (self._number, trigger) == (21, self.IRQ_FALLING)
        bus.handlers.append(handler)


class SPI:
    def __init__(self, number, baudrate, *, polarity, phase, sck=None, mosi=None, miso=None):
        assert (baudrate, polarity, phase) == (4_000_000, 0, 1)

    def write(self, data):
        bus.exchange(data, None)

    def readinto(self, data):
        bus.exchange(None, data)

    def read(self, count, sent):
        answer = bytearray(count)
        bus.exchange(bytes([sent] * count), answer)
        return answer


def reset():
    raise RuntimeError("reset")


def unique_id():
    return b"\x24\x0a\xc4\x12\x34\x56"


class UART:
    """Is often busy, and takes only a part of a long write."""

    def __init__(self, number, baud, *, tx, rx, txbuf, rxbuf):
        self._waiting, self._calls = b"", 0

    def any(self):
        self._waiting += wire.receive()
        return len(self._waiting)

    def readinto(self, buffer):
        buffer[:], self._waiting = self._waiting[: len(buffer)], self._waiting[len(buffer) :]
        return len(buffer)

    def txdone(self):
        self._calls += 1
        return self._calls % 3 != 0

    def write(self, data):
        return None if self._calls % 5 == 0 else wire.send(data[:100])
