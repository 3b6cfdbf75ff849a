"""The baseline's store, on a NOR flash whose power can fail at any byte."""

import random

import pytest

from wakeline.core._native import ffi, lib

PAGE = lib.WL_STORE_PAGE_BYTES


class Flash:
    """After `power` more bytes, the next is left half done and the rest stay as they are."""

    def __init__(self, pages=2, sectors=2, content=None):
        self.sector = pages * PAGE
        self.cells = bytearray(content or b"\xff" * self.sector * sectors)
        self.power, self.backward = None, False
        self.stuck = set()
        self.erases, self.programs, self.overwrites = [0] * sectors, 0, 0
        self._random = random.Random(1)
        self._calls = [
            ffi.callback("void(void *, uint32_t, uint8_t *)", self._read),
            ffi.callback("void(void *, uint32_t, const uint8_t *)", self._program),
            ffi.callback("void(void *, uint32_t)", self._erase),
        ]
        self.native = ffi.new("wl_flash *", [*self._calls, ffi.NULL, self.sector, sectors])

    def save(self, saved):
        return lib.wl_store_save(self.native, saved, len(saved))

    def load(self, capacity=lib.WL_STORE_BYTES):
        saved = ffi.new("uint8_t[]", capacity)
        return bytes(saved[0 : lib.wl_store_load(self.native, saved, capacity)])

    def _read(self, _, offset, page):
        ffi.memmove(page, self.cells[offset : offset + PAGE], PAGE)

    def _program(self, _, offset, page):
        old = self.cells[offset : offset + PAGE]
        self.programs += 1
        self.overwrites += old != b"\xff" * PAGE
        if offset not in self.stuck:
            self._change(offset, bytes(a & b for a, b in zip(old, page[0:PAGE], strict=True)))

    def _erase(self, _, offset):
        self.erases[offset // self.sector] += 1
        self._change(offset, b"\xff" * self.sector)

    def _change(self, offset, new):
        places = range(len(new))[:: -1 if self.backward else 1]
        if self.power is not None:
            if 0 <= self.power < len(new):
                at = places[self.power]
                changes = self.cells[offset + at] ^ new[at]
                self.cells[offset + at] ^= changes & self._random.randrange(256)
            places, self.power = places[: max(0, self.power)], self.power - len(new)
        for at in places:
            self.cells[offset + at] = new[at]


def baseline(number):
    return random.Random(number).randbytes(91)


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("earlier", range(7))
def test_a_cut_at_any_byte_leaves_the_old_save_or_the_new_and_the_next_one_works(earlier, backward):
    before = Flash()
    for number in range(earlier):
        assert before.save(baseline(number))
    old, new, outcomes = before.load(), baseline(earlier), set()
    assert old == (baseline(earlier - 1) if earlier else b"")
    for power in range(PAGE + 1 + (before.sector if earlier % 2 == 0 else 0)):
        flash = Flash(content=before.cells)
        flash.power, flash.backward = power, backward
        flash.save(new)
        outcomes.add(flash.load())
        flash.power, flash.overwrites = None, 0
        assert flash.save(b"next")
        assert (flash.load(), flash.overwrites) == (b"next", 0)
    assert outcomes == {old, new}


def test_cut_after_cut_never_loses_the_last_whole_save():
    flash, luck, held = Flash(), random.Random(2), b""
    for number in range(3000):
        flash.power = luck.randrange(900)
        done = flash.save(baseline(number))
        assert flash.load() == (baseline(number) if done else held)
        held = flash.load()
    assert held


def test_wear_is_spread_and_a_repeat_writes_nothing():
    flash = Flash(pages=16, sectors=3)
    for number in range(480):
        assert flash.save(baseline(number))
        assert flash.save(baseline(number))
    assert (flash.programs, flash.erases) == (480, [10, 10, 10])


@pytest.mark.parametrize("content", [bytes(4 * PAGE), random.Random(3).randbytes(4 * PAGE)])
def test_what_another_firmware_left_is_no_save(content):
    flash = Flash(content=content)
    assert flash.load() == b""
    assert flash.save(baseline(1))
    assert flash.load() == baseline(1)


def test_a_worn_page_is_passed_over_and_a_worn_flash_keeps_its_last_save():
    flash = Flash()
    flash.stuck = {0}
    assert flash.save(baseline(1))
    flash.stuck = set(range(0, 4 * PAGE, PAGE))
    assert not flash.save(baseline(2))
    assert flash.load() == baseline(1)


def test_saving_nothing_forgets():
    flash = Flash()
    assert flash.save(b"")
    assert flash.programs == 0
    assert flash.save(baseline(1))
    assert flash.save(b"")
    assert flash.load() == b""


def test_sizes_are_checked():
    flash = Flash()
    assert lib.WL_BASELINE_BYTES <= lib.WL_STORE_BYTES
    assert flash.save(b"x" * lib.WL_STORE_BYTES)
    assert not flash.save(b"y" * (lib.WL_STORE_BYTES + 1))
    assert (flash.load(), flash.load(capacity=100)) == (b"x" * lib.WL_STORE_BYTES, b"")
    assert not Flash(sectors=1).save(b"x")
