"""What the programs that write tables say, or leave unsaid, about their columns."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.files.tables.layout import Layout, Tag
from wakeline.files.tables.values import is_unix_time, values_of
from wakeline.model.stream import MIN_FILE_RATE_HZ, microvolts_per
from wakeline.options import Options
from wakeline.support.delimited import CLOCK
from wakeline.support.encodings import decode
from wakeline.support.errors import InputError
from wakeline.support.extras import import_brainflow
from wakeline.timing.counter import find_counter

# A rate is stated by its name, then a sign or a space, and then a number that is no other quantity.
_RATE = re.compile(
    r"""\b(?:(?P<surely>sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*))|sampling|srate|sfreq|fs
    |(?<![a-z]\ )rate)\ *(?:[(\[]hz[)\]])?\.*(?P<sign>[ :=,;\t]+)(?:eeg_)?
    (?P<number>\d+(?:,\d{1,2}(?=\ ?k?hz)|\.\d+)?)(?![\d.]|,\d{3}\b|\ *(?:[mu]?s|bits?)\b)
    \ *(?P<unit>k?hz)?""",
    re.IGNORECASE | re.VERBOSE,
)
_FREE_TEXT = re.compile(r"(?i)\b(title|name|subject|comment|notes?|description)\s*[:=][^,;\t\n]*")
_RATE_OF_TIME = re.compile(r"(?i)time\W*(\d+(?:\.\d+)?) ?hz\W*")  # OpenViBE's "Time:128Hz"
_CYKIT_DATE = "started:2017-11-21T16:17:43"  # which it writes in every title
_EPOC_UV_PER_COUNT = 0.5128
_UNIT = re.compile(r"\bunits?\s*[:=,;\t]\s*(\w+)|\bin ((?:micro|milli)?volts|[uµμm]V)\b", re.I)


@dataclass(frozen=True)
class Vendor:
    format: str
    labels: list[str]
    rate: float | None = None
    uv_per_unit: float | None = None
    names_are_known: bool = True  # else the values must tell which columns are EEG
    has_zero_rows: bool = False  # a row of zeros, with which a stream starts, is no sample
    simulated: bool = False
    spare_cells: int = 0  # that rows may have beyond the header's
    starts_empty: bool = False  # a channel may have no values until its device is connected
    warnings: tuple[str, ...] = ()


def identify(layout: Layout, path: Path, tag: Tag | None, options: Options) -> Vendor:
    titles, labels = layout.titles, layout.labels
    if options.board is not None:
        return _brainflow(layout, options.board)
    if re.search(r"%\s*((OpenBCI )?Raw E[EX]G Data|OBCI SD Convert)", titles, re.IGNORECASE):
        stated = re.search(r"Number of channels = (\d{1,3})", titles)
        labels = labels or openbci_labels(layout, int(stated[1]) if stated else None)
        simulated = "synthetic" in titles.lower()
        return Vendor("OpenBCI GUI", labels, _rate(titles), 1.0, True, True, simulated)
    listed = re.search(r"\blabels:([^,;\t\n]*)", titles)
    if listed and _CYKIT_DATE in titles:
        return _cykit(layout, listed[1].split())
    if listed and len(listed[1].split()) in (layout.least_cells, len(layout.columns)):
        return Vendor("Emotiv CSV", _padded(listed[1].split(), layout), _rate(titles), 1.0)
    if labels is None:
        return _headerless(layout, path, tag, options)
    lower = {label.lower() for label in labels}
    if "eeg.counter" in lower:
        return Vendor("EmotivPRO CSV", labels, _rate(titles), 1.0)
    if {"counter", "interpolated", "af3"} <= lower:
        return Vendor("Emotiv CSV", labels, _rate(titles), 1.0)
    if {"timestamps", "tp9", "af7", "af8", "tp10"} <= lower:
        # A marker follows in each row from the first marker on, with no name in the header.
        return Vendor("muse-lsl CSV", labels, _rate(titles), 1.0, spare_cells=1)
    if {"sample index", "exg channel 0"} <= lower:
        return Vendor("OpenBCI GUI", labels, _rate(titles), 1.0, has_zero_rows=True)
    if any(re.fullmatch(r"\w+/eeg\d?_wav", label) for label in lower):
        return Vendor("VitalDB CSV", labels, _rate(titles), 1.0, starts_empty=True)
    rate = _rate(titles) or _rate_in_header(layout, labels)
    return Vendor("table", labels, rate, _unit(titles), names_are_known=False)


def _rate(titles: str) -> float | None:
    """The plainest statement. "FS 02" could be anything, and in a user's title it is no rate."""

    def hz(found: re.Match[str]) -> float:
        return float(found["number"].replace(",", ".")) * (1, 1000)[len(found["unit"] or "") == 3]

    def plainness(found: re.Match[str]) -> int:
        return 2 * bool(found["surely"]) + bool(found["unit"]) + bool(found["sign"].strip())

    own = {it.span() for it in _RATE.finditer(_FREE_TEXT.sub(lambda it: " " * len(it[0]), titles))}
    stated = [
        it
        for it in _RATE.finditer(titles)
        if plainness(it) >= 2 or (it.span() in own and hz(it) >= MIN_FILE_RATE_HZ)
    ]
    best = max(stated, key=lambda it: (it.span() in own, plainness(it)), default=None)
    return best and hz(best)


