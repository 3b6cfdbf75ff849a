"""Reads the pages of a SQLite file that SQLite refuses: www.sqlite.org/fileformat2.html.

It writes nothing. Opening the file with SQLite could, as that applies and removes a -wal file.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_HEADER_BYTES = 100
_USUAL_PAGE_BYTES = 4096
_WAL_HEADER, _WAL_FRAME = struct.Struct(">IIII8sII"), struct.Struct(">II8sII")
_WAL_MARK = 0x377F0682
_INDEX_BRANCH, _TABLE_BRANCH, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_MOST_ROW_BYTES = 1 << 20
Value = int | float | str | bytes | None


class PageRow(NamedTuple):
    """`rowid` is None in an index, which is where a table WITHOUT ROWID keeps its rows. If the
    row's end is lost, it has fewer `values` than `width`."""

    rowid: int | None
    width: int
    values: list[Value]


class Pages:
    """The file as its last whole transaction in `wal` left it. Pages count from 1."""

    def __init__(self, file: BinaryIO, wal: BinaryIO | None) -> None:
        head = file.read(_HEADER_BYTES)
        size = int.from_bytes(head[16:18])
        self.size = size if size >= 512 and size.bit_count() == 1 else _USUAL_PAGE_BYTES
        self._file, self._wal = file, wal
        self._in_wal = {} if wal is None else _committed(wal, self.size)
        self.count = max([file.seek(0, 2) // self.size, *self._in_wal])

    @property
    def uses_wal(self) -> bool:
        return bool(self._in_wal)

    def read(self, number: int) -> bytes:
        """Empty unless the whole page is there."""
        file, offset = self._file, (number - 1) * self.size
        if self._wal is not None and number in self._in_wal:
            file, offset = self._wal, self._in_wal[number]
        if not 1 <= number <= self.count:
            return b""
        try:
            file.seek(offset)
            page = file.read(self.size)
        except OSError:  # a bad sector
            return b""
        return page if len(page) == self.size else b""

    def rows(self, number: int) -> Iterator[PageRow]:
        """All that parse. The bytes of a page that holds no rows may give nonsense."""
        page, kind, cells = self._cells(number)
        for at in cells if kind != _TABLE_BRANCH else ():
            try:
                yield self._row(page, kind, at + 4 * (kind == _INDEX_BRANCH))
            except (IndexError, ValueError, struct.error):
                continue

    def tree(self, root: int) -> tuple[set[int], int]:
        """The pages that can be reached from `root`, and how many links lead to none."""
        reached: set[int] = set()
        waiting, broken = [root], 0
        while waiting:
            number = waiting.pop()
            page, kind, cells = self._cells(number)
            if not kind or number in reached:
                broken += 1
                continue
            reached.add(number)
            if kind in (_INDEX_BRANCH, _TABLE_BRANCH):
                places = *cells, _start(number) + 8
                waiting += [int.from_bytes(page[at : at + 4]) for at in places]
        return reached, broken

    def _cells(self, number: int) -> tuple[bytes, int, tuple[int, ...]]:
        page, start = self.read(number), _start(number)
        kind = page[start] if page else 0
        count = int.from_bytes(page[start + 3 : start + 5])
        first = start + (12 if kind in (_INDEX_BRANCH, _TABLE_BRANCH) else 8)
        is_tree = kind in (_INDEX_BRANCH, _TABLE_BRANCH, _INDEX_LEAF, _TABLE_LEAF)
        if not is_tree or first + 2 * count > len(page):
            return page, 0, ()
        return page, kind, struct.unpack_from(f">{count}H", page, first)

    def _row(self, page: bytes, kind: int, at: int) -> PageRow:
        length, at = _varint(page, at)
        rowid, at = _varint(page, at) if kind == _TABLE_LEAF else (None, at)
        if length > _MOST_ROW_BYTES:
            raise ValueError
        most = self.size - 35 if kind == _TABLE_LEAF else (self.size - 12) * 64 // 255 - 23
        least = (self.size - 12) * 32 // 255 - 23
        here = length if length <= most else least + (length - least) % (self.size - 4)
        here = here if here <= most else least
        record, link = page[at : at + here], page[at + here : at + here + 4]
        while len(record) < length and (overflow := self.read(int.from_bytes(link))):
            record, link = record + overflow[4:], overflow[:4]
        return PageRow(rowid, *_values(record[:length]))


def _start(number: int) -> int:
    return _HEADER_BYTES if number == 1 else 0


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """With the place after it. No number in a log needs the form of nine bytes."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError


def _values(record: bytes) -> tuple[int, list[Value]]:
    start, at = _varint(record, 0)
    types: list[int] = []
    while at < start:
        serial, at = _varint(record, at)
        types.append(serial)
    values: list[Value] = []
    for serial in types:
        size = 8 if serial == 7 else _INTEGER_BYTES.get(serial, max(0, (serial - 12) // 2))
        data, start = record[start : start + size], start + size
        if len(data) < size:
            break
        if serial >= 12:
            values.append(data.decode(errors="replace") if serial % 2 else data)
        elif serial == 7:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(int.from_bytes(data, signed=True) if size else {8: 0, 9: 1}.get(serial))
    return len(types), values


def _committed(wal: BinaryIO, page_bytes: int) -> dict[int, int]:
    """Where each page's latest copy is, up to the last commit whose checksum holds."""
    head = wal.read(_WAL_HEADER.size)
    if len(head) < _WAL_HEADER.size:
        return {}
    mark, _, size, _, salt, *sums = _WAL_HEADER.unpack(head)
    if mark & ~1 != _WAL_MARK or size != page_bytes:
        return {}
    pairs = struct.Struct(">II" if mark & 1 else "<II")
    committed: dict[int, int] = {}
    pending: dict[int, int] = {}
    low, high = sums
    while len(frame := wal.read(_WAL_FRAME.size + size)) == _WAL_FRAME.size + size:
        number, is_commit, own_salt, *sums = _WAL_FRAME.unpack_from(frame)
        for first, second in pairs.iter_unpack(frame[:8] + frame[_WAL_FRAME.size :]):
            low = (low + first + high) & 0xFFFFFFFF
            high = (high + second + low) & 0xFFFFFFFF
        if own_salt != salt or sums != [low, high]:
            break
        pending[number] = wal.tell() - size
        if is_commit:
            committed |= pending
            pending = {}
    return committed
