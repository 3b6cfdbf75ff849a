"""A link in simulated time, so that hours of bad radio take seconds and always go the same way."""

import random

from wakeline.headsets.source import Source
from wakeline.link.transport import LinkDown
from wakeline.live.session import Session

EPOCH = 1_800_000_000.0


class Air:
    """Both the Transport and the HostClock of a Session. `plan` maps seconds to functions of it.

    While `out` is "radio" the headset queues its frames, and while it is "wire" they go unheard.
    """

    advice = ""

    def __init__(self, headset, plan=None, *, loss=0.0, corruption=0.0, bytes_per_s=11_520):
        self.headset = headset
        self.loss, self.corruption, self.bytes_per_s = loss, corruption, bytes_per_s
        self.packet_bytes, self.step_s, self.ppm, self.jitter_s = 244, 0.1, 0.0, 0.0
        self.out = None
        self.seconds = 0.0
        self.booted_s = None if not headset.link.state.sending else -headset.seconds
        self.packets = self.spoilt = self.bytes_sent = 0
        self._plan = sorted((plan or {}).items(), key=lambda item: item[0])
        self._random = random.Random(1)
        self._late_s = 0.0

    def record(self, path, seconds, listener=None, **options):
        self.session = Session(Source("air", self), path, duration=seconds, clock=self, **options)
        self.session.state.listeners += [listener] if listener else []
        self.session.run()
        return path

    def outage(self, kind, seconds):
        self.out = kind
        self.after(seconds, lambda air: setattr(air, "out", None))

    def after(self, seconds, action):
        self._plan.append((self.seconds + seconds, action))
        self._plan.sort(key=lambda item: item[0])

    def reboot(self, same_id=False):
        self.headset.reboot(same_id)
        self.booted_s = self.seconds

    def now(self):
        return EPOCH + self.seconds + self._late_s

    def sleep(self, seconds):
        self._advance(seconds)

    def connect(self, timeout):
        self._advance(timeout)
        return self.out != "radio"

    def read(self, timeout):
        data = self._advance(self.step_s, listening=True)
        if self.out == "radio":
            raise LinkDown("Out of range.")
        if self.jitter_s:
            self._late_s = min(self.step_s, self._random.expovariate(1 / self.jitter_s))
        return b"" if self.out else self._through(data)

    def write(self, data):
        if self.out is None:
            self.headset.link.receive(self._through(data))

    def disconnect(self):
        pass

    def close(self):
        pass

    def _advance(self, seconds, listening=False):
        headset = self.headset
        if self.booted_s is None and headset.link.state.sending:
            self.booted_s = self.seconds
        self.seconds += seconds
        if self.booted_s is not None:
            due = (self.seconds - self.booted_s) * headset.rate * (1 + self.ppm * 1e-6)
            headset.feed(max(0, int(due) - headset.sample))
        while self._plan and self._plan[0][0] <= self.seconds:
            self._plan.pop(0)[1](self)
        sends = self.out == "wire" or (listening and self.out is None)
        data = headset.link.pull(round(self.bytes_per_s * seconds)) if sends else b""
        self.bytes_sent += len(data)
        return data

    def _through(self, data):
        if not (self.loss or self.corruption):
            return data
        kept = bytearray()
        for at in range(0, len(data), self.packet_bytes):
            packet, luck = bytearray(data[at : at + self.packet_bytes]), self._random.random()
            self.packets += 1
            self.spoilt += luck < self.loss + self.corruption
            if luck < self.loss:
                continue
            if luck < self.loss + self.corruption:
                packet[self._random.randrange(len(packet))] ^= self._random.randrange(1, 256)
            kept += packet
        return bytes(kept)
