"""A night in simulated time, with one tab that watches and one that has stalled."""

import gc
import socket
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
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


def _page_memory(page):
    tools = page.context.new_cdp_session(page)
    looks = []
    for _ in range(4):  # the least, as an answer that is being drawn takes a few MB
        tools.send("HeapProfiler.collectGarbage")
        heap, dom = tools.send("Runtime.getHeapUsage"), tools.send("Memory.getDOMCounters")
        looks.append((heap["usedSize"] + heap.get("backingStorageSize", 0), dom["nodes"]))
    tools.detach()
    return min(looks)


def watched_night(browser, log, seconds, looks):
    """The memory at `looks` even steps. The logger has a process of its own, to be measured."""
    command = [sys.executable, "-m", __name__, log, str(seconds), str(looks)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    memory = []
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], **pipes) as logger:
        try:
            address = logger.stdout.readline().strip()
            with tab(browser, address) as page, stalled_tab(address):
                for _ in range(looks):
                    logger_bytes = int(logger.stdout.readline())
                    until(page, f"{plotted('traces', 'ys[0]')}.length > 1000")
                    memory.append(Memory(logger_bytes, *_page_memory(page)))
                    print(file=logger.stdin, flush=True)
                assert logger.wait(120) == 0
        finally:
            logger.kill()
    return memory


def _record(log, seconds, looks):
    """Between two looks, the wearer goes under and wakes, the link drops, and there is a mark."""

    def pause(_):
        gc.collect()
        print(resident_bytes(), flush=True)
        input()

    def let_the_monitor_keep_up(air):
        for watcher in air.session._watchers:
            watcher.drain()
        air.after(10, let_the_monitor_keep_up)

    step_s, plan = seconds / looks, {0: let_the_monitor_keep_up}
    for n in range(looks):
        plan |= {
            (n + 0.4) * step_s: lambda air: setattr(air.headset, "phase", "under"),
            (n + 0.6) * step_s: lambda air: setattr(air.headset, "phase", "awake"),
            (n + 0.7) * step_s: lambda air: air.outage("radio", 10),
            (n + 0.8) * step_s: lambda air: air.session.mark("turned over"),
            (n + 1) * step_s - 1: pause,
        }
    air = Air(Wearer(), plan)
    air.step_s = 0.25
    air.session = Session(Source("night", air), log, duration=seconds, clock=air)
    with Monitor(air.session) as monitor:
        print(monitor.address, flush=True)
        air.session.run()


if __name__ == "__main__":
    _record(Path(sys.argv[1]), *map(int, sys.argv[2:]))
