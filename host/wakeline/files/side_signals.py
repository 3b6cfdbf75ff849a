"""Signals that speak of the samples beside them: which were made up, and which carry a mark."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wakeline.model.labels import words
from wakeline.model.marks import Annotation
from wakeline.model.stream import Block, BlockCutter
from wakeline.support.arrays import Floats, Integers, Mask

MAX_MARKS = 100_000
_MARKER = re.compile(r"marker(?!s?(index|type|id|time|duration))|^eventid$")
_LONE_S = 5  # since the last made-up sample
_HELD_S = 0.25  # a marker that stays longer has a length


@dataclass(frozen=True)
class SideSignals:
    """A reader puts the signals of `indices` under the EEG, with 0 for no value, and `applied`
    takes them off again."""

    labels: Sequence[str] = ()
    interpolated: tuple[int, ...] = ()
    markers: tuple[int, ...] = ()

    @classmethod
    def among(
        cls, labels: Sequence[str], taken: Collection[int], with_markers: bool = True
    ) -> "SideSignals":
        said = {i: "".join(words(label)) for i, label in enumerate(labels) if i not in taken}
        interpolated = [i for i, it in said.items() if it.endswith("interpolated")]
        markers = [i for i, it in said.items() if _MARKER.search(it)]
        return cls(labels, tuple(interpolated[:1]), tuple(markers) * with_markers)

    @property
    def indices(self) -> list[int]:
        return [*self.interpolated, *self.markers]

    def applied(
        self,
        blocks: Iterable[Block],
        rate: float,
        warnings: list[str],
        marks: list[Annotation],
        text_of: Callable[[float], str] = "{:.10g}".format,
    ) -> Iterator[Block]:
        """The EEG alone, without the samples that were made up. `marks` are whole at the end."""
        if not self.indices:
            yield from blocks
            return
        channels = -len(self.indices)
        followed = [_Marker(self.labels[i], rate) for i in self.markers]

        def watched() -> Iterator[Block]:
            for block in blocks:
                for marker, values in zip(followed[::-1], block.data[::-1], strict=False):
                    marker.add(block.start, values)
                yield block

        real = watched()
        if self.interpolated:
            real = _MadeUp(self.labels[self.indices[0]], rate, warnings).without(real, channels)
        for block in real:
            yield replace(block, data=block.data[:channels])
        marks += [mark for marker in followed for mark in marker.marks(text_of, warnings)]


NO_SIDES = SideSignals()


class _MadeUp:
    """They are lost samples. Only a lone one is kept: it lies on the line that would bridge it,
    and one in some seconds changes no measure."""

    def __init__(self, label: str, rate: float, warnings: list[str]) -> None:
        self._label, self._rate, self._warnings = label, rate, warnings
        self._cutter = BlockCutter()
        self._count = self._kept = self._line = self._first = 0
        self._last = -np.inf

    def without(self, blocks: Iterable[Block], channels: int) -> Iterator[Block]:
        """The flag is in the row under the `channels`."""
        held: Block | None = None  # a last sample, which the next may show not to be lone
        for block in blocks:
            if held and held.end == block.start:
                block = Block(held.start, np.hstack([held.data, block.data]), held.seam)
            elif held:
                yield from self._cut(held, channels)
            is_open = _is_set(block.data[channels, -2:]).tolist() in ([True], [False, True])
            held = block.between(block.end - 1) if is_open else None
            yield from self._cut(block.between(0, block.end - is_open), channels)
        if held:
            yield from self._cut(held, channels)

    def _cut(self, block: Block, channels: int) -> list[Block]:
        places = block.start + np.flatnonzero(_is_set(block.data[channels]))
        if not places.size and not self._count:
            return [block] if block.data.size else []
        is_lone = np.diff(places, prepend=self._last) > _LONE_S * self._rate
        is_lone &= np.diff(places, append=np.inf) > 1
        data = block.data.copy()
        data[0, places[~is_lone] - block.start] = np.nan
        if places.size:
            self._tell(places, int(is_lone.sum()))
        return self._cutter.cut(np.arange(block.start, block.end), data, [block.start] * block.seam)

    def _tell(self, places: Integers, lone: int) -> None:
        if not self._count:
            self._line, self._first = len(self._warnings), int(places[0])
            self._warnings.append("")
        self._count, self._kept, self._last = (
            self._count + places.size,
            self._kept + lone,
            places[-1],
        )
        kept = f", except for {self._kept} that stand alone and do no harm" * bool(self._kept)
        fate = (
            "They stand alone and do no harm"
            if self._kept == self._count
            else f"They count as lost{kept}"
        )
        self._warnings[self._line] = (
            f"{self._count} sample(s), the first at {self._first / self._rate:.1f} s, are marked "
            f"in {self._label[:40]!r} as made up by the recorder. {fate}."
        )


def _is_set(flags: Floats) -> Mask:
    """An EDF's scale can make the 1 about a half. CyKit has a packet's type, 16, in its place."""
    is_set: Mask = (flags > 0.25) & (flags < 1.5)
    return is_set


class _Marker:
    """Each run of one value other than 0 is a mark."""

    def __init__(self, label: str, rate: float) -> None:
        self._label, self._rate = label, rate
        self._changes: list[tuple[int, float]] = []
        self._last, self._end = 0.0, 0

    def add(self, start: int, values: Floats) -> None:
        changed = np.flatnonzero(np.diff(values, prepend=self._last))
        if len(self._changes) <= 2 * MAX_MARKS:
            self._changes += zip((start + changed).tolist(), values[changed].tolist(), strict=True)
        self._last, self._end = float(values[-1]), start + values.size

    def marks(self, text_of: Callable[[float], str], warnings: list[str]) -> list[Annotation]:
        if len(self._changes) > min(2 * MAX_MARKS, max(20, self._end / 4)):
            warnings.append(f"{self._label[:40]!r} changes too often to be read as marks.")
            return []
        ends = [*(place for place, _ in self._changes[1:]), self._end]
        return [
            Annotation(place / self._rate, held_s * (held_s > _HELD_S), text_of(value))
            for (place, value), end in zip(self._changes, ends, strict=False)
            if value and (held_s := (end - place) / self._rate) and end - place < self._end
        ]
