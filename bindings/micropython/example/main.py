"""A headset with ADS1299s. The pins are a Pico W's, as in docs/headset.md."""

import os

import baseline_file
import wakeline
from ads1299 import Ads1299
from driver import DemoDriver, Driver
from headset import Headset
from machine import SPI, UART, Pin, unique_id
from transport import Serial, Transport

BLE_NAME = "wakeline"  # empty for the UART
READ_ONLY = False  # True keeps whoever is in range from changing the baseline
GAIN = 24  # as in the profile's uv_per_count; 0 makes a test signal, for a board with no ADC
UART_ID, TX_PIN, RX_PIN = 0, 0, 1
ANESTHESIA_PIN, ANESTHESIA_OFF_PIN, DROWSINESS_PIN, DROWSINESS_OFF_PIN = 2, 3, 4, 5
SPI_ID, DOUT_PIN, SCLK_PIN, DIN_PIN = 0, 16, 18, 19
CS_PINS, DRDY_PIN, RESET_PIN, START_PIN = (17, 20), 21, 22, 26
MEASURE_BACKLOG, RAW_BACKLOG = 8192, 16384


def open_transport() -> Transport:
    if BLE_NAME:
        from nordic_uart import NordicUart  # not every board has `bluetooth`

        return NordicUart(BLE_NAME)
    return Serial(UART(UART_ID, 115200, tx=Pin(TX_PIN), rx=Pin(RX_PIN), txbuf=256, rxbuf=512))


def open_driver(pipeline: wakeline.Pipeline) -> Driver:
    channels, rate_hz = pipeline.channels(), pipeline.rate_hz()
    if not GAIN:
        return DemoDriver(channels, rate_hz, pipeline.counts_per_mv())
    sclk, din, dout = Pin(SCLK_PIN), Pin(DIN_PIN), Pin(DOUT_PIN)
    spi = SPI(SPI_ID, 4_000_000, polarity=0, phase=1, sck=sclk, mosi=din, miso=dout)
    selects = tuple(Pin(number, Pin.OUT) for number in CS_PINS)
    ready = Pin(DRDY_PIN, Pin.IN, Pin.PULL_UP)
    reset, start = Pin(RESET_PIN, Pin.OUT), Pin(START_PIN, Pin.OUT)
    return Ads1299(spi, selects, ready, reset, start, channels, rate_hz, GAIN)


def run(driver: Driver | None = None) -> None:
    # The pipeline comes first, while the heap still has a large block.
    boot_id = int.from_bytes(os.urandom(4), "little")
    with open("headset.profile", "rb") as file:  # noqa: PTH123 (boards have no pathlib)
        pipeline = wakeline.Pipeline(file.read(), boot_id, MEASURE_BACKLOG, RAW_BACKLOG)
    pipeline.set_device_id(unique_id())
    pipeline.set_read_only(READ_ONLY)
    baseline_file.restore(pipeline)
    leds = (
        (wakeline.ANESTHESIA, Pin(ANESTHESIA_PIN, Pin.OUT)),
        (wakeline.DROWSINESS, Pin(DROWSINESS_PIN, Pin.OUT)),
    )
    off_leds = (
        (wakeline.ANESTHESIA, Pin(ANESTHESIA_OFF_PIN, Pin.OUT)),
        (wakeline.DROWSINESS, Pin(DROWSINESS_OFF_PIN, Pin.OUT)),
    )
    transport = open_transport()
    driver = driver or open_driver(pipeline)
    headset = Headset(pipeline, driver, transport, leds, off_leds)
    while True:
        headset.step()
        if pipeline.baseline_changed():
            baseline_file.store(pipeline)


if __name__ == "__main__":
    run()
