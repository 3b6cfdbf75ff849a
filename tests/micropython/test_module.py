import ast
import functools

import numpy as np
import pytest

from support import golden
from support.emulator import ROOT, available, cmake, rows_of
from support.firmware_costs import INSTRUCTION_BUDGETS
from support.micropython import (
    ARCHS,
    BINDING,
    BUILD,
    BUILT_IN,
    TARGETS,
    TESTS,
    cost,
    m4_firmware,
    native_module,
    run_script,
)
from support.signals import eeg_like
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Link
from wakeline.core.frames import FrameDecoder, decode_measures
from wakeline.link.protocol import Command, describe_payload
from wakeline.model.measures import FlagState
from wakeline.model.profile import load_profile

CASES = {case.name: case for case in golden.cases()}
EPOC = CASES["epoc"].config.descriptor
BOOT_ID = 0xF00DFACE  # too large for a board's small int
COMMANDS = {
    1: Command.DESCRIBE.encode(BOOT_ID, 0, describe_payload(range(1000))),
    20: Command.STATUS.encode(BOOT_ID),
}
BOTH_FORMS = pytest.mark.parametrize("target", ["x64", BUILT_IN, "armv7emsp"])


@functools.cache
def cffi_frames(name):
    case, sent = CASES[name], []
    link = Link(case.config, BOOT_ID, 16384, 16384)
    for block, first in enumerate(range(0, case.counts.shape[1], 16)):
        link.receive(COMMANDS.get(block, b""))
        link.feed(case.counts[:, first : first + 16])
        sent.append(link.pull())
    link.flush()
    return b"".join(sent) + link.pull()


def play(target, folder, name, channel=0):
    case = CASES[name]
    given = {"BOOT_ID": BOOT_ID, "COMMANDS": COMMANDS, "CHANNEL": channel}
    rows = rows_of(case.counts)
    return run_script(target, folder, "frames", rows, PROFILE=case.config.descriptor, **given)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("target", TARGETS)
def test_a_locked_heap_and_collections_give_the_bytes_of_cffi(target, name, tmp_path):
    play(target, tmp_path, name)
    assert len(cffi_frames(name)) > CASES[name].expected["bytes"] / 2
    assert (tmp_path / "output.bin").read_bytes() == cffi_frames(name)


@BOTH_FORMS
def test_python_reads_the_values_that_the_frames_carry(target, tmp_path):
    lines = play(target, tmp_path, "epoc", channel=13).splitlines()
    *seconds, last = np.array([ast.literal_eval(line) for line in lines], float)
    frames = FrameDecoder().feed(cffi_frames("epoc"))
    sent = decode_measures([(f.kind, f.sample, f.payload) for f in frames], 128, 14)
    flags, one = sent.flags, 32768
    assert {FlagState.CALIBRATING, FlagState.ON} <= set(flags.anesthesia)
    expected = [
        *(flags.anesthesia, flags.anesthesia_score * one),
        *(flags.drowsiness, flags.drowsiness_score * one),
        *(flags.hvp_gone, np.full(len(seconds), np.nan), flags.suppression_ratio * one),
    ]
    np.testing.assert_array_equal(np.transpose(seconds)[:7], expected)
    units = {"quality": 1, "sd_uv": 1024, "hvp_threshold_uv": 1024, "hvp": 1, "tsallis": one}
    units |= {"tcbe": one, "tcbe_all": one, "si": 1024, "sis": 1024}
    latest = [getattr(sent, name).values[-1, 13] * unit for name, unit in units.items()]
    np.testing.assert_array_equal(last[7:], np.hstack(latest))


@BOTH_FORMS
def test_wrong_types_and_sizes_raise_and_change_nothing(target, tmp_path):
    assert run_script(target, tmp_path, "misuse", PROFILE=EPOC).split() == ["unharmed"]


@BOTH_FORMS
def test_a_baseline_is_accepted_saved_restored_and_dropped(target, tmp_path):
    profile = CoreConfig.design(load_profile("epoc").replace(flags={"calibration_s": 120}))
    rows = rows_of(eeg_like(14, 132, 128) // 5)
    printed = run_script(target, tmp_path, "baseline", rows, PROFILE=profile.descriptor)
    states = [FlagState.CALIBRATING, FlagState.OFF, FlagState.CALIBRATING]
    assert list(map(int, printed.split())) == states


@BOTH_FORMS
def test_the_stub_has_the_names_and_values_of_the_module(target, tmp_path):
    constants, methods = ast.literal_eval(run_script(target, tmp_path, "names"))
    stub = ast.parse((BINDING / "wakeline.pyi").read_text()).body
    assert constants == {n.target.id: n.value.value for n in stub if isinstance(n, ast.AnnAssign)}
    (pipeline,) = (node for node in stub if isinstance(node, ast.ClassDef))
    functions = pipeline.body[1:]
    assert {function.name for function in functions} == {"__init__", *methods}
    assert all(map(ast.get_docstring, functions))


@BOTH_FORMS
def test_the_stub_has_the_argument_counts_of_the_module(target, tmp_path):
    stub, counts = ast.parse((BINDING / "wakeline.pyi").read_text()), {}
    for node in ast.walk(stub):
        if isinstance(node, ast.FunctionDef):
            most = len(node.args.posonlyargs + node.args.args) - 1
            counts[node.name] = list(range(most - len(node.args.defaults), most + 1))
    printed = run_script(target, tmp_path, "arity", PROFILE=EPOC, NAMES=list(counts))
    assert ast.literal_eval(printed) == counts


@pytest.mark.parametrize("raw_backlog", [0, 8192])
@pytest.mark.parametrize("target", [BUILT_IN, "armv7emsp"])
def test_blocks_of_16_cost_at_most_a_tenth_more_than_plain_c(target, raw_backlog, tmp_path):
    python, plain, _, _ = cost(target, tmp_path, raw_backlog)
    assert 100 < 0.9 * plain < python <= 1.1 * plain


def test_a_core_with_no_dsp_instructions_costs_no_more_than_rv32(tmp_path):
    assert 100 < cost("armv7m", tmp_path)[0] <= INSTRUCTION_BUDGETS["rv32"]


@pytest.mark.parametrize("arch", [arch for arch in ARCHS if arch.startswith("arm")])
def test_each_board_gets_a_module_under_40_kib(arch):
    assert native_module(arch).stat().st_size < 40 * 1024


def test_the_cmake_file_compiles_the_whole_module(tmp_path):
    headers = [BUILD / "source", m4_firmware().parent, TESTS / "port"]
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nproject(port C)\n"
        f"include({BUILD}/source/py/usermod.cmake)\nadd_library(port STATIC)\n"
        "target_link_libraries(port usermod)\n"
        f"target_include_directories(port PRIVATE {' '.join(map(str, headers))})\n"
    )
    built = cmake(
        tmp_path,
        tmp_path / "build",
        CMAKE_TOOLCHAIN_FILE=ROOT / "firmware_c" / "cmake" / "m4.cmake",
        USER_C_MODULES=BINDING / "wakeline" / "micropython.cmake",
    )
    symbols = [
        line.split()[-2:]
        for line in available("m4").tool("nm", built / "libport.a").splitlines()
        if " wl_" in line
    ]
    defined = {name for kind, name in symbols if kind != "U"}
    assert {"wl_mpy_module", *(name for _, name in symbols)} == defined
