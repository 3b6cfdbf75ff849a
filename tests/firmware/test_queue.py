"""The hand-over from an interrupt or another thread, with real preemption."""

import pytest

from support import emulator
from support.emulator import ROOT, run
from support.signals import eeg_like
from support.tools import FIXED_ADDRESSES, THREAD_SANITIZER, require
from wakeline import load_profile
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.frames import FrameDecoder
from wakeline.link.protocol import STATUS_KIND, Command, Status

CORE = ROOT / "firmware_c"
PROGRAMS = ROOT / "tests" / "firmware" / "preemption"


def test_two_threads_pass_every_item_with_no_race(tmp_path):
    require(THREAD_SANITIZER)
    sources = [PROGRAMS / "threads.c", CORE / "src" / "queue.c"]
    run(["clang", "-O2", "-fsanitize=thread", f"-I{CORE}/include", *sources, "-o", tmp_path / "t"])
    run([*FIXED_ADDRESSES, tmp_path / "t"])


@pytest.mark.parametrize("name", ["m0", "m4"])
def test_rows_commands_and_frames_pass_whole_between_an_interrupt_and_a_link(built, name, tmp_path):
    core, build = built(name)
    folders = [f"-I{CORE / folder}" for folder in ("include", "profiles", "app/qemu")]
    linking = ["-nostdlib", f"-T{build}/app/memory.ld", "-Wl,--entry=machine_start"]
    objects = [*build.glob("app/CMakeFiles/machine.dir/qemu/*.o*j"), build / "libwakeline.a"]
    options = [f"-mcpu=cortex-{name}", "-mthumb", "-O2", "-Wall", "-Werror", *folders, *linking]
    core.tool("gcc", *options, PROGRAMS / "interrupts.c", *objects, "-lgcc", "-o", tmp_path / "t")
    counts = eeg_like(14, 12, 128)
    orders = [Command.START.encode(1, tag, b"\0") for tag in range(1, 301)]
    (tmp_path / "samples.bin").write_bytes(emulator.rows_of(counts))
    (tmp_path / "commands.bin").write_bytes(b"".join(orders))
    run(core.command(tmp_path / "t", "-serial", "null", *core.counting), cwd=tmp_path)

    decoder, host = (
        FrameDecoder(),
        Encoder(CoreConfig.design(load_profile("epoc")), raw=True, boot_id=1),
    )
    frames = decoder.feed((tmp_path / "frames.bin").read_bytes())
    statuses = [Status.parse(frame) for frame in frames if frame.kind == STATUS_KIND]
    expected = decoder.feed(host.feed(counts) + host.flush())
    assert sorted(frame for frame in frames if frame.kind != STATUS_KIND) == sorted(expected)
    assert {status.order_tag for status in statuses} == set(range(301))
    assert (decoder.damaged, statuses[-1].damaged_commands) == (0, 0)
    assert int.from_bytes((tmp_path / "strikes.bin").read_bytes(), "little") > 5000
