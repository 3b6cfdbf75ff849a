"""What the programs that write tables say, or leave unsaid, about their columns."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wakeline.files.reading import Options
from wakeline.files.tables.headerless import (
    enobio_labels,
    muse_labels,
    numbered_labels,
    openbci_channels,
    openbci_labels,
)
from wakeline.files.tables.layout import Layout
from wakeline.files.tables.tags import Tag
from wakeline.model.stream import microvolts_per
from wakeline.support.errors import InputError
from wakeline.support.extras import import_brainflow

_RATE = re.compile(
    r"""\b(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|sampling|srate|sfreq|fs|(?<![a-z]\ )rate)
    \ *(?:[(\[]hz[)\]])?\.*[ :=,;\t]+(?:eeg_)?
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
    has_zero_rows: bool = False  # a row of zeros, with which a stream starts, is no sample
    simulated: bool = False
    spare_cells: int = 0  # that rows may have beyond the header's
    starts_empty: bool = False  # a channel may have no values until its device is connected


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
    return Vendor("table", labels, _rate(titles), _unit(titles), names_are_known=False)


def _rate(titles: str) -> float | None:
    found = _RATE.search(titles)
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) if found else None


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
