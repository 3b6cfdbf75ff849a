"""The .uf2 of `make pico-ble` in the emulator, through a model of the RN4870 and Bumble, to
`wakeline record ble:`."""

import numpy as np
import pytest

import wakeline
from support import firmware_costs, pico
from support.tools import FULL
from wakeline import Log
from wakeline.link.ble import SERVICES
from wakeline.log.verification import verify

PROFILE = wakeline.load_profile("pico")


@pytest.fixture(scope="module")
def uf2(tmp_path_factory):
    return pico.build(tmp_path_factory.mktemp("pico_ble"), PROFILE, "BLE_PIN=135790")


@pytest.fixture(scope="module")
def eeg():
    return firmware_costs.eeg(None, PROFILE)


@pytest.fixture
def radio():
    pytest.importorskip("bumble", reason='pip install ".[test]"')
    from support.bumble_link import bumble_link

    with bumble_link(158, SERVICES["Microchip Transparent UART"]) as link:
        yield link


@pytest.fixture
def board(power_on, uf2, eeg, radio):
    made = power_on(uf2, eeg, radio=radio)
    made.run(1.8)
    return made


def fade(at_s, seconds):
    return {at_s: ("radio", "bytesPerSecond", 0), at_s + seconds: ("radio", "bytesPerSecond", 8000)}


def test_a_fade_and_a_disconnect_cost_no_sample(board, radio, eeg, tmp_path):
    seconds, log = 90 if FULL else 17, tmp_path / "log"
    board.record(log, seconds, plan=fade(9, 1.5) | {15: radio.unplug, 15.5: radio.plug})
    stored = np.hstack([counts for _, counts in Log(log).counts()])
    np.testing.assert_array_equal(stored, eeg[:, : seconds * 250])
    verdict = verify(log)
    assert (verdict.different_frames, verdict.absent_frames, verdict.unchecked) == (0, 0, [])
    assert (radio.connections, board.state.watchdog_resets) == (2, 0)


def test_without_flow_control_a_fade_overflows_the_module(board, tmp_path):
    board.call("radio", "hasRtsWire", False)
    with pytest.raises(AssertionError, match="its buffer overflowed"):
        board.record(tmp_path / "log", 6, plan=fade(3, 2))


def test_the_module_is_set_up_for_pairing_and_again_if_it_leaves_data_mode(board):
    module = board.state.module
    assert (module["led"], module["boots"]) == (True, 2)
    assert [module["settings"][it] for it in ("SA", "SP", "SN")] == ["4", "135790", "wakeline"]
    board.call("radio", "enterCommandMode")
    board.run(0.5)
    assert not board.state.module["led"]
    board.run(1.5)
    assert (board.state.module["led"], board.state.module["boots"]) == (True, 4)
