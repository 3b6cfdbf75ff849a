"""A night in simulated time, with one tab that watches and one that has stalled."""

import gc
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from urllib.parse import urlsplit

from support.air import Air
from support.browser import Wearer, plotted, tab, until
from support.soak import resident_bytes
from wakeline import Monitor
from wakeline.headsets.source import Source
from wakeline.live.session import Session


@dataclass
class Memory:
    """In bytes. `page` is the scripts' heap with its arrays, and `nodes` counts the DOM's."""

    logger: int
    page: int
    nodes: int


def stalled_tab(address):
    """Asks for a great deal, and reads none of it."""
    parts = urlsplit(address)
    stalled = socket.create_connection((parts.hostname, parts.port))
    request = f"GET /state?{parts.query}&known= HTTP/1.1\r\nHost: {parts.netloc}\r\n\r\n"
    stalled.sendall(100 * request.encode())
    return stalled


def _memory(page):
    tools = page.context.new_cdp_session(page)
    tools.send("HeapProfiler.collectGarbage")
    heap, nodes = tools.send("Runtime.getHeapUsage"), tools.send("Memory.getDOMCounters")["nodes"]
    tools.detach()
    gc.collect()
    return Memory(resident_bytes(), heap["usedSize"] + heap.get("backingStorageSize", 0), nodes)


def watched_night(browser, log, seconds, looks):
    """The memory at `looks` even steps. Between two, the wearer goes under and
    wakes, the link drops, and there is a mark."""
    step_s, memory = seconds / looks, []
    paused, resumed = threading.Semaphore(0), threading.Semaphore(0)

    def pause(_):
        paused.release()
        resumed.acquire()

    plan = {}
    for n in range(looks):
        plan |= {
            (n + 0.4) * step_s: lambda air: setattr(air.headset, "phase", "under"),
            (n + 0.6) * step_s: lambda air: setattr(air.headset, "phase", "awake"),
            (n + 0.7) * step_s: lambda air: air.outage("radio", 10),
            (n + 0.8) * step_s: lambda air: air.session.mark("turned over"),
            (n + 1) * step_s - 1: pause,
        }
    air = Air(Wearer(), plan)
    air.session = Session(Source("night", air), log, duration=seconds, clock=air)
    with (
        Monitor(air.session) as monitor,
        tab(browser, monitor.address) as page,
        ThreadPoolExecutor() as pool,
        stalled_tab(monitor.address),
    ):
        recording = pool.submit(air.session.run)
        try:
            for _ in range(looks):
                while not paused.acquire(timeout=1):
                    assert not recording.done(), recording.exception()
                until(page, f"{plotted('traces', 'ys[0]')}.length > 1000")
                memory.append(_memory(page))
                resumed.release()
            recording.result()
        finally:
            air.session.stop()
            resumed.release(looks)
    return memory
