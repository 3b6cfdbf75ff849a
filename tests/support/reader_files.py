"""Writers of small recordings, independent of the readers under test."""

import struct

import numpy as np

from wakeline.files.inputs import open_input
from wakeline.files.recording import Recording
from wakeline.options import Options

NAMES = ["AF3", "F7", "O1", "O2"]
RATE = 128


def signal(samples=512, channels=4, seed=0):
    """Channels x samples in steps of 0.5 µV, which every format here stores exactly."""
    noise = np.random.default_rng(seed).normal(0, 30, (channels, samples))
    return np.round(2 * noise) / 2 + 1000 * (np.arange(channels)[:, None] - 1)


def open_file(path, rate=None, **options):
    return open_input(path, Options.of(rate=rate, **options))


def read(path, *args, **options):
    return Recording.from_stream(open_file(path, *args, **options))


def gaps_of(recording):
    """Each gap as (samples stored before it, samples missing)."""
    return [(gap.sample, round(gap.duration_s * recording.rate)) for gap in recording.gaps]


def warned(recording, text):
    return any(text in warning for warning in recording.warnings)


def table(columns, delimiter=",", header=True):
    """The text of a table, from a dict of names and columns."""
    rows = [list(columns)] * header + list(zip(*columns.values(), strict=True))
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def eeg_columns(data, names=NAMES):
    return dict(zip(names, data.tolist(), strict=True))


def save(folder, content, name="recording.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def edf(signals, labels=NAMES, *, records=4, width=2, unit="uV", step=0.5, onsets=None, **fields):
    """An EDF or BDF of 1 s records. `fields` replaces fields of the header, by name."""
    top = 1 << (8 * width - 1) if width == 2 else 100_000
    stored = [np.rint(np.asarray(x) / 0.5).astype("<i4").reshape(records, -1) for x in signals]
    blocks = [
        x.view("u1").reshape(records, -1, 4)[..., :width].reshape(records, -1) for x in stored
    ]
    heads = [
        [
            label,
            "",
            unit,
            f"{-top * step:g}".replace("-0.", "-."),
            f"{(top - 2) * step:g}",
            -top,
            top - 2,
            "",
            x.shape[1],
            "",
        ]
        for label, x in zip(labels, stored, strict=True)
    ]
    if onsets is not None:
        notes = fields.pop("notes", {})
        lists = [f"+{at}\x14\x14\0{notes.get(i, '')}".encode() for i, at in enumerate(onsets)]
        blocks.append([np.frombuffer(text.ljust(30 * width, b"\0"), "u1") for text in lists])
        heads.append(["EDF Annotations", "", "", -1, 1, -top, top - 1, "", 30, ""])
    fixed = {
        "version": ("0" if width == 2 else "\xffBIOSEMI", 8),
        "people": ("", 160),
        "start": ("04.03.2413.05.58", 16),
        "size": (256 * (len(heads) + 1), 8),
        "reserved": ("" if onsets is None else "EDF+D", 44),
        "claimed": (records, 8),
        "duration": (1, 8),
        "count": (len(heads), 4),
    }
    text = "".join(str(fields.get(key, value)).ljust(size) for key, (value, size) in fixed.items())
    for column, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        text += "".join(str(head[column]).ljust(size) for head in heads)
    return text.encode("latin-1") + np.hstack(blocks).tobytes()


def xdf(*streams):
    """An XDF of streams given as (type, rate, labels, stamps, rows of floats or of one text)."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, rate, labels, stamps, rows) in enumerate(streams, 1):
        is_text = kind == "Markers"
        described = "".join(f"<channel><label>{x}</label><unit>uV</unit></channel>" for x in labels)
        info = (
            f"<info><name>{kind}{number}</name><type>{kind}</type>"
            f"<channel_count>{len(labels)}</channel_count><nominal_srate>{rate}</nominal_srate>"
            f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        content += chunk(2, struct.pack("<I", number) + info.encode())
        body = struct.pack("<IBI", number, 4, len(rows))
        for stamp, row in zip(stamps, rows, strict=True):
            values = bytes([1, len(row)]) + row.encode() if is_text else row.astype("<f4").tobytes()
            body += struct.pack("<Bd", 8, stamp) + values
        content += chunk(3, body) + chunk(4, struct.pack("<Idd", number, stamps[0], 0))
    return content


def sd_rows(counts):
    """As an OpenBCI board writes them to its SD card."""
    return "".join(
        f"{i % 256:02X},"
        + ",".join(f"{x % 2**24:06X}" for x in row)
        + ",0010,0020,1F00" * (i % 10 == 0)
        + "\n"
        for i, row in enumerate(counts.T.tolist())
    )
