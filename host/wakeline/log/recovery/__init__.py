"""Makes a new log from all that a damaged one still holds."""

import sqlite3
from contextlib import ExitStack, closing, suppress
from os import PathLike
from pathlib import Path

from wakeline.core.config import CoreConfig
from wakeline.core.frames import Frame, Lane
from wakeline.log.create import check_free, publish
from wakeline.log.reader import Log
from wakeline.log.recovery.losses import describe_losses
from wakeline.log.recovery.pages import Pages
from wakeline.log.recovery.salvage import Salvage
from wakeline.log.schema import (
    APPLICATION_ID,
    CLOCK_PERIOD_S,
    LOG_VERSION,
    SCHEMA,
    newer_log,
    sidecar,
)
from wakeline.support.errors import InputError, WakelineError
from wakeline.support.safe_files import draft_of

_LANES = """
SELECT lane, min(sequence), max(sequence), count(*), max(sample + raw_samples) FROM frames
WHERE segment = ? GROUP BY lane
"""
_BOOTED = "SELECT min(host_time - sample / ?), min(sample), body FROM frames WHERE segment = ?"


def recover(
    log: str | PathLike[str],
    out: str | PathLike[str],
    *,
    like: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> list[str]:
    """Write what `log`, and any -wal file beside it, still hold to `out`. Neither is changed.

    Returns sentences that say what was kept and lost. `like` is a log from a headset with the same
    settings, and is needed only if the damage has reached those.
    """
    log, out = Path(log), Path(out)
    wal = sidecar(log, "-wal")
    if not log.is_file():
        raise InputError(f"{log} is not a file. Give a log that `wakeline record` wrote.")
    inputs = [path for path in (log, wal, Path(like or log)) if path.exists()]
    if out.resolve() == wal.resolve() or (out.exists() and any(map(out.samefile, inputs))):
        raise InputError(f"{out} is an input, which is never changed. Choose another -o.")
    check_free(out, overwrite)
    with ExitStack() as stack:
        newest = stack.enter_context(wal.open("rb")) if wal in inputs else None
        salvage = Salvage(Pages(stack.enter_context(log.open("rb")), newest))
        _check_version(salvage.pages.read(1), log.name)
        draft = stack.enter_context(draft_of(out))
        try:
            with closing(sqlite3.connect(draft)) as database:
                database.executescript(f"PRAGMA journal_mode = MEMORY; {SCHEMA}")
                notes = _rebuild(database, salvage, log.name, like)
                database.commit()
                sentences = [*describe_losses(Log(draft), salvage), *notes]
                text = f"This log was recovered from {log.name!r}. {' '.join(sentences)}"
                event = salvage.meta["created"], "warning", 0, 0, text
                database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?)", event)
                database.commit()
        except sqlite3.Error as error:
            raise WakelineError(f"Cannot write {out}: {error}. The disk may be full.") from None
        publish(draft, out, overwrite)
    return sentences


def _check_version(first_page: bytes, name: str) -> None:
    version, application = (int.from_bytes(first_page[at : at + 4]) for at in (60, 68))
    if application == APPLICATION_ID and version > LOG_VERSION:
        raise newer_log(name, version)


def _rebuild(
    database: sqlite3.Connection, salvage: Salvage, name: str, like: str | PathLike[str] | None
) -> list[str]:
    ask, meta, notes = database.execute, salvage.meta, []
    insert = "INSERT OR IGNORE INTO frames VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
    database.executemany(insert, salvage.frames())
    numbers = [number for (number,) in ask("SELECT DISTINCT segment FROM frames ORDER BY 1")]
    if not numbers:
        raise InputError(
            f"No frame was found in {name}, so it is no log or nothing is left of it. If there is "
            "a -wal file, put it beside the log."
        )
    config = _own_config(salvage)
    if config is None:
        config = _borrowed_config(name, like)
        notes.append("The headset's settings were lost, and are those of the log given as --like.")
    meta["descriptor"], rate = config.descriptor, config.profile.rate_hz
    for number in sorted({*numbers, *salvage.segments}):
        if number not in salvage.segments:
            salvage.segments[number] = _placed_boot(database, number, rate)
            notes.append(f"The start of boot {number} is lost, so it is placed by its frames.")
        boot_id, origin, *rest = salvage.segments[number]
        # A first boot starts with the right baseline, or is given it before its first reading.
        _, last, flags_from, *lost = rest or (b"", 0, 0 if number == 1 else None, 0, 0)
        if not rest and number > 1:
            notes.append(f"The flags of boot {number} are unknown, as its record is incomplete.")
        for lane, first, final, count, end in ask(_LANES, (number,)).fetchall():
            holes = final + 1 - count - (first if origin < 0 else 0)
            lost[Lane(lane)], last = max(lost[lane], holes), max(last, end)
        row = number, boot_id, origin, config.descriptor, last, flags_from, *lost
        ask("INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
    (reached,) = ask("SELECT max(origin + last_sample) FROM segments").fetchone()
    if "end" not in meta:
        meta["end"] = max(0, reached)
        notes.append("It has no record of its end, so the recording may have gone on for longer.")
    if "created" not in meta:
        (meta["created"],) = ask("SELECT min(host_time) FROM frames").fetchone()
    database.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
    clock = (row for row in salvage.clock if row[1] == row[2] // (CLOCK_PERIOD_S * rate))
    database.executemany("INSERT OR IGNORE INTO clock VALUES (?, ?, ?, ?)", clock)
    events = (row for _, row in sorted(salvage.events.items()))
    database.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?)", events)
    return notes


def _placed_boot(database: sqlite3.Connection, number: int, rate: int) -> list[int]:
    """Its boot id and origin: by the host's clock after the boot before it, if there is one."""
    ask = database.execute
    booted, first, body = ask(_BOOTED, (float(rate), number)).fetchone()
    query = "SELECT id, origin, origin + last_sample FROM segments ORDER BY id DESC"
    origin_s = -(max(0, first - 1) // rate)
    if earlier := ask(query).fetchone():
        before = ask(_BOOTED, (float(rate), earlier[0])).fetchone()[0] or booted
        origin_s = max(round(earlier[1] / rate + booted - before), earlier[2] // rate + 1)
    return [Frame.parse(body).boot_id, origin_s * rate]


def _own_config(salvage: Salvage) -> CoreConfig | None:
    copies = [row[2] for row in salvage.segments.values() if row[2:]]
    for descriptor in filter(None, [salvage.meta.get("descriptor"), *copies]):
        with suppress(InputError):
            return CoreConfig.from_descriptor(descriptor)
    return None


def _borrowed_config(name: str, like: str | PathLike[str] | None) -> CoreConfig:
    if like is None:
        raise InputError(
            f"{name} has frames, but the headset's settings, which say how to read them, are lost. "
            "Record a few seconds from the same source, and give that log with --like."
        )
    return Log(like).config
