import wire


class Pin:
    OUT = 1

    def __init__(self, number, mode=None):
        self._number, self._on = number, False

    def value(self, on):
        if on != self._on:
            wire.note("pin", self._number, on)
        self._on = on


class UART:
    """Is often busy, and takes only a part of a long write."""

    def __init__(self, number, baud, *, tx, rx, txbuf, rxbuf):
        self._waiting, self._calls = b"", 0

    def any(self):
        self._waiting += wire.receive()
        return len(self._waiting)

    def read(self, count):
        data, self._waiting = self._waiting[:count], self._waiting[count:]
        return data

    def txdone(self):
        self._calls += 1
        return self._calls % 3 != 0

    def write(self, data):
        return None if self._calls % 5 == 0 else wire.send(data[:100])