def _rate_in_header(layout: Layout, labels: list[str]) -> float | None:
    """In the time's heading, or in a column of its own, as OpenViBE has written it."""
    for label, cells in zip(labels, layout.columns, strict=False):
        if named := _RATE_OF_TIME.fullmatch(label):
            return float(named[1])
        if re.fullmatch(r"(?i)sampl(e|ing)[ _]?(rate|freq\w*)\W*(hz\W*)?", label):
            return _rate(f"sample rate: {cells[0]}")
    return None


def _unit(titles: str) -> float | None:
    found = _UNIT.search(titles)
    return microvolts_per(found[1] or found[2]) if found else None


def _padded(labels: list[str], layout: Layout) -> list[str]:
    return labels + [""] * (len(layout.columns) - len(labels))


def _headerless(layout: Layout, path: Path, tag: Tag | None, options: Options) -> Vendor:
    rate = _rate(layout.titles)
    if re.search(r"\.easy(\.gz)?$", path.name, re.IGNORECASE) and layout.least_cells > 2:
        return Vendor("Enobio", _padded(enobio_labels(layout, path), layout), rate, 1e-3)
    if tag and "muse" in tag.text.lower():
        return Vendor("Muse OSC", muse_labels(layout, tag), rate, 1.0)
    by_number = any(re.fullmatch(r"(ch)?\d+", name) for name in options.channels or ())
    if not by_number and (count := openbci_channels(layout)):
        return Vendor("OpenBCI GUI", openbci_labels(layout, count), rate, 1.0, has_zero_rows=True)
    return Vendor("table", numbered_labels(layout, options), rate, _unit(layout.titles), False)


def _cykit(layout: Layout, listed: list[str]) -> Vendor:
    """Its title lists the columns of Emotiv's own program. Its rows have a counter, on an EPOC+ the
    packet's type, and then the 14 channels: an EPOC's in counts, and an EPOC+'s in µV."""
    columns = [values_of(cells) for cells in layout.columns]
    eeg = [i for i, values in enumerate(columns) if values.size and np.median(values) > 255]
    if listed[2:3] != ["F3"] or not eeg or eeg[0] > 2 or eeg[-1] != eeg[0] + 13:
        raise InputError(
            "it is CyKit's, but its rows do not hold the 14 channels of an EPOC. Record an EPOC or "
            "EPOC+ with CyKit's default format and without its gyro."
        )
    labels = [*["COUNTER", "packet type"][: eeg[0]], *listed[2:16]]
    labels += [f"other {i + 1}" for i in range(len(labels), len(columns))]
    rate, warnings = _rate(layout.titles), list[str]()
    counter = find_counter(columns[0]) if eeg[0] else None
    if rate == 256 and counter and counter.turn in (128, 129):
        warnings.append(
            "CyKit gives every EPOC+ as 256 Hz, but this one counts to 128, as it does at 128 Hz. "
            "If that was its setting, pass --rate 128."
        )
    in_counts = not any((columns[i] % 1).any() for i in eeg)
    scale = _EPOC_UV_PER_COUNT if in_counts else 1.0
    return Vendor("CyKit CSV", labels, rate, scale, warnings=tuple(warnings))


