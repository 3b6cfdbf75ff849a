"""The core under sanitizers, a fuzzer and Frama-C."""

import os

import pytest

from support.emulator import ROOT, cmake, run
from support.signals import profile_of
from support.tools import CMAKE, FRAMA_C, FULL, FUZZER, SANITIZE, SANITIZERS, require
from wakeline import load_profile
from wakeline.core.config import CoreConfig
from wakeline.core.header import c_header

CORE = ROOT / "firmware_c"
KERNELS = ["preprocessing", "fir", "magnitude_and_smoother", "sd", "histogram"]
KERNELS += ["slide", "crossings", "models"]
PROVED = [("epoc", kernel) for kernel in KERNELS] + [("ads1299", "preprocessing")]
if FULL:
    PROVED = [(name, k) for name in ("epoc", "epoc256", "kalauzi", "ads1299") for k in KERNELS]


def header_option(folder, profile):
    (folder / "headset.h").write_text(c_header(CoreConfig.design(profile), "headset"))
    return f'-DHEADSET_HEADER="{folder / "headset.h"}"'


def test_the_c_tests_pass_in_another_project_under_asan_and_ubsan(tmp_path):
    require(SANITIZERS, CMAKE)
    cmake(ROOT / "tests/firmware/c", tmp_path, CMAKE_C_COMPILER="clang", CMAKE_C_FLAGS=SANITIZE)
    assert "Python" not in (tmp_path / "CMakeCache.txt").read_text()
    run([tmp_path / "test_core", 2000 if FULL else 40])


def test_the_command_parser_survives_fuzzing(tmp_path):
    require(FUZZER)
    sources = [CORE / "fuzz/commands.c", *CORE.glob("src/*.c")]
    # Tracing the filters' comparisons too would take nearly all the time.
    traced = ("command", "link", "link_commands", "backlog", "baseline", "encoder", "commands")
    (tmp_path / "traced.txt").write_text(
        "fun:*\n" + "".join(f"src:*/{name}.c\n" for name in traced)
    )
    options = [header_option(tmp_path, profile_of(2, 100)), f"-I{CORE}/include", f"-I{CORE}/src"]
    options.append(f"-fsanitize-coverage-allowlist={tmp_path}/traced.txt")
    run(
        [
            "clang",
            "-fsanitize=fuzzer",
            *SANITIZE.split(),
            *options,
            *sources,
            "-o",
            tmp_path / "fuzz",
        ]
    )
    runs = 1_000_000 if FULL else 20_000
    run(
        [tmp_path / "fuzz", f"-runs={runs}", "-seed=1", "-max_len=2048", "-len_control=0"],
        cwd=tmp_path,
    )


@pytest.mark.parametrize(("profile", "kernel"), PROVED)
def test_eva_finds_no_overflow_or_bad_access(profile, kernel, tmp_path):
    require(FRAMA_C)
    header = header_option(tmp_path, load_profile(profile))
    stages = ("preprocess", "fir", "dsp", "intensity", "moments", "tsallis", "arith")
    stages += ("crossings", "model")
    analysis = (
        f"-machdep gcc_x86_32 -main prove_{kernel} -warn-signed-downcast -eva -eva-precision 3 "
        "-eva-slevel 100000 -eva-slevel-function wl_sqrt:0,wl_histogram:0,wl_divide:0,"
        "wl_crossings_add:0 "
        "-eva-no-show-progress -eva-no-print -then -report-classify "
        "-report-unclassified-unknown ERROR -report-unclassified-invalid ERROR"
    )
    output = run(
        [
            "frama-c",
            f"-cpp-extra-args=-Iinclude -Isrc '{header}' -DCENTRE_STEP={1 if FULL else 17}",
            "proof/kernels.c",
            *(f"src/{stage}.c" for stage in stages),
            *analysis.split(),
        ],
        cwd=CORE,
        env={"PATH": os.environ["PATH"], "HOME": str(tmp_path)},
    )
    assert " 0 alarms generated" in output
