"""One or two ADS1299 on machine.SPI, with the electrodes on INxP and the reference on SRB1.

The reference must also go to the first chip's IN1N, where its lead-off is sensed.

It takes the steps of firmware_c/drivers/ads1299.c, whose comments give the reasons.
"""

import time
from array import array

from driver import Driver
from machine import SPI, Pin

from micropython import const

# For Pipeline.set_fault.
_ABSENT = const(1)
_SETTINGS = const(2)
_STOPPED = const(3)
_GARBLED = const(4)

_RESET, _SDATAC, _RDATA = b"\x06", b"\x11", b"\x12"
_RREG = const(0x20)
_WREG = const(0x40)
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_RATES = (1000, 500, 250)
_FRAME_BYTES = const(27)

_POWER_UP_US = const(500_000)
_CLOCKED_US = const(175_000)
_REFERENCE_US = const(150_000)
_SILENT_US = const(100_000)
_MOST_GARBLED = const(8)
_NUMBERS = const(0xFFFFFFF)  # they wrap here, and so stay small ints, which need no heap

_PROBE = const(0)
_WAKE_FIRST = const(1)
_WAKE_SECOND = const(2)
_START = const(3)
_RUN = const(4)


class Ads1299(Driver):
    """`spi` has polarity 0 and phase 1, at 2 to 20 MHz. `selects` has each chip's CS. `slots` rows
    can wait to be read. A count is 4.5 V / gain / (2**23 - 1)."""

    def __init__(
        self,
        spi: SPI,
        selects: tuple[Pin, ...],
        ready: Pin,
        reset: Pin,
        start: Pin,
        channels: int,
        rate_hz: int,
        gain: int = 24,
        slots: int = 32,
    ) -> None:
        if not 1 <= channels <= 8 * min(len(selects), 2):
            raise ValueError("channels must be from 1 to 8 a chip")
        if rate_hz not in _RATES:
            raise ValueError("rate_hz must be 250, 500 or 1000")
        if gain not in _GAINS:
            raise ValueError("gain must be 1, 2, 4, 6, 8, 12 or 24")
        self._spi, self._reset, self._start = spi, reset, start
        self._selects = selects[: (channels + 7) // 8]
        self._channels, self._rate_hz, self._gain = channels, rate_hz, gain
        self._period = 1_000_000 // rate_hz
        self._frames = [[bytearray(_FRAME_BYTES) for _ in self._selects] for _ in range(slots)]
        self._numbers = array("i", [0] * slots)
        self._put = self._got = 0  # the handler writes only the first, and the loop the second
        self._running = self._settling = self._has_begun = False
        self._conversions = self._accounted = self._garbled = self._fault = self._lead_off = 0
        self._edge = time.ticks_us()
        for select in selects:
            select.value(1)
        reset.value(1)
        start.value(0)
        self._schedule(_WAKE_FIRST, _POWER_UP_US)
        ready.irq(self._on_ready, Pin.IRQ_FALLING, hard=True)

    def fault(self) -> int:
        return self._fault

    def lead_off(self) -> int:
        return self._lead_off

    def lost_rows(self) -> int:
        """It also starts and watches the chips, so call it in every turn of the loop."""
        waited = time.ticks_diff(time.ticks_us(), self._step_at)
        if self._step != _RUN:
            return self._take_step() if waited >= self._pause else 0
        while self._got != self._put:
            if self._is_in_sync():
                return self._lose_up_to(self._numbers[self._got] - 1)
            self._got = (self._got + 1) % len(self._frames)
            self._garbled += 1
            if self._garbled == _MOST_GARBLED:
                self._fail(_GARBLED)
                return 0
        if waited > _SILENT_US:
            self._fail(_STOPPED)
        return 0

    def readinto(self, counts: array[int]) -> int:
        rows = self._lead_off = 0
        while (
            (rows + 1) * self._channels <= len(counts)
            and self._got != self._put
            and self._numbers[self._got] == (self._accounted + 1) & _NUMBERS
            and self._is_in_sync()
        ):
            self._decode(counts, rows * self._channels)
            self._accounted = self._numbers[self._got]
            self._got = (self._got + 1) % len(self._frames)
            rows += 1
        if rows:
            self._has_begun, self._garbled, self._fault = True, 0, 0
            self._step_at = time.ticks_us()
        return rows

    def _on_ready(self, _: Pin) -> None:
        """Allocates nothing, as a hard interrupt must not."""
        if not self._running or not self._count_edges():
            return
        slot = self._put
        for chip in range(len(self._selects)):
            self._selects[chip].value(0)
            self._spi.write(_RDATA)
            time.sleep_us(3)
            self._spi.readinto(self._frames[slot][chip])
            self._deselect(chip)
        self._numbers[slot] = self._conversions
        slot = (slot + 1) % len(self._frames)
        in_time = time.ticks_diff(time.ticks_us(), self._edge) < self._period // 8 * 7
        if in_time and slot != self._got:
            self._put = slot

    def _count_edges(self) -> bool:
        period, is_first = self._period, self._settling
        elapsed = time.ticks_diff(time.ticks_us(), self._edge)
        if elapsed < period // 2:
            return False
        periods = max(1, (elapsed + period // 8) // period)
        longest = elapsed if is_first else periods * period + period // 32
        self._edge = time.ticks_add(self._edge, min(elapsed, longest))
        self._conversions = (self._conversions + periods) & _NUMBERS
        self._settling = False
        return is_first or periods == 1 or elapsed > periods * period + period // 8

    def _is_in_sync(self) -> bool:
        frames = self._frames[self._got]
        return frames[0][0] >> 4 == 0xC and frames[-1][0] >> 4 == 0xC

    def _decode(self, counts: array[int], first: int) -> None:
        frames = self._frames[self._got]
        for channel in range(self._channels):
            frame, at = frames[channel >> 3], 3 + 3 * (channel & 7)
            word = frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]
            counts[first + channel] = (word ^ 0x800000) - 0x800000
        off = 0xFFFF if frames[0][2] & 0x10 else 0  # the reference electrode
        for chip in range(len(frames)):
            off |= ((frames[chip][0] & 0xF) << 4 | frames[chip][1] >> 4) << 8 * chip
        self._lead_off |= off & (1 << self._channels) - 1

    def _lose_up_to(self, number: int) -> int:
        lost = (number - self._accounted) & _NUMBERS if self._has_begun else 0
        self._accounted = number & _NUMBERS
        return lost

    def _schedule(self, step: int, pause_us: int) -> None:
        self._step, self._step_at, self._pause = step, time.ticks_us(), pause_us

    def _fail(self, fault: int) -> None:
        self._running = False
        self._fault, self._garbled, self._got = fault, 0, self._put
        self._start.value(0)
        self._schedule(_PROBE, _POWER_UP_US)

    def _take_step(self) -> int:
        """Returns the rows that the silence has cost."""
        periods = time.ticks_diff(time.ticks_us(), self._edge) // self._period
        self._edge = time.ticks_add(self._edge, periods * self._period)
        self._conversions = (self._conversions + periods) & _NUMBERS
        lost, chip = self._lose_up_to(self._conversions), int(self._step == _WAKE_SECOND)
        if self._step == _START:
            self._start.value(1)
            self._edge = time.ticks_us()
            self._schedule(_RUN, 0)
            self._settling = self._running = True
        elif not self._answers_after_reset(chip):
            self._fail(_ABSENT)
        elif self._step == _PROBE:
            self._schedule(_WAKE_FIRST, _POWER_UP_US)
        elif not self._configure(chip):
            self._fail(_SETTINGS)
        elif chip + 1 < len(self._selects):
            self._schedule(_WAKE_SECOND, _CLOCKED_US)
        else:
            self._schedule(_START, _REFERENCE_US)
        return lost

    def _answers_after_reset(self, chip: int) -> bool:
        if chip == 0:
            self._reset.value(0)
            time.sleep_us(2)
            self._reset.value(1)
        else:
            self._talk(chip, _SDATAC)
            self._talk(chip, _RESET)
        time.sleep_us(13)
        self._talk(chip, _SDATAC)
        return self._talk(chip, bytes((_RREG, 0, 0))) & 0x1F == 0x1E

    def _configure(self, chip: int) -> bool:
        used, first = min(8, self._channels - 8 * chip), int(chip == 0)
        clock_out = 0x20 * (chip + 1 < len(self._selects))
        values = {
            0x01: 0xD4 + clock_out + _RATES.index(self._rate_hz),  # CONFIG1
            0x03: 0xE0 | 0x0C * first,  # CONFIG3: the reference, and on one chip the bias drive
            0x0D: first,  # BIAS_SENSP and
            0x0E: first,  # BIAS_SENSN: both sides of the first channel
            0x0F: (1 << used) - 1,  # LOFF_SENSP, with the 6 nA of a reset
            0x10: first,  # LOFF_SENSN: the reference electrode
            0x14: 0x00,  # GPIO: outputs, so that they do not float
            0x15: 0x20,  # MISC1: SRB1
            0x17: 0x02,  # CONFIG4: the lead-off comparators
        }
        for channel in range(8):  # CHnSET: the gain, or else off and shorted
            values[0x05 + channel] = _GAINS.index(self._gain) << 4 if channel < used else 0x81
        for address in sorted(values):
            checked = 0xFE if address == 0x03 else 0x0F if address == 0x14 else 0xFF
            self._talk(chip, bytes((_WREG | address, 0, values[address])))
            if (self._talk(chip, bytes((_RREG | address, 0, 0))) ^ values[address]) & checked:
                return False
        return True

    def _talk(self, chip: int, sent: bytes) -> int:
        """Returns the answer to the last byte."""
        self._selects[chip].value(0)
        for byte in sent:
            time.sleep_us(3)
            answer = self._spi.read(1, byte)[0]
        self._deselect(chip)
        return answer

    def _deselect(self, chip: int) -> None:
        time.sleep_us(3)
        self._selects[chip].value(1)
        time.sleep_us(2)
