"""The Pico's .uf2 in the emulator, from the ADS1299's model to `wakeline record serial:`.

Each test also fails if the firmware does what the model or the emulator forbids.
"""

import numpy as np
import pytest

import wakeline
from support import firmware_costs, pico
from support.cli import wakeline_cli
from support.decimator import Decimator
from support.headset import query
from support.tools import FULL
from wakeline import FlagState, Log
from wakeline.core._native import lib
from wakeline.core.baseline import Baseline
from wakeline.core.frames import FrameDecoder, Kind
from wakeline.link.protocol import STATUS_KIND, Command, Status
from wakeline.log.verification import verify

PROFILE = wakeline.load_profile("pico")
RATE = PROFILE.rate_hz
LOAD_BUDGET = 0.15


@pytest.fixture(scope="module")
def eeg():
    """Simulated EEG, on the offsets that electrodes have."""
    offsets = np.linspace(-40_000, 40_000, 14)[:, None] / PROFILE.uv_per_count
    return firmware_costs.eeg(None, PROFILE) + offsets.astype(np.int32)


@pytest.fixture(scope="module")
def baseline(eeg):
    return wakeline.measure(eeg[:, : 70 * RATE], PROFILE).saved_baseline


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def stored(log):
    return np.hstack([counts for _, counts in Log(log).counts()])


def warnings(log):
    return [text for (text,) in query(log, "SELECT text FROM events WHERE kind = 'warning'")]


def assert_verifies(log, frames):
    verdict = verify(log)
    assert (verdict.different_frames, verdict.absent_frames, verdict.unchecked) == (0, 0, [])
    assert verdict.checked_frames >= frames


def ask(board, command, payload=b""):
    """As a host would, with no host. Returns the latest status, and the frames that came."""

    def exchange(sent):
        frames = FrameDecoder().feed(board.run(0.3, sent))
        return [Status.parse(f) for f in frames if f.kind == STATUS_KIND][-1], frames

    status, _ = exchange(Command.STATUS.encode(0))
    return exchange(command.encode(status.boot_id, status.order_tag + 1, payload))


def recalled(board):
    return [f.payload for f in ask(board, Command.RECALL)[1] if f.kind == Kind.BASELINE]


def test_the_log_holds_every_row_and_verifies_within_the_load(power_on, uf2, eeg, log):
    seconds = 130 if FULL else 12
    board = power_on(uf2, eeg)
    board.record(log, seconds)
    np.testing.assert_array_equal(stored(log), eeg[:, : seconds * RATE])
    assert_verifies(log, 2 * seconds + 28)
    assert wakeline_cli("verify", log) == 0
    assert query(log, "SELECT value FROM meta WHERE key = 'device_id'") == [(pico.UNIQUE_ID,)]
    assert (warnings(log), board.state.watchdog_resets, Log(log).account.damaged_frames) == (
        [],
        0,
        0,
    )
    assert 0.05 < board.state.awake_s / (board.state.seconds - 1) < LOAD_BUDGET
    assert board.state.programs == FULL
    if FULL:
        flags = Log(log).measures().flags
        assert {FlagState.CALIBRATING, FlagState.OFF} <= set(flags.anesthesia)


def test_a_lead_that_comes_off_is_marked(power_on, uf2, eeg, log):
    plan = {2.3: ("model", "set_leads_off", 1 << 9), 3.3: ("model", "set_leads_off", 0)}
    power_on(uf2, eeg).record(log, 5, plan=plan)
    quality = [payload for kind, _, payload in Log(log).records() if kind == Kind.QUALITY]
    marks = np.array([list(row) for row in quality[:5]]) & lib.WL_QUALITY_LEAD_OFF
    assert np.argwhere(marks).tolist() == [[1, 9], [2, 9]]
    assert_verifies(log, 10)


@pytest.mark.parametrize("event", ["reset", "hang"])
def test_recording_goes_on_after_a_reset_or_a_hang(power_on, uf2, eeg, log, event):
    board = power_on(uf2, eeg)
    board.record(log, 9, plan={3.5: (event,)})
    account = Log(log).account
    assert (account.reboots, board.state.watchdog_resets) == (1, event == "hang")
    assert len(set(query(log, "SELECT boot_id FROM segments"))) == 2
    assert 4.5 * RATE < account.stored_samples < 9 * RATE
    assert max(start + counts.shape[1] for start, counts in Log(log).counts()) == 9 * RATE
    assert verify(log).different_frames == 0


def test_the_slowest_erase_of_the_flash_loses_no_row(power_on, uf2, eeg, baseline, log, tmp_path):
    Baseline(PROFILE, baseline).save(tmp_path / "baseline.json")
    board = power_on(uf2, eeg, erase_ms=400)
    board.record(log, 3, "--baseline", tmp_path / "baseline.json")
    assert (board.state.erases, board.state.programs, board.state.watchdog_resets) == (1, 1, 0)
    np.testing.assert_array_equal(stored(log), eeg[:, : 3 * RATE])


def test_the_baseline_outlasts_a_reset_with_no_host_until_the_button(power_on, uf2, eeg, baseline):
    board = power_on(uf2, eeg)
    board.run(0.9)
    assert recalled(board) == []
    assert not ask(board, Command.RESTORE, baseline)[0].refused
    board.call("reset")
    board.run(0.9)
    assert (recalled(board), board.state.programs) == ([baseline], 1)
    board.call("button", True)
    board.run(3.5)
    board.call("reset")
    board.run(0.1)
    assert (recalled(board), board.state.programs) == ([], 2)


def test_the_pins_show_off_only_while_a_flag_is_known(power_on, uf2, eeg, baseline):
    board = power_on(uf2, eeg)
    board.run(0.1)
    ask(board, Command.RESTORE, baseline)
    board.run(3)
    assert board.state.pins == [False] * 4
    while not any(board.state.pins) and board.state.seconds < 60:
        board.run(1)
    assert board.state.pins == [False, True, False, True]
    board.call("model", "power", 0, False)
    board.run(0.2)
    assert board.state.pins == [False] * 4


def test_a_chip_that_is_absent_or_stops_is_reported_and_retried(power_on, uf2, eeg, log):
    power = [("model", "power", 1, True), ("model", "power", 0, False), ("model", "power", 0, True)]
    power_on(uf2, eeg, chips=1).record(log, 8, plan=dict(zip([0.9, 4.5, 5], power, strict=True)))
    told = [text.split(".")[0].removeprefix("The headset's ADC ") for text in warnings(log)]
    assert told == ["does not answer", "is working", "gives no samples", "is working"]
    (gap,) = wakeline.read(log).gaps
    assert 1.3 < gap.duration_s < 1.6
    assert_verifies(log, 8)


@pytest.mark.parametrize("adc_rate_hz", [500, 1000][not FULL :])
def test_16_channels_of_a_faster_adc_on_a_read_only_link(power_on, eeg, log, tmp_path, adc_rate_hz):
    profile = PROFILE.replace(channels=(*PROFILE.channels, "Fp1", "Fp2"), adc_rate_hz=adc_rate_hz)
    uf2, eeg = pico.build(tmp_path, profile, "READ_ONLY_LINK"), np.vstack([eeg, -eeg[:2]])
    board, factor = power_on(uf2, eeg), adc_rate_hz // RATE
    board.record(log, 3)
    expected = Decimator(16, factor).feed(eeg[:, : 3 * adc_rate_hz])
    np.testing.assert_array_equal(stored(log), expected)
    assert_verifies(log, 6)
    assert ask(board, Command.CALIBRATE)[0].refused