def brainflow_board(board: str) -> tuple[str, int, dict[str, Any]]:
    """A board's plain name, its number and BrainFlow's description of it."""
    brainflow = import_brainflow("--board")
    boards = {known.name.removesuffix("_BOARD").lower(): known for known in brainflow.BoardIds}
    name = re.sub(r"[- ]", "_", board.strip().lower()).removesuffix("_board")
    name = next((key for key, known in boards.items() if str(known.value) == name), name)
    with suppress(KeyError, brainflow.BrainFlowError):
        facts = brainflow.BoardShim.get_board_descr(boards[name].value)
        if "eeg_channels" in facts:
            return name, boards[name].value, facts
    raise InputError(f"{board!r} is no BrainFlow board with EEG. Boards are: {', '.join(boards)}.")


def brainflow_labels(facts: dict[str, Any]) -> list[str]:
    eeg = facts["eeg_channels"]
    labels = [f"other {i + 1}" for i in range(facts["num_rows"])]
    names = facts.get("eeg_names", "").split(",")
    for number, column in enumerate(eeg):
        labels[column] = names[number] if len(names) == len(eeg) else f"EEG {number + 1}"
    for key, label in (("package_num_channel", "counter"), ("timestamp_channel", "timestamp")):
        if key in facts:
            labels[facts[key]] = label
    return labels


def _brainflow(layout: Layout, board: str) -> Vendor:
    name, _, facts = brainflow_board(board)
    labels = brainflow_labels(facts)
    if layout.least_cells != len(labels):
        raise InputError(
            f"it has {layout.least_cells} columns, but a file of board {name} has {len(labels)}. "
            "Check --board."
        )
    rate = float(facts["sampling_rate"])
    return Vendor(
        f"BrainFlow {name}",
        _padded(labels, layout),
        rate,
        1.0,
        has_zero_rows=name.startswith("cyton"),
        simulated=name == "synthetic",
    )


# --- Names for the columns of a table that has none, from its shape ---


# The OpenBCI GUI's columns between the index and the stamps, before and since version 5, and the
# EEG channels among them.
_OPENBCI_CHANNELS = {7: 4, 11: 8, 19: 16, 12: 4, 21: 8, 29: 16}
_ENOBIO_CHANNELS = (8, 20, 32)
_MUSE = ["TP9", "AF7", "AF8", "TP10"]
_MOST_G = 16  # that an accelerometer gives


def numbered_labels(layout: Layout, options: Options) -> list[str]:
    labels = [f"ch{i + 1}" for i in range(len(layout.columns))]
    stamps = [i for i in range(layout.least_cells) if is_unix_time(layout.typical(i))]
    if layout.least_cells <= 4 or not stamps or stamps[-1] < layout.least_cells - 2:
        return labels
    if options.channels is not None:
        labels[0] = labels[0] if {"1", "ch1"} & set(options.channels) else "counter"
    elif _is_brainflow(layout, stamps[-1]):
        raise InputError(
            f"its {layout.least_cells} columns have no names, as in a BrainFlow file. Name the "
            "board with --board (such as cyton, cyton_daisy, muse_2 or synthetic), or the EEG "
            "columns by number with --channels (such as 2,3,4)."
        )
    else:
        # A logger that stamps each row also writes markers and motion, which are small beside EEG.
        columns = [values_of(cells) for cells in layout.columns[: stamps[-1]]]
        small = [i for i, it in enumerate(columns) if _is_small(it) and it.std() < 0.5]
        if len(small) < len(columns) - 1:
            labels = [f"other {i + 1}" if i in small else it for i, it in enumerate(labels)]
    return ["timestamp" if i == stamps[-1] else label for i, label in enumerate(labels)]


