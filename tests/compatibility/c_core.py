"""Runs a generated header through the C core, in programs/firmware.c."""

import re
import struct
import zlib
from collections import defaultdict
from pathlib import Path

from cobs import cobs

from compatibility import inputs
from compatibility.observations import digest
from support.emulator import ROOT, rows_of, run

LAYERS = ("pipeline", "encoder", "raw_encoder", "link", "raw_link")
_CORE = ROOT / "firmware_c"
_CC = ["cc", "-std=c99", "-O1", f"-I{_CORE}/include"]
_BOOT_ID = 0x57414B45
_FEED, _SKIP, _FLUSH, _CALIBRATE, _ACCEPT, _SAVE, _RESTORE, _HOST = b"FKECASRH"
_ROWS = 37  # a call's rows: a prime, so that calls end at every phase of a block


def compile_core(folder):
    run([*_CC, "-c", *_CORE.glob("src/*.c")], cwd=folder)
    return sorted(folder.glob("*.o"))


class Firmware:
    def __init__(self, header, core_objects, folder):
        self._folder, self._program = folder, folder / "firmware"
        source = Path(__file__).parent / "programs" / "firmware.c"
        strict = ["-Wall", "-Wextra", "-Werror", f'-DHEADSET_HEADER="{header}"']
        run([*_CC, *strict, source, *core_objects, "-o", self._program])
        sizes = dict(re.findall(r"#define WL_HEADSET_(\w+) (\d+)", header.read_text("ascii")))
        self._rate = int(sizes["RATE_HZ"])
        self._counts = inputs.counts(int(sizes["CHANNELS"]), self._rate)
        if "ads1299" in header.name:
            self._counts = self._counts * 23 - 750_000  # its finer step, and an electrode's offset

    def whole_life(self, layer):
        """Digests of a run with gaps of every kind, and each call and command."""
        steps = [
            *((_ACCEPT, b""), (_SAVE, b""), _command(17, 0), _command(25, 1)),
            _command(18, 0, struct.pack("<HH", 0, 256)),
            *self._feed(0, 44),
            *((_ACCEPT, b""), (_SAVE, b""), _command(25, 2)),
            *self._feed(0, 140),
            *self._feed(0, 20),
            _command(19, 3, struct.pack("<BII", 0, 0, 2**20)),
        ]
        for lost in (1, 2, 3, 4, 5, 6, 40, 5 * self._rate + 3):
            steps += [(_SKIP, struct.pack("<I", lost)), *self._feed(10, 22)]
        steps += [
            *((_CALIBRATE, b""), *self._feed(0, 44), *self._feed(0, 30)),
            *((_RESTORE, b""), (_SAVE, b""), (_RESTORE, b"\1not a baseline")),
            *(_command(21, 4), *self._feed(45, 48), _command(20, 5, b"\0")),
            *(_command(22, 6, b"\0"), *self._feed(48, 51), _command(22, 7, b"\1")),
            *(_command(24, 8, b"\1"), *self._feed(51, 80), _command(23, 9), *self._feed(0, 3)),
        ]
        return _digests(*self._run(layer, steps))

    def learn_baseline(self):
        _, lines, _ = self._run("pipeline", [*self._feed(0, 44), (_ACCEPT, b""), (_SAVE, b"")])
        return bytes.fromhex(next(line for line in lines if line.startswith("saved")).split()[1])

    def with_baseline(self, saved):
        """Digests of a run that restores `saved`, once by a call and once by the host's command."""
        steps = [
            (_RESTORE, saved),
            *self._feed(0, 70),
            _command(24, 1, saved),
            *self._feed(70, 140),
        ]
        job, lines, wire = self._run("link", steps)
        assert lines[0] == "restored 1", "The saved baseline is refused."
        return _digests(job, lines, wire)

    def _feed(self, start_s, end_s):
        part = self._counts[:, start_s * self._rate : end_s * self._rate]
        return [(_FEED, rows_of(part[:, at : at + _ROWS])) for at in range(0, part.shape[1], _ROWS)]

    def _run(self, layer, steps):
        steps = [*steps, (_FLUSH, b"")]
        job = b"".join(struct.pack("<II", step, len(data)) + data for step, data in steps)
        (self._folder / "job").write_bytes(job)
        text = run([self._program, layer, "job", "wire"], cwd=self._folder)
        return job, text.splitlines(), (self._folder / "wire").read_bytes()


def _command(kind, tag, payload=b""):
    """From docs/protocol.md alone, as an old host would send it."""
    body = struct.pack("<BBIII", 1, kind, _BOOT_ID, tag, 0) + payload
    return _HOST, b"\0" + cobs.encode(body + struct.pack("<I", zlib.crc32(body))) + b"\0"


def _digests(job, lines, wire):
    """Of everything, and of each kind of line and frame, so that a failure says what changed."""
    parts = defaultdict(list, input=[job], wire=[wire], printed=["\n".join(lines).encode()])
    for line in lines:
        parts[f"printed {line.split()[0]}"].append(line.encode())
    for frame in filter(None, wire.split(b"\0")):
        parts[f"frames of type {cobs.decode(frame)[1]}"].append(frame)
    return {name: digest(b"".join(parts[name])) for name in sorted(parts)}
