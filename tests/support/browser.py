"""Real Chromium on the monitor's page, and a wearer whom a test can put to sleep."""

import os
import shutil
import subprocess
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from support.headset import Headset
from support.peer import Peer, Pty
from support.soak import WAKELINE
from wakeline import load_profile
from wakeline.core.encoder import to_counts
from wakeline.headsets.simulator import Simulator

DESKTOP, PHONE = {"width": 1400, "height": 960}, {"width": 375, "height": 740}
PATIENCE_MS = 90_000
_OFFLINE = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--disable-gpu"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_PHASES_S = {"awake": (20, 220), "under": (420, 570)}
_COUNT_TONES = """{
  const start = OscillatorNode.prototype.start;
  window.tones = 0;
  OscillatorNode.prototype.start = function (when) { window.tones++; start.call(this, when); };
}"""


@cache
def _simulated():
    profile = load_profile("epoc")
    return to_counts(np.hstack([block.data for block in Simulator(profile).blocks()]), profile)


class Wearer(Headset):
    """14 channels. `phase` is "awake" or "under", and the channels in `loose` are flat."""

    def __init__(self, names=None):
        profile = load_profile("epoc")
        super().__init__(profile.with_channels(names or profile.channels), device_id=b"wearer")
        self.phase, self.loose = "awake", []

    def counts(self, start, end):
        first, last = (second * self.rate for second in _PHASES_S[self.phase])
        counts = _simulated()[:, first:last].take(np.arange(start, end), axis=1, mode="wrap")
        counts[self.loose] = 8000
        return counts


@dataclass
class Recording:
    peer: Peer
    logger: subprocess.Popen
    address: str
    log: Path


@contextmanager
def monitored(folder, wearer, *options):
    """`wakeline record --monitor`, on a port behind which the wearer's headset runs."""
    log = folder / "night.wakeline"
    with closing(Pty(folder / "port")) as port, Peer(wearer, port, speed=1).running() as peer:
        command = [*WAKELINE, "record", port.source, "-o", log, "--monitor", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as logger:
            try:
                yield Recording(peer, logger, logger.stdout.readline().split()[-1], log)
            finally:
                logger.kill()


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        with closing(playwright.chromium.launch(executable_path=path, args=_OFFLINE)) as browser:
            yield browser


@contextmanager
def tab(browser, address, size=DESKTOP, prepare=lambda page: None):
    """Fails on an error in a script, and on any request that is not to the logger."""
    faults, origin = [], address.partition("?")[0]
    with closing(browser.new_context(viewport=size)) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith(origin) or faults.append(sent.url))
        page.add_init_script(_COUNT_TONES)
        prepare(page)
        page.goto(address)
        yield page
    assert not faults


def until(page, expression):
    """Playwright's own wait needs `eval`, which the page forbids."""
    for _ in range(PATIENCE_MS // 100):
        if value := page.evaluate(expression):
            return value
        page.wait_for_timeout(100)
    raise TimeoutError(expression)


def plotted(name, column):
    """A script that gives the values which a plot has been given, without the missing ones."""
    source = f"window.Bokeh?.documents.map(d => d.get_model_by_name('{name}')).find(Boolean)"
    return f"[...({source}?.data.{column} ?? [])].filter(Number.isFinite)"


def screenshot(page, name):
    """Into the folder WAKELINE_SCREENSHOTS, if that is set."""
    if folder := os.environ.get("WAKELINE_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
