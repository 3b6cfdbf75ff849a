"""Runs a test headset behind a real port or a BLE connection, faster than real time."""

import os
import pty
import threading
import time
import tty
from contextlib import contextmanager, suppress

from support.headset import on_wire
from wakeline import LinkStatus
from wakeline.core.frames import FrameDecoder
from wakeline.live.recorder import open_session

_STEPS_PER_S = 8


class Pty:
    """A wire for a Peer. Like a UART, it takes bytes whether or not anyone listens."""

    packet_bytes = 64
    takes_bytes = True

    def __init__(self, path):
        self._path = path
        self.source = f"serial:{path}"
        self.plug()

    def plug(self):
        self._ends = pty.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self._path.symlink_to(os.ttyname(self._ends[1]))

    def unplug(self):
        ends, self._ends = self._ends, ()
        self._path.unlink(missing_ok=True)
        for end in ends:
            os.close(end)

    close = unplug

    def send(self, packet):
        with suppress(BlockingIOError, IndexError):
            os.write(self._ends[0], packet)

    def receive(self):
        with suppress(BlockingIOError, IndexError):
            return os.read(self._ends[0], 4096)
        return b""


class _Over(Exception):
    pass


class Peer:
    """`script(peer)` runs in a thread once the host has started the headset, which then runs on.

    `lose(frame)` makes a frame vanish, and `spoil(packet)` returns what is sent in its place.
    """

    def __init__(self, headset, wire, script=None, speed=25):
        self.headset, self.wire, self.speed = headset, wire, speed
        self.lose = lambda frame: False
        self.spoil = lambda packet: packet
        self.is_quiet = False
        self.sent = []
        self._script = script
        self._decoder = FrameDecoder()
        self._over = False
        self._failure = None

    @contextmanager
    def running(self):
        thread = threading.Thread(target=self._run)
        thread.start()
        try:
            yield self
        finally:
            self._over = True
            thread.join()
        if self._failure is not None:
            raise self._failure

    def record(self, path, seconds, listener=None, **options):
        """Returns the updates."""
        updates = []
        self.session = open_session(self.wire.source, path, duration=seconds, **options)
        self.session.state.listeners += [updates.append, *([listener] if listener else [])]
        with self.running():
            self.session.run()
        return updates

    def play(self, seconds):
        started, size = time.monotonic(), self.headset.rate // _STEPS_PER_S
        for step in range(1, round(seconds * _STEPS_PER_S) + 1):
            time.sleep(max(0, started + step / _STEPS_PER_S / self.speed - time.monotonic()))
            self.headset.feed(size)
            self.pump()

    def wait(self, condition):
        """Answers, but takes no samples."""
        while not condition():
            time.sleep(0.002)
            self.pump()

    def pump(self):
        if self._over:
            raise _Over
        commands = self.wire.receive()
        if not self.is_quiet:
            self.headset.link.receive(commands)
        if self.wire.takes_bytes:
            frames = self._decoder.feed(self.headset.link.pull())
            self.sent += frames
            self.send(b"".join(on_wire(f.body) for f in frames if not self.lose(f)))

    def send(self, data):
        for at in range(0, 0 if self.is_quiet else len(data), self.wire.packet_bytes):
            self.wire.send(self.spoil(data[at : at + self.wire.packet_bytes]))

    def _run(self):
        try:
            self.wait(lambda: self.headset.link.state.sending)
            if self._script is not None:
                self._script(self)
            while True:
                self.play(1)
        except _Over:
            pass
        except BaseException as error:
            self._failure = error
            with suppress(AttributeError):
                self.session.stop()


def states(updates):
    seen = [update.state for update in updates if isinstance(update, LinkStatus)]
    return [state for n, state in enumerate(seen) if seen[n - 1 : n] != [state]]


def drop(peer, updates):
    """Unplugs in the middle of a frame, and returns when the host is back."""
    peer.send(on_wire(peer.sent[-1].body)[:9])
    before = len(states(updates))
    peer.wire.unplug()
    peer.play(2)
    peer.wait(lambda: len(states(updates)) > before)
    peer.wire.plug()
    peer.wait(lambda: states(updates)[-1] == "connected")
