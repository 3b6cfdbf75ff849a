"""The monitor's delay and memory: python -m bench.monitor [HOURS]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import wakeline
from support.browser import Wearer, chromium, tab
from support.peer import Peer, Pty
from support.watched_night import watched_night
from wakeline.core.frames import raw_rows
from wakeline.link.segment import Arrival
from wakeline.model.stream import Block

# Two frames after an answer, what it held has been painted.
_NOTE_PAINTS = """{
  const json = Response.prototype.json;
  window.paints = [];
  Response.prototype.json = async function () {
    const state = await json.call(this);
    if (state.traces) requestAnimationFrame(() => requestAnimationFrame(() => {
      const { xs, ys } = Bokeh.documents[0].get_model_by_name("traces").data;
      paints.push([Date.now() / 1000, state.now_s + xs[0][ys[0].findLastIndex(Number.isFinite)]]);
    }));
    return state;
  };
}"""


def delays(browser, source, seconds=40):
    """From each piece of samples reaching the recording to the first paint that holds its last."""
    came = []

    def note(piece):
        if isinstance(piece, Block):
            came.append((time.time(), (piece.start + piece.data.shape[1] - 1) / 128))
        else:
            end = piece.segment.origin + piece.sample + raw_rows(piece.frame.payload)
            came.append((piece.host_time, (end - 1) / 128))

    def prepare(page):
        page.add_init_script(_NOTE_PAINTS)

    with wakeline.listen(source, real_time=True) as feed, wakeline.Monitor(feed) as monitor:
        feed.session.state.watchers.append((Block | Arrival, note))
        with tab(browser, monitor.address, prepare=prepare) as page:
            page.wait_for_timeout(1000 * seconds)
            painted_at, shown_s = np.array(page.evaluate("paints"), float).T
    return np.array(
        [
            painted_at[shown_s >= sample_s - 1e-3].min() - at
            for at, sample_s in came
            if painted_at[0] + 2 < at < painted_at[-1] - 2
        ]
    )


def main(hours=8):
    with tempfile.TemporaryDirectory() as temporary, chromium() as browser:
        folder = Path(temporary)
        port = Pty(folder / "port")
        with Peer(Wearer(), port, speed=1).running():
            found = {"a headset on a port": delays(browser, port.source)}
        found["a source through the host's core"] = delays(browser, "sim")
        for name, taken in found.items():
            print(f"Host to screen, {name}: {np.median(taken):.2f} s, at most {taken.max():.2f} s")
        if hours:
            log = folder / "night.wakeline"
            memory = watched_night(browser, log, hours * 3600, hours)
            for hour, at in enumerate(memory, 1):
                sizes = f"logger {at.logger / 1e6:.1f} MB, page {at.page / 1e6:.1f} MB"
                print(f"After {hour} h: {sizes}, {at.nodes} nodes")
            print(wakeline.Log(log).account)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
