"""Past a stated limit, input is refused before it can fill the memory."""

import io
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest
from numpy.testing import assert_array_equal

from support.reader_files import RATE, eeg_columns, read, save, signal, table
from wakeline.support.errors import InputError


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def huge_npz():
    """Its directory gives the size that 3.2 GB of zeros would have."""
    content = bytearray(zipped(**{"eeg.npy": bytes(1000)}))
    struct.pack_into("<I", content, content.index(b"PK\1\2") + 24, 3_200_000_000)
    return bytes(content)


def huge_mat():
    inner = zlib.compress(struct.pack("<II", 14, 3_200_000_000))
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(inner)) + inner


def wide(columns):
    return ",".join(f"ch{i}" for i in range(columns)) + "\n" + ("1.5," * columns + "\n") * 3


INPUTS = {
    "a.npz": (huge_npz, "limit for a compressed file is 1 GiB"),
    "a.mat": (huge_mat, "limit for a compressed file is 1 GiB"),
    "wide.csv": (lambda: wide(200_000), "200000 columns, and the limit is 4096"),
    "wider.csv": (lambda: wide(900_000), "up to 4096 columns"),
    "a.zip": (lambda: zipped(**{"a.csv": "Cz\n" + "1.5\n" * 9_000_000}), "200 times its size"),
    "deep.toml": (lambda: "a = " + "[" * 100_000, "too deep"),
    "large.toml": (lambda: "# a\n" * 300_000, "over 1 MiB"),
}
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
from wakeline import InputError, load_profile, read
for path in sys.argv[1:]:
    try:
        load_profile(path) if path.endswith("toml") else read(path, 128)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_each_is_refused_by_its_limit_within_2_gib(tmp_path):
    paths = [save(tmp_path, make(), name) for name, (make, _) in INPUTS.items()]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=True
    )
    for (_, cause), line in zip(INPUTS.values(), done.stdout.splitlines(), strict=True):
        assert cause in line


def test_a_zip_of_one_table_is_read_and_any_other_is_not(tmp_path):
    text = table(eeg_columns(signal()))
    content = zipped(**{"museMonitor.csv": text, "__MACOSX/._museMonitor.csv": "x"})
    assert_array_equal(read(save(tmp_path, content, "a.zip"), RATE).data, signal())
    for broken in (zipped(**{"a.csv": text, "b.csv": text}), content[:-100]):
        with pytest.raises(InputError, match="unpack it"):
            read(save(tmp_path, broken, "a.zip"), RATE)
    damaged = content[:200] + bytes(20) + content[220:]
    with pytest.raises(InputError, match="damaged"):
        read(save(tmp_path, damaged, "a.zip"), RATE)


def test_json_is_refused_by_name(tmp_path):
    lines = [f'{{"eeg": {row}, "time": {i}}}' for i, row in enumerate(signal().T.tolist())]
    with pytest.raises(InputError, match="it is JSON"):
        read(save(tmp_path, "\n".join(lines), "a.jsonl"), RATE)
