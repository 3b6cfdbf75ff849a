"""The C driver and the MicroPython driver, each against the model of the chip."""

from contextlib import ExitStack, closing

import numpy as np
import pytest

from support.ads1299 import REFERENCE_ELECTRODE, Board, Bus, CDriver, MicroPythonDriver
from wakeline.core._native import lib

COUNTS = np.random.default_rng(1).integers(-(2**23) + 1, 2**23, (16, 4000)) // 24 * 24
COUNTS[0] = 24 * np.arange(4000)  # the first channel tells which conversion a row is

# The MicroPython driver has only the usual wiring.
only_c = pytest.mark.parametrize("start", [CDriver], indirect=True)
each_wiring = pytest.mark.parametrize(
    ("start", "srb2"),
    [(CDriver, False), (CDriver, True), (MicroPythonDriver, False)],
    indirect=["start"],
)


@pytest.fixture(params=[CDriver, MicroPythonDriver])
def start(request):
    with ExitStack() as drivers:

        def make(bus=None, **settings):
            bus = bus or Bus(COUNTS, srb2=settings.get("srb2", False))
            board = Board(bus, drivers.enter_context(closing(request.param(bus, **settings))))
            board.run(1)
            return board

        yield make


def lost(board):
    return board.rows.count(None)


def assert_in_place(board, slack=0):
    """Each row is a whole conversion, and stands where its time puts it."""
    assert board.rows[-1] is not None
    for place, row in enumerate(board.rows):
        if row is not None:
            assert abs(row[0] // 24 - place) <= slack
            assert row == list(COUNTS[: len(row), row[0] // 24])


@each_wiring
@pytest.mark.parametrize(
    ("channels", "rate"), [(1, 250), (8, 500), (9, 250), (14, 250), (16, 1000)]
)
def test_every_conversion_comes_once(start, channels, rate, srb2):
    bus = Bus(COUNTS, chips=1 if channels <= 8 else 2, srb2=srb2)
    board = start(bus, channels=channels, rate_hz=rate, srb2=srb2)
    before = len(board.rows)
    board.run(0.2)
    assert_in_place(board)
    assert len(board.rows) == bus.edges
    assert len(board.rows) - before == pytest.approx(rate * 0.2, abs=1)
    assert (lost(board), board.faults, set(board.leads_off)) == (0, [0], {0})


@pytest.mark.parametrize("sclk_hz", [2e6, 20e6])
@pytest.mark.parametrize("clock_hz", [2.048e6 * 0.975, 2.048e6 * 1.025])
def test_any_allowed_clock_loses_nothing(start, clock_hz, sclk_hz):
    board = start(Bus(COUNTS, clock_hz=clock_hz, sclk_hz=sclk_hz), rate_hz=1000)
    assert_in_place(board)
    assert lost(board) == 0


def test_the_waits_hold_for_the_slowest_clock(start):
    assert start(Bus(COUNTS, clock_hz=1.502e6, sclk_hz=20e6)).rows


@pytest.mark.parametrize("gain", [1, 2, 4, 6, 8, 12])
def test_gain(start, gain):
    assert start(gain=gain).rows[5] == list(COUNTS[:14, 5] * gain // 24)


@each_wiring
def test_the_rails_keep_their_sign(start, srb2):
    board = start(Bus(np.array([[2**24], [-(2**24)]]), srb2=srb2), channels=2, srb2=srb2)
    assert board.rows[0] == [2**23 - 1, -(2**23) + srb2]


def registers(board, chip):
    return bytes(board.bus.model.model_register(chip, at) for at in range(1, 0x18)).hex(" ")


def test_one_chip_drives_the_bias_and_unused_channels_are_off(start):
    board = start()
    assert registers(board, 0) == "f6 c0 ec 00 " + "60 " * 8 + "01 01 ff 01 00 00 00 00 20 00 02"
    assert registers(board, 1) == (
        "d6 c0 e0 00 " + "60 " * 6 + "81 81 00 00 3f 00 00 00 00 00 20 00 02"
    )


@only_c
def test_the_bias_and_the_lead_off_currents_can_be_left_off(start):
    assert registers(start(no_bias=True, no_lead_off=True), 0) == (
        "f6 c0 e0 00 " + "60 " * 8 + "00 00 00 00 00 00 00 00 20 00 00"
    )


@only_c
def test_the_test_signal_is_on_every_channel(start):
    board = start(test_signal=True)
    board.run(0.6)
    assert {tuple(row) for row in board.rows} == {(83886,) * 14, (-83886,) * 14}


@each_wiring
def test_a_lead_that_is_off_marks_its_channel_and_the_reference_marks_all(start, srb2):
    board, seen = start(srb2=srb2), []
    for leads in (1, 1 << 7 | 1 << 13, 1 << 15, REFERENCE_ELECTRODE, 0):
        board.bus.model.model_set_leads_off(leads)
        board.run(0.02)
        seen.append(board.leads_off[-1])
    assert seen == [1, 1 << 7 | 1 << 13, 0, 2**14 - 1, 0]


@pytest.mark.parametrize("missed", [1, 2, 20])
def test_missed_edges_are_counted_and_so_is_the_next_row_whose_place_is_in_doubt(start, missed):
    board = start()
    board.mask_interrupts(-2000)
    board.run(0.004 * missed, interrupts=False)
    board.run(0.05)
    assert_in_place(board)
    assert (lost(board), board.faults) == (missed + 1, [0])


def test_an_interrupt_that_is_late_by_any_time_keeps_the_count(start):
    board = start()
    for microseconds in range(100, 3000, 100):
        board.mask_interrupts(microseconds)
        board.run(0.02)
    assert lost(board) == 0
    for microseconds in [*range(3000, 13000, 70), *range(80000, 84000, 300)]:
        board.mask_interrupts(microseconds)
        board.run(0.02)
        assert board.rows[-1][0] == 24 * (len(board.rows) - 1)
    assert_in_place(board)
    assert lost(board) > 100


def test_rows_that_overflow_the_queue_are_counted(start):
    board = start()
    board.run(0.2, reads=False)
    board.run(0.05)
    assert_in_place(board)
    assert (lost(board), board.faults) == (pytest.approx(50 - 31, abs=1), [0])


@pytest.mark.parametrize("chip", [0, 1])
def test_a_row_with_bad_sync_bits_is_lost(start, chip):
    board, frames = start(), []

    def spoil(answer):
        frames.extend([answer] * (len(answer) == 27))
        return b"\x60" + answer[1:] if len(answer) == 27 and len(frames) == chip + 1 else answer

    board.bus.spoil = spoil
    board.run(0.05)
    assert_in_place(board)
    assert (lost(board), board.faults) == (1, [0])


@pytest.mark.parametrize("chips", [0, 1])
def test_an_absent_chip_is_reported_and_found_when_it_comes(start, chips):
    board = start(Bus(COUNTS, chips=chips))
    board.run(2)
    assert (board.rows, board.faults) == ([], [0, lib.WL_FAULT_ADC_ABSENT])
    while board.bus.model.model_register(0, 1) & 0x20:  # not in the midst of the second's wait
        board.run(0.05)
    for chip in range(chips, 2):
        board.bus.model.model_power(chip, True)
    board.run(2)
    assert_in_place(board)
    assert (lost(board), board.faults[-1]) == (0, 0)


@pytest.mark.parametrize("answer", [0xFF, 0x3C, 0x92], ids=["open wire", "ADS1299-4", "ADS1298"])
def test_another_id_is_no_chip(start, answer):
    bus = Bus(COUNTS)
    bus.spoil = lambda answered: bytes([answer]) * len(answered)
    assert start(bus).faults == [0, lib.WL_FAULT_ADC_ABSENT]


def test_a_register_that_does_not_take_is_reported(start):
    bus = Bus(COUNTS)
    bus.model.model_stick_register(0x07)
    board = start(bus)
    assert (board.rows, board.faults) == ([], [0, lib.WL_FAULT_ADC_SETTINGS])


@pytest.mark.parametrize(
    ("chip", "off_s", "fault"),
    [(0, 3, "STOPPED"), (1, 3, "GARBLED"), (0, 0, "GARBLED"), (1, 0, "GARBLED")],
)
def test_a_chip_that_loses_its_power_is_reported_and_the_time_is_counted(start, chip, off_s, fault):
    board = start()
    board.bus.model.model_power(chip, False)
    board.run(off_s)
    assert lost(board) >= 250 * (off_s - 1)
    board.bus.model.model_power(chip, True)
    board.run(2)
    assert board.faults[1] == getattr(lib, f"WL_FAULT_ADC_{fault}")
    assert board.faults[-1] == 0
    assert_in_place(board, slack=1)


@pytest.mark.parametrize(
    "settings", [{"channels": 0}, {"channels": 17}, {"rate_hz": 256}, {"gain": 3}], ids=str
)
def test_settings_that_the_chip_lacks_are_refused(start, settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        start(**settings)
