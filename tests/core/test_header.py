import pytest

from support.cli import wakeline_cli
from support.emulator import ROOT, run
from support.signals import profile_of
from support.tools import CC, CXX, require
from wakeline import load_profile
from wakeline.core.config import CoreConfig
from wakeline.core.header import c_header
from wakeline.core.mcu import load_mcu, needs, savings
from wakeline.model.profile import shipped

PRINT_DESCRIPTOR = """
#include <stdio.h>
#include "descriptor.h"
#include "headset.h"
#include "wakeline/pipeline.h"
int main(void) {
    for (size_t i = 0; i < wl_descriptor_bytes(&wl_headset_config); i++) {
        uint8_t byte;
        wl_descriptor_write(&wl_headset_config, i, i + 1, &byte);
        printf("%02x", byte);
    }
    return wl_pipeline_bytes(&wl_headset_config) != WL_HEADSET_PIPELINE_BYTES;
}
"""
ODD_NAMES = ("*/", '"', "??/", "\\", "/*", "\x1b[2J", "<script>", "Ä\n#error", "\\u0041")


@pytest.mark.parametrize(
    "profile",
    [
        profile_of(32, 512).replace(name='*/ "x'),
        profile_of().with_channels(ODD_NAMES),
        profile_of(bands={"enabled": False}),
    ],
    ids=["largest", "odd names", "no bands"],
)
def test_a_compiled_header_is_the_config_that_python_uses(profile, tmp_path):
    require(CC)
    config, core = CoreConfig.design(profile), ROOT / "firmware_c"
    (tmp_path / "headset.h").write_text(c_header(config, "headset"), encoding="ascii")
    (tmp_path / "main.c").write_text(PRINT_DESCRIPTOR)
    strict = ["-std=c99", "-Wall", "-Werror", f"-I{core}/include", f"-I{core}/src"]
    run(["cc", *strict, "main.c", *core.glob("src/*.c"), "-o", "main"], cwd=tmp_path)
    compiled = CoreConfig.from_descriptor(bytes.fromhex(run([tmp_path / "main"])))
    assert compiled == config


def test_the_committed_header_is_current():
    def without_taps(text):
        return (
            text[: text.index("static const union")] + text[text.index("static const wl_config") :]
        )

    written = c_header(CoreConfig.design(load_profile("epoc")), "headset")
    committed = (ROOT / "firmware_c/profiles/epoc.h").read_text()
    assert without_taps(committed) == without_taps(written), "run `make golden`"


@pytest.mark.parametrize("name", shipped("mcus"))
def test_the_lean_profile_fits_every_mcu_and_the_full_one_all_but_the_smallest(name):
    mcu = load_mcu(name)
    assert needs(load_profile("epoc_lean"), mcu).fit(mcu)
    assert needs(load_profile("epoc"), mcu, raw=True).fit(mcu) == (name != "nrf52832")


def test_the_advice_for_a_small_mcu_ends_at_the_lean_profile():
    mcu = load_mcu("nrf52832")
    steps = savings(load_profile("epoc"), mcu)
    assert [after.fit(mcu) for _, after in steps] == [True]
    assert steps[-1][1].ram == needs(load_profile("epoc_lean"), mcu).ram


def test_the_headers_compile_as_strict_cpp(tmp_path):
    require(CXX)
    core = ROOT / "firmware_c"
    source = '#include "epoc.h"\n#include "wakeline/link.h"\nauto used = &wl_headset_config;\n'
    (tmp_path / "main.cpp").write_text(source)
    strict = ["-std=c++20", "-Wpedantic", "-Werror", f"-I{core}/include", f"-I{core}/profiles"]
    run(["c++", *strict, "-c", "main.cpp"], cwd=tmp_path)
    assert (tmp_path / "main.o").exists()


def test_a_stray_channel_that_would_feed_the_flags_is_named(tmp_path, capsys):
    profile = 'channels = ["O1", "O2", "ECG"]\nrate_hz = 250\nuv_per_count = 0.1\n'
    for more, warned in (("", True), ('[flags]\nchannels = ["O1", "O2"]', False)):
        (tmp_path / "mine.toml").write_text(profile + more)
        assert wakeline_cli("profile", "header", tmp_path / "mine.toml") == 0
        assert ("ECG will feed the flags" in capsys.readouterr().err) == warned
