"""Reads a log: its raw samples as a Stream, and the measures that the headset sent."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from wakeline.arrays import Counts
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import to_microvolts
from wakeline.errors import InputError
from wakeline.link.frames import Kind, Lane, is_intact, payload_of
from wakeline.link.payloads import Record, decode_measures, is_well_formed, raw_counts
from wakeline.log.schema import check_version
from wakeline.measures import Measures
from wakeline.picking import pick_channels
from wakeline.recording import BLOCK_VALUES, Annotation, Block, Header

_FRAMES = """
SELECT kind, origin + sample, body FROM frames JOIN segments ON segments.id = segment
WHERE lane = ? ORDER BY segment, sequence
"""


class Log:
    """A Stream. `channels` picks some of the headset's by name."""

    def __init__(self, path: Path, channels: Sequence[str] | None = None) -> None:
        self._path = path
        self._damaged: dict[int, int] = {}
        with self._open() as database:
            check_version(database, path.name)
            segment = database.execute("SELECT descriptor FROM segments ORDER BY id").fetchone()
            meta = dict(database.execute("SELECT key, value FROM meta"))
            events = database.execute(
                "SELECT kind, start_s, duration_s, text FROM events"
            ).fetchall()
            self.expected_samples: int = database.execute(
                "SELECT coalesce(max(sample), 0) FROM frames"
            ).fetchone()[0]
        if segment is None:
            raise InputError(f"{path.name} is an empty log: no headset answered while it was made.")
        self.config = CoreConfig.from_descriptor(segment[0])
        sent = self.config.profile
        self._picked = pick_channels(sent.channels, channels, path.name)
        self.profile = sent.with_channels(tuple(sent.channels[c] for c in self._picked))
        self.source: str = meta.get("source", "")
        limits = to_microvolts(np.array([sent.rails] * len(sent.channels)), sent)[self._picked]
        self.header = Header(
            name=path.name,
            format="wakeline log",
            rate=float(sent.rate_hz),
            channels=self.profile.channels,
            uv_per_count=sent.uv_per_count,
            limits_uv=tuple((low, high) for low, high in limits.tolist()),
            warnings=tuple(text for kind, _, _, text in events if kind == "warning"),
            annotations=tuple(Annotation(*event[1:]) for event in events if event[0] == "mark"),
            start=datetime.fromtimestamp(float(meta["created"]), UTC),
            simulated=sent.simulated,
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        damaged = sum(self._damaged.values())
        note = f"{damaged} frame(s) in the log were damaged on disk, and count as missing."
        return (*self.header.warnings, *([note] if damaged else []))

    def measures(self) -> Measures:
        sent = self.config.profile
        records = self._records(Lane.MEASURES)
        return decode_measures(records, sent.rate_hz, len(sent.channels)).of_channels(self._picked)

    def blocks(self) -> Iterator[Block]:
        channels = len(self.config.profile.channels)
        pieces: list[Counts] = []
        start = end = 0
        for _, sample, payload in self._records(Lane.RAW):
            counts = raw_counts(payload, channels)
            if counts is None or sample < end:
                self._damaged[Lane.RAW] += 1
                continue
            if sample != end or (end - start) * channels >= BLOCK_VALUES:
                yield from self._block(start, pieces)
                pieces, start = [], sample
            pieces.append(counts)
            end = sample + counts.shape[1]
        yield from self._block(start, pieces)

    def _block(self, start: int, pieces: list[Counts]) -> Iterator[Block]:
        if pieces:
            yield Block(start, to_microvolts(np.hstack(pieces), self.config.profile)[self._picked])

    def _records(self, lane: Lane) -> Iterator[Record]:
        channels = len(self.config.profile.channels)
        self._damaged[lane] = 0
        with self._open() as database:
            for kind, sample, body in database.execute(_FRAMES, (lane,)):
                payload = payload_of(body)
                if is_intact(body) and (
                    kind == Kind.RAW or is_well_formed(kind, payload, channels)
                ):
                    yield kind, sample, payload
                else:
                    self._damaged[lane] += 1

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(
                sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro", uri=True)
            ) as db:
                yield db
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot read the log {self._path.name}: {error}. If it was copied, copy it again, "
                "with any -wal file beside it."
            ) from None
