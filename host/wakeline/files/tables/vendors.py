"""What the programs that write tables say, or leave unsaid, about their columns."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from wakeline.files.reading import Options
from wakeline.files.tables.cells import CLOCK, NUMBER
from wakeline.files.tables.layout import Layout
from wakeline.model.stream import microvolts_per
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra

_RATE = re.compile(
    r"""\b(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|sampling|srate|sfreq|fs|(?<![a-z]\ )rate)
    \ *(?:[(\[]hz[)\]])?[ :=,;\t]+(?:eeg_)?
    (\d+(?:,\d{1,2}(?=\ ?k?hz)|\.\d+)?)(?![\d.]|,\d{3}\b|\ *(?:[mu]?s|bits?)\b)\ *(khz)?""",
    re.IGNORECASE | re.VERBOSE,
)
_UNIT = re.compile(r"\bunits?\s*[:=,;\t]\s*(\w+)|\bin ((?:micro|milli)?volts|[uµμm]V)\b", re.I)


@dataclass(frozen=True)
class Vendor:
    format: str
    labels: list[str]
    rate: float | None = None
    uv_per_unit: float | None = None
    names_are_known: bool = True  # else the values must tell which columns are EEG
    opens_with_zeros: bool = False  # a first row of zeros is no sample
    simulated: bool = False


def identify(layout: Layout, options: Options) -> Vendor:
    titles, labels = layout.titles, layout.labels
    if options.board is not None:
        return _brainflow(layout, options.board)
    if re.search(r"%\s*(OpenBCI )?Raw E[EX]G Data", titles, re.IGNORECASE):
        labels = labels or _openbci_labels(layout)
        simulated = "synthetic" in titles.lower()
        return Vendor("OpenBCI GUI", labels, _rate(titles), 1.0, True, True, simulated)
    listed = re.search(r"\blabels:([^,;\t\n]*)", titles)
    if listed and len(listed[1].split()) in (layout.least_cells, len(layout.columns)):
        return Vendor("Emotiv CSV", _padded(listed[1].split(), layout), _rate(titles), 1.0)
    if labels is None:
        return _headerless(layout, options)
    lower = {label.lower() for label in labels}
    if "eeg.counter" in lower:
        return Vendor("EmotivPRO CSV", labels, _rate(titles), 1.0)
    if {"counter", "interpolated", "af3"} <= lower:
        return Vendor("Emotiv CSV", labels, _rate(titles), 1.0)
    if {"timestamps", "tp9", "af7", "af8", "tp10"} <= lower:
        return Vendor("muse-lsl CSV", labels, _rate(titles), 1.0)
    return Vendor("table", labels, _rate(titles), _unit(titles), names_are_known=False)


def _rate(titles: str) -> float | None:
    found = _RATE.search(titles)
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) if found else None


def _unit(titles: str) -> float | None:
    found = _UNIT.search(titles)
    return microvolts_per(found[1] or found[2]) if found else None


def _padded(labels: list[str], layout: Layout) -> list[str]:
    return labels + [""] * (len(layout.columns) - len(labels))


def _is_unix_time(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) and re.fullmatch(r"[12]\d{9}(\d{3})?([.,]\d*)?", cell))


def _openbci_labels(layout: Layout) -> list[str]:
    """Before version 5 there is no header: an index, the EEG, 3 axes, and perhaps stamps."""
    row = [layout.typical(i) for i in range(len(layout.columns))]
    stamps = [i for i, cell in enumerate(row) if _is_unix_time(cell) or re.search(CLOCK, cell)]
    values = min(stamps, default=layout.least_cells) - 1
    stated = re.search(r"Number of channels = (\d{1,3})", layout.titles)
    count = (
        int(stated[1]) if stated else max((n for n in (4, 8, 16) if n <= values), default=values)
    )
    if not 0 < count <= values:
        raise InputError(
            f"its header gives {count} channels, but its rows have {values}. Export it again."
        )
    labels = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    labels += [f"Aux {i}" for i in range(len(row) - len(labels))]
    return ["Timestamp" if i in stamps else label for i, label in enumerate(labels)]


def _headerless(layout: Layout, options: Options) -> Vendor:
    labels = [f"ch{i + 1}" for i in range(len(layout.columns))]
    stamps = [i for i in range(layout.least_cells) if _is_unix_time(layout.typical(i))]
    if layout.least_cells > 4 and stamps and stamps[-1] >= layout.least_cells - 2:
        if options.channels is None:
            raise InputError(
                f"its {layout.least_cells} columns have no names, as in a BrainFlow file. Name the "
                "board with --board (such as cyton, cyton_daisy, muse_2 or synthetic), or the EEG "
                "columns by number with --channels (such as 2,3,4)."
            )
        labels[0] = labels[0] if {"1", "ch1"} & set(options.channels) else "counter"
        labels[stamps[-1]] = "timestamp"
    return Vendor("table", labels, _rate(layout.titles), _unit(layout.titles), False)


def brainflow_board(board: str) -> tuple[str, int, dict[str, Any]]:
    """A board's plain name, its number and BrainFlow's description of it."""
    brainflow = import_extra("brainflow", "brainflow", "--board")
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
        f"BrainFlow {name}", _padded(labels, layout), rate, 1.0, simulated=name == "synthetic"
    )
