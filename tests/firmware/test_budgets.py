"""Instruction counts and sizes, at -O2 under QEMU, for 14 channels at 128 Hz with everything on."""

import re

import numpy as np
import pytest

from support import cycles, direct_form, emulator, stages
from support import firmware_costs as costs
from support.signals import sine
from wakeline import load_profile
from wakeline.core.config import CoreConfig
from wakeline.core.header import c_header
from wakeline.core.mcu import load_mcu, needs

EPOC = load_profile("epoc")
each_core = pytest.mark.parametrize("name", emulator.CORES)
# What a compiler may call for plain 32- and 64-bit integer arithmetic, and for copying.
HARMLESS = re.compile(
    r"wl_\w+|mem(set|cpy)|__aeabi_(u?idiv(mod)?|lmul|llsl|llsr|lasr)|__gnu_thumb1_case_\w+"
    r"|__riscv_(save|restore)_\d+"
)


@each_core
def test_instructions_on_real_eeg(built, name, data_dir, tmp_path):
    found = emulator.cost(
        *built(name), tmp_path, CoreConfig.design(EPOC), costs.eeg(data_dir, EPOC)
    )
    assert 100 < found.instructions <= costs.INSTRUCTION_BUDGETS[name]
    assert 100 < found.stack_bytes <= costs.STACK_BUDGET
    assert found.memory_bytes <= costs.RAM_BUDGET


@each_core
def test_building_for_size_costs_under_15_percent_more(built, name, data_dir, tmp_path):
    job = tmp_path, CoreConfig.design(EPOC), costs.eeg(data_dir, EPOC)[:, : 60 * 128]
    fast, small = (emulator.cost(*built(name, level), *job) for level in ("-O2", "-Os"))
    assert small.instructions <= 1.15 * fast.instructions


@pytest.mark.parametrize(("name", "kib"), [("epoc", 68), ("epoc_lean", 40), ("ads1299_lean", 48)])
def test_the_encoder_fits_its_ram(name, kib):
    header = c_header(CoreConfig.design(load_profile(name)), "headset")
    assert int(re.search(r"WL_HEADSET_ENCODER_BYTES (\d+)", header)[1]) <= kib * 1024


def test_the_cycle_estimate_follows_arms_examples():
    """From the Cortex-M4's manual, on the timing of loads and stores."""

    def m4(*lines):
        return cycles.block_cycles("m4", [line.split(" ", 1) for line in lines])

    assert m4("ldr r0, [r1]", "ldr r1, [r2]") == 3
    assert m4("ldr r0, [r1]", "ldr r1, [r0]") == 4
    assert m4("str r0, [r1, #4]") == 1
    assert m4("ldm r0!, {r4, r5, r6, r7}", "smlad r3, r4, r8, r3") == 6


def test_instructions_on_m4_while_hum_is_cancelled(built, data_dir, tmp_path):
    counts = costs.with_hum(costs.eeg(data_dir, EPOC))
    found = emulator.cost(*built("m4"), tmp_path, CoreConfig.design(EPOC), counts)
    assert costs.INSTRUCTION_BUDGETS["m4"] < found.instructions <= costs.HUM_BUDGET


def test_no_single_call_on_m4_outlasts_a_sample(built, tmp_path):
    for counts in costs.hard_inputs(42):
        found = emulator.cost(*built("m4"), tmp_path, CoreConfig.design(EPOC), counts, raw=True)
        assert 10_000 < found.worst_call <= costs.WORST_CALL_BUDGET
        assert found.instructions <= costs.COSTLIEST_BUDGET
        assert found.stack_bytes <= costs.STACK_BUDGET


def test_no_call_on_m4_outlasts_a_sample_when_single_rows_are_lost(built, data_dir, tmp_path):
    counts = costs.with_losses(costs.eeg(data_dir, EPOC), 1)
    found = emulator.cost(*built("m4"), tmp_path, CoreConfig.design(EPOC), counts, raw=True)
    assert 10_000 < found.worst_call <= costs.WORST_CALL_BUDGET


@each_core
def test_the_whole_firmware_fits(built, name):
    core, build = built(name)
    flash, ram = emulator.image_bytes(core, build / "app" / "headset")
    assert flash <= costs.FLASH_BUDGET
    assert ram <= costs.RAM_BUDGET + costs.BACKLOGS_BUDGET
    mcu = {"m0": "rp2040", "m4": "nrf52840", "m33": "nrf5340", "rv32": "esp32c3"}[name]
    assert needs(EPOC, load_mcu(mcu)).flash == pytest.approx(flash, rel=0.05)


def test_the_lean_firmware_fits_40_kib(tmp_path):
    core = emulator.available("m4")
    build = costs.build_headset(core, tmp_path, load_profile("epoc_lean"), costs.LEAN_DEFINES)
    assert emulator.image_bytes(core, build / "app" / "headset")[1] <= costs.LEAN_RAM_BUDGET


@each_core
@pytest.mark.parametrize("optimisation", ["-O0", "-O2", "-Os"])
def test_no_heap_float_64_bit_division_or_static_state(built, name, optimisation):
    core, build = built(name, optimisation)
    symbols = re.findall(r" (\w) (\S+)", core.tool("nm", build / "libwakeline.a"))
    called = {symbol for kind, symbol in symbols if kind == "U"}
    assert "wl_fir" in called
    assert [symbol for symbol in called if not HARMLESS.fullmatch(symbol)] == []
    assert [symbol for kind, symbol in symbols if kind in "bBdDsSgGC"] == []


def test_the_filter_bank_is_ten_times_cheaper_than_its_direct_form(built, tmp_path):
    core, build = built("m4")
    if not direct_form.SOURCE.is_dir():
        pytest.skip("needs CMSIS-DSP's source: make cmsis-dsp")
    tone = np.rint(sine(11.4, 400, 6, 128)).astype(int)
    direct, intensities = direct_form.direct_form(tmp_path / "direct", tone)
    assert intensities[3] == pytest.approx(400, rel=0.02)
    counts = np.tile(stages.preprocess(tone, EPOC), (14, 1))
    ours = costs.by_stage(core, build, tmp_path, CoreConfig.design(EPOC), counts)[0]["filter bank"]
    assert direct > 10 * ours > 1000
