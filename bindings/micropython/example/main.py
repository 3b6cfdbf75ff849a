"""A 14-channel headset. Set the pins for your board, and put your ADC's driver in place."""

import os

import wakeline
from driver import DemoDriver, Driver
from headset import Headset
from machine import UART, Pin
from transport import Serial, Transport

BLE_NAME = "wakeline"  # empty for the UART
ANESTHESIA_PIN, DROWSINESS_PIN, TX_PIN, RX_PIN = 18, 19, 4, 5
MEASURE_BACKLOG, RAW_BACKLOG = 8192, 8192


def open_transport() -> Transport:
    if BLE_NAME:
        from nordic_uart import NordicUart  # not every board has `bluetooth`

        return NordicUart(BLE_NAME)
    return Serial(UART(1, 115200, tx=Pin(TX_PIN), rx=Pin(RX_PIN), txbuf=256, rxbuf=512))


def run(driver: Driver | None = None) -> None:
    # The pipeline comes first, while the heap still has a large block.
    boot_id = int.from_bytes(os.urandom(4), "little")
    with open("headset.profile", "rb") as file:  # noqa: PTH123 (boards have no pathlib)
        pipeline = wakeline.Pipeline(file.read(), boot_id, MEASURE_BACKLOG, RAW_BACKLOG)
    leds = (
        (wakeline.ANESTHESIA, Pin(ANESTHESIA_PIN, Pin.OUT)),
        (wakeline.DROWSINESS, Pin(DROWSINESS_PIN, Pin.OUT)),
    )
    transport = open_transport()
    driver = driver or DemoDriver(pipeline.channels(), pipeline.rate_hz())
    headset = Headset(pipeline, driver, transport, leds)
    while True:
        headset.step()


if __name__ == "__main__":
    run()
