"""Run by test_lsl.py, each in a network namespace of its own: lsl_scenes.py SCENE FOLDER"""

import socket
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import wakeline
from support.signals import eeg_like

RATE = 128
LABELS = ["Timestamp", "Counter", "AF3", "T7", "O1", "HardwareMarker"]


def serve(pylsl, info, table, stamps):
    outlet = pylsl.StreamOutlet(info)

    def push():
        outlet.wait_for_consumers(30)
        for first in range(0, len(stamps), 16):
            for n in range(first, min(first + 16, len(stamps))):
                outlet.push_sample(table[:, n].tolist(), stamps[n])
            time.sleep(16 / RATE)

    threading.Thread(target=push, daemon=True).start()
    return outlet


def record_an_outlet(pylsl, folder):
    kept = np.delete(np.arange(20 * RATE), np.arange(600, 611))
    eeg = 4200 + eeg_like(3, 20, RATE)[:, kept] / 8
    table = np.vstack([kept / RATE, kept % 128, eeg, 0 * kept])
    info = pylsl.StreamInfo("Headset <EEG>", "EEG", len(LABELS), RATE, "double64", "test")
    info.set_channel_labels(LABELS)
    _outlet = serve(pylsl, info, table, 1000 + kept / RATE)
    wakeline.record("lsl:Headset <EEG>", folder / "run.wakeline", duration=7)
    logged = wakeline.read(folder / "run.wakeline")
    assert logged.channels == ["AF3", "T7", "O1"]
    assert [(gap.sample, gap.duration_s) for gap in logged.gaps] == [(600, 11 / RATE)]
    np.testing.assert_array_equal(logged.data, eeg[:, : 7 * RATE - 11])
    with pytest.raises(wakeline.InputError, match="found: 'Headset <EEG>'"):
        wakeline.record("lsl:Other", folder / "other.wakeline")


def wait_for_an_outlet(pylsl, folder):
    info = pylsl.StreamInfo("Late", "EEG", 2, RATE, "double64", "test")
    with wakeline.listen("lsl:Late", folder / "run.wakeline", wait=True) as feed:
        next(update for update in feed if "No LSL stream" in getattr(update, "detail", ""))
        _outlet = serve(pylsl, info, eeg_like(2, 60, RATE) / 8, 1000 + np.arange(60 * RATE) / RATE)
        assert "names no unit" in next(update.text for update in feed if hasattr(update, "text"))
        next(update for update in feed if isinstance(update, wakeline.Reading))
    assert wakeline.Log(folder / "run.wakeline").account.stored_samples >= RATE


def publish(pylsl, folder):
    log = folder / "run.wakeline"
    options = {"duration": 9, "real_time": True, "lsl": True, "channels": ["O1", "O2"]}
    recorder = threading.Thread(target=wakeline.record, args=("sim", log), kwargs=options)
    recorder.start()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "wakeline", timeout=20)[0])
    labels = inlet.info().get_channel_labels()
    while np.isnan((row := dict(zip(labels, inlet.pull_sample(20)[0], strict=True)))["O2.si_3"]):
        assert row["anesthesia"] == wakeline.FlagState.CALIBRATING
    recorder.join()
    measures = wakeline.Log(log).measures()
    assert (row["O2.si_3"], row["O1.tcbe"]) == (
        measures.si.values[0, 1, 2],
        measures.tcbe.values[0, 0],
    )


if __name__ == "__main__":
    # LSL finds its peers by multicast, which must reach no real network.
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    import pylsl

    scenes = {"record": record_an_outlet, "wait": wait_for_an_outlet, "publish": publish}
    scenes[sys.argv[1]](pylsl, Path(sys.argv[2]))
    print("done")
