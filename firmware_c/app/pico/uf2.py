"""Wraps an RP2040's flash image for its USB boot loader: uf2.py IMAGE.bin OUTPUT.uf2

The SDK leaves this to picotool, which it would fetch and build.
"""

import struct
import sys
from pathlib import Path

FLASH = 0x10000000
PAGE_BYTES = 256
MAGIC_START, MAGIC_END = (0x0A324655, 0x9E5D5157), 0x0AB16F30
HAS_FAMILY, RP2040 = 0x2000, 0xE48BFF56


def uf2(image: bytes) -> bytes:
    pages = [image[at : at + PAGE_BYTES] for at in range(0, len(image), PAGE_BYTES)]
    blocks = b""
    for number, page in enumerate(pages):
        head = HAS_FAMILY, FLASH + number * PAGE_BYTES, PAGE_BYTES, number, len(pages), RP2040
        blocks += struct.pack("<8I476sI", *MAGIC_START, *head, page, MAGIC_END)
    return blocks


if __name__ == "__main__":
    Path(sys.argv[2]).write_bytes(uf2(Path(sys.argv[1]).read_bytes()))
