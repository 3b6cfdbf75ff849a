"""GCC and Clang give the same frames under the flags that SDKs set."""

import pytest

from support import emulator
from support.golden import BOOT_ID, cases, digest
from support.tools import CROSS_CLANG, FULL, require

FLAGS = {
    "stack_protector": "-O2 -fstack-protector-all",
    "lto": "-O2 -flto",
    "frame_pointer": "-O2 -fno-omit-frame-pointer",
    "pic": "-O2 -fPIC",
    "debug": "-Og -g -fstack-protector-all -fno-omit-frame-pointer",
    "small": "-Os -fshort-enums -fsigned-char",
    "together": "-O2 -fstack-protector-all -flto -fno-omit-frame-pointer -fPIC",
}
HARD_FLOAT = {
    "m4": "-mfloat-abi=hard -mfpu=fpv4-sp-d16",
    "m33": "-mfloat-abi=hard -mfpu=fpv5-sp-d16",
}


def flag_sets(core):
    sets = dict(FLAGS)
    if core in HARD_FLOAT:
        sets["hard_float"] = f"-O2 {HARD_FLOAT[core]}"
        sets["together"] += f" {HARD_FLOAT[core]}"
    return sets


BUILDS = [
    pytest.param(core, flags, id=f"{core}-{name}")
    for core in emulator.CORES
    for name, flags in flag_sets(core).items()
    if FULL or (core, name) in {("m4", "together"), ("m4", "debug"), ("m0", "together")}
]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(("name", "flags"), BUILDS)
def test_golden_vectors(name, flags, compiler, tmp_path):
    core = emulator.available(name)
    if compiler == "clang":
        require(CROSS_CLANG)
    build = emulator.build(core, tmp_path, flags, WAKELINE_CLANG=compiler == "clang")
    runner = (build / "bench" / "runner").read_bytes()
    assert (b"clang version" in runner) == (compiler == "clang")
    assert (b"__stack_chk_guard" in runner) or "-fstack-protector-all" not in flags
    for case in cases():
        frames = emulator.frames(core, build, tmp_path, case.config, case.counts, BOOT_ID)
        assert digest(frames) == case.expected, case.name