def openbci_channels(layout: Layout) -> int | None:
    """How many, if the rows are the GUI's: an index, the EEG, 3 axes, and a written time."""
    stamps = _stamp_columns(layout)
    if not any(re.search(CLOCK, layout.typical(i)) for i in stamps):
        return None
    count = _OPENBCI_CHANNELS.get(stamps[0] - 1)
    if count is None or not find_counter(values_of(layout.columns[0])):
        return None
    axes = layout.columns[1 + count : 4 + count]
    return count if all(_is_small(values_of(cells)) for cells in axes) else None


def openbci_labels(layout: Layout, count: int | None) -> list[str]:
    """Before version 5 there is no header: an index, the EEG, 3 axes, and perhaps stamps."""
    stamps = _stamp_columns(layout)
    values = min(stamps, default=layout.least_cells) - 1
    if count is None:
        usual = max((n for n in (4, 8, 16) if n <= values), default=values)
        count = openbci_channels(layout) or usual
    if not 0 < count <= values:
        raise InputError(
            f"its header gives {count} channels, but its rows have {values}. Export it again."
        )
    labels = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    labels += [f"Aux {i}" for i in range(len(layout.columns) - len(labels))]
    return ["Timestamp" if i in stamps else label for i, label in enumerate(labels)]


def enobio_labels(layout: Layout, path: Path) -> list[str]:
    """The EEG, perhaps 3 axes and one more input, a marker and a stamp. A .info file has names."""
    info = path.with_name(re.sub(r"(?i)\.easy(\.gz)?$", ".info", path.name))
    said = decode(info.read_bytes()[:100_000]) if info.is_file() else ""
    stated = re.search(r"Number of EEG channels: *(\d{1,3})", said)
    values = layout.least_cells - 2
    usual = max((n for n in _ENOBIO_CHANNELS if values - 4 <= n <= values), default=values)
    count = int(stated[1]) if stated and int(stated[1]) <= values else usual
    names = dict(re.findall(r"(?m)^\s*Channel (\d+): *(\S+)", said))
    labels = [names.get(str(i + 1), f"ch{i + 1}") for i in range(count)]
    labels = [label if label[:2].lower() != "ch" else f"EEG {label[2:]}" for label in labels]
    return [*labels, *(f"Aux {i}" for i in range(values - count)), "marker", "timestamp"]


def muse_labels(layout: Layout, tag: Tag) -> list[str]:
    """After the address come the four electrodes, and perhaps other inputs."""
    labels = [*["timestamp", "other"][: tag.column], "other", *_MUSE]
    return [*labels, *(f"Aux {i}" for i in range(len(layout.columns)))][: len(layout.columns)]


def _stamp_columns(layout: Layout) -> list[int]:
    row = map(layout.typical, range(len(layout.columns)))
    return [i for i, cell in enumerate(row) if is_unix_time(cell) or re.search(CLOCK, cell)]


def _is_small(values: np.ndarray) -> bool:
    return bool(values.size and abs(values).max() <= _MOST_G)


def _is_brainflow(layout: Layout, stamps: int) -> bool:
    """Its stamps are in seconds, and a marker follows them or all cells have six decimals."""
    row = [layout.typical(i) for i in range(layout.least_cells)]
    in_seconds = float(row[stamps].replace(",", ".")) < 1e10
    is_last = stamps == len(row) - 1
    return in_seconds and (not is_last or all(re.search(r"[.,]\d{6}$", cell) for cell in row))
