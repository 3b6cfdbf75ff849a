import sys
from pathlib import Path

import numpy as np
import pytest

import wakeline
from support.cli import wakeline_cli
from support.emulator import run
from support.signals import eeg_like
from support.tools import BRAINFLOW, LOOPBACK_ONLY, NETWORK_NAMESPACE, require


@pytest.fixture(autouse=True)
def _brainflow():
    require(BRAINFLOW)


def test_the_synthetic_board_is_logged_as_simulated_and_verifies(tmp_path):
    log = tmp_path / "run.wakeline"
    assert wakeline_cli("record", "brainflow:synthetic", "-o", log, "--duration", 6) == 0
    logged = wakeline.read(log)
    assert (logged.rate, len(logged.channels), logged.channels[0]) == (250, 16, "Fz")
    assert logged.header.simulated
    assert logged.data.shape[1] + 250 * sum(gap.duration_s for gap in logged.gaps) == 1500
    assert wakeline_cli("verify", log) == 0


def test_the_playback_board_gives_the_files_samples_and_counts_its_losses(tmp_path):
    kept = np.delete(np.arange(2500), np.arange(1000, 1007))
    table = np.zeros((24, len(kept)))
    table[0], table[22] = kept % 256, 1.7e9 + kept / 250
    table[1:9] = eeg_like(8, 10, 250)[:, kept] / 8
    np.savetxt(tmp_path / "cyton.tsv", table.T, fmt="%.6f", delimiter="\t")
    source = f"brainflow:playback,file={tmp_path / 'cyton.tsv'},master_board=cyton"
    wakeline.record(source, tmp_path / "run.wakeline", duration=6)
    logged = wakeline.read(tmp_path / "run.wakeline")
    assert [(gap.sample, gap.duration_s) for gap in logged.gaps] == [(1000, 7 / 250)]
    np.testing.assert_array_equal(logged.data, table[1:9, :1493])


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ("abacus", "Boards are: .*cyton_daisy"),
        ("synthetic,speed=2", "no BrainFlow setting"),
        ("playback", "file=PATH"),
        ("streaming", "ip_address=ADDRESS"),
        ("cyton", "serial_port="),
    ],
)
def test_a_board_that_cannot_open_names_the_mend(board, message, tmp_path):
    with pytest.raises(wakeline.InputError, match=message):
        wakeline.record(f"brainflow:{board}", tmp_path / "run.wakeline")
    assert not list(tmp_path.iterdir())


def test_a_board_is_waited_for_and_its_unit_is_applied(tmp_path):
    table = np.zeros((24, 2500))
    table[0], table[22] = np.arange(2500) % 256, 1.7e9 + np.arange(2500) / 250
    table[1:9] = eeg_like(8, 10, 250)
    file, log = tmp_path / "cyton.tsv", tmp_path / "run.wakeline"
    source = f"brainflow:playback,file={file},master_board=cyton"
    with wakeline.listen(source, log, wait=True, unit="0.125") as feed:
        next(update for update in feed if "BrainFlow cannot open" in getattr(update, "detail", ""))
        np.savetxt(tmp_path / "draft", table.T, fmt="%.6f", delimiter="\t")
        (tmp_path / "draft").rename(file)
        next(update for update in feed if getattr(update, "time_s", 0) >= 2)
    np.testing.assert_array_equal(wakeline.read(log).data[:, :500], table[1:9, :500] / 8)


def test_it_needs_no_pkg_resources():
    code = (
        "import sys; sys.modules['pkg_resources'] = None\n"
        "from wakeline.files.tables.vendors import brainflow_board\n"
        "print(brainflow_board('cyton')[2]['sampling_rate'])"
    )
    assert run([sys.executable, "-c", code]).strip() == "250"


def test_a_board_that_another_program_streams_is_recorded(tmp_path):
    require(NETWORK_NAMESPACE)
    scene = Path(__file__).with_name("brainflow_scene.py")
    assert "done" in run([*LOOPBACK_ONLY, sys.executable, scene, tmp_path / "run.wakeline"])
