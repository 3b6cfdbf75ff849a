"""What is current in a recording. The terminal, JSON, LSL and `listen` all learn it from here."""

from collections.abc import Iterable

from wakeline.live.updates import FlagChange, LinkStatus, Listener, Reading, Update

FLAGS = ("anesthesia", "drowsiness")


class LiveState:
    """`reading` is None while nothing is known of the wearer. Any thread may read the fields, as
    each is replaced whole. Listeners are called with each update, in the recording's thread."""

    def __init__(self) -> None:
        self.link = LinkStatus(0.0, "connecting")
        self.reading: Reading | None = None
        self.listeners: list[Listener] = []

    def add_readings(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            self.publish(reading)
            self._make_current(reading, reading.time_s)

    def set_link(self, status: LinkStatus) -> None:
        self.link = status
        self.publish(status)
        if status.state in ("reconnecting", "stalled"):
            self._make_current(None, status.time_s)

    def publish(self, update: Update) -> None:
        for listener in self.listeners:
            listener(update)

    def _make_current(self, reading: Reading | None, time_s: float) -> None:
        earlier, self.reading = self.reading, reading
        for flag in FLAGS:
            state, previous = flag_state(reading, flag), flag_state(earlier, flag)
            if state != previous:
                self.publish(FlagChange(time_s, flag, state, previous))


def flag_state(reading: Reading | None, flag: str) -> str:
    return getattr(reading, flag, "unknown")
