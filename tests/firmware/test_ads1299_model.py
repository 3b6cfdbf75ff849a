"""The model of the ADS1299 refuses what the datasheet forbids, as the drivers' tests assume."""

import pytest

from support.ads1299 import CS_1, CS_2, RESET, START, Bus

PINS = {"cs": CS_1, "cs2": CS_2, "reset": RESET, "start": START}
UP = "reset=1 130000us "
WOKEN = UP + "reset=0 1us reset=1 9us cs=0 "
READY = WOKEN + "11 "


def play(script, **bus):
    """A script has pins, waits, and bytes in hex. Returns the bus and the answer to the last."""
    bus, answer = Bus(**bus), b""
    for word in script.split():
        name, _, level = word.partition("=")
        if name == "mode":
            bus.mode = int(level)
        elif level:
            bus.set_pin(PINS[name], int(level))
        elif word.endswith("us"):
            bus.wait_us(float(word[:-2]))
        else:
            answer = bus.exchange(bytes.fromhex(word))
    return bus, answer


def test_the_registers_after_a_reset_are_the_datasheets():
    bus, answer = play(READY + "2017 " + "00" * 24)
    assert answer.hex() == "3e96c06000" + "61" * 8 + "00" * 7 + "0f000000"
    assert bus.violation == ""


def test_the_first_conversion_takes_the_settling_time():
    bus, _ = play(READY + "start=1")
    assert (bus.model.model_next_ready() - bus.ns) * 2.048e-3 == pytest.approx(32777)


def test_the_second_chip_is_dumb_until_the_first_gives_it_a_clock():
    second = " 2us cs=1 130000us cs2=0 06 9us 11 2000 00"
    assert play(READY + second)[1] == b"\0"
    assert play(READY + "4100b6" + second)[1] == b"\x3e"


@pytest.mark.parametrize(
    ("script", "rule"),
    [
        ("reset=1 1000us cs=0 06", "within 2^18 clocks"),
        ("reset=1 1000us reset=0 1us reset=1 9us cs=0 11 41", "before the first reset"),
        (UP + "cs=0 11 41", "before the first reset"),
        (UP + "reset=0 0.9us reset=1", "RESET low"),
        (UP + "reset=0 1us reset=1 8us cs=0 11", "within 18 clocks"),
        (WOKEN + "20", "register used in the continuous mode"),
        (WOKEN + "12", "RDATA in the continuous mode"),
        (WOKEN + "mode=0 11", "SPI mode"),
        (READY + "1us cs=1", "CS raised"),
        (READY + "2us cs=1 0.5us cs=0", "CS high"),
        (READY + "cs2=0 11", "both chips"),
        (READY + "03", "opcode"),
        (READY + "start=1 08", "START pin"),
        (READY + "12 0011", "DIN not low"),
        (READY + "3701", "register that does not exist"),
        (READY + "40003e", "read-only"),
        (READY + "410016", "reserved bit"),
        (READY + "4200e0", "reserved bit"),
        (READY + "430080", "reserved bit"),
        (READY + "440010", "reserved bit"),
        (READY + "550021", "reserved bit"),
        (READY + "570001", "reserved bit"),
        (READY + "410097", "data rate"),
        (READY + "4200c2", "test frequency"),
        (READY + "450070", "gain"),
        (READY + "450080", "not shorted"),
        (READY + "4300e0 start=1 20000us", "reference has settled"),
        (READY + "4100b6 430064 2us cs=1 130000us cs2=0 06 9us 11 430064", "two bias"),
    ],
)
def test_what_is_forbidden_is_noted(script, rule):
    assert rule in play(script)[0].violation


@pytest.mark.parametrize(("sclk_hz", "rule"), [(16e6, "4 clocks apart"), (21e6, "20 MHz")])
def test_a_fast_sclk_needs_pauses_and_has_a_limit(sclk_hz, rule):
    assert rule in play(READY + "2000", sclk_hz=sclk_hz)[0].violation
