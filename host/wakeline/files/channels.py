"""Which of a file's signals are EEG, and what to call them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from wakeline.model.electrodes import standard_name
from wakeline.model.stream import MAX_FILE_CHANNELS
from wakeline.support.errors import InputError
from wakeline.support.text import some

_NOT_EEG = re.compile(
    r"""(
    time\w*|\w*stamps?|t|ts|date\w*|clock|elapsed|unix|epoch|(milli|micro)?seconds?|millis|micros
    |counter\w*|count|index|idx|id|row|seq\w*|packet\w*|package|frame|unnamed|interpolated
    |gyro\w*|acc[xyz]?|accel\w*|mag[xyz]?|magnet\w*|mot|motion|imu|[ag]?[xyz]|position|activity
    |(raw)?cq|eq|hsi|quality|contact|imp|impedance|resistance|battery|rssi|validation|poor
    |e[ckom]g[a-z]?|[hvlr]eog|loc|roc|chin|leg|ppg|pleth|eda|gsr|spo|sao|hr|heart|bpm
    |resp\w*|\w*flow|snore|thor\w*|abd\w*|temp|temperature|aux|analog|digital|other|unused|used
    |labels?|class|target|state|stages?|hypnogram|start|end|onset|duration|condition|trial|subject|session|detection|notes?|comments?
    |mark\w*|events?|trig\w*|stim\w*|sti|status|annotations?|elements|photic
    |delta|theta|alpha|beta|gamma|pow|power|pm|attention|meditation|blink|bis
    )""",
    re.VERBOSE,
)
_COUNTER_NAME = re.compile(r"samples?( ?(n|no|nr|num|number))?|n|no|nr|#|")
_SAYS_EEG = re.compile(r"eeg(?![a-z.])", re.IGNORECASE)
_PREFIX = re.compile(r"^((eeg|raw)[\s._:-]*)+", re.IGNORECASE)
_DEVICE = re.compile(r"^\w+/(?=eeg)", re.IGNORECASE)  # as in VitalDB's "BIS/EEG1_WAV"
_BANK_AND_NUMBER = re.compile(r"[A-Za-z]\d+")


@dataclass(frozen=True)
class Selection:
    indices: list[int]
    names: tuple[str, ...]
    left_out: tuple[str, ...]


def words(label: str) -> list[str]:
    """The lower-case words of a label such as "EEG.RawCq" or "eye_state2"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label).lower())


def is_auxiliary(label: str) -> bool:
    """Whether the name says that this is a counter, a clock, another sensor or a label."""
    if _COUNTER_NAME.fullmatch(label.lower().replace("_", " ").rstrip(".")):
        return True
    found = words(_DEVICE.sub("", label))
    # A lone letter is an axis or the time only as the whole name: "T3" and "x1" may be EEG.
    if re.search(r"\d", label) or len(found) > 1:
        found = [word for word in found if len(word) > 1]
    return any(_NOT_EEG.fullmatch(word) for word in found)


def counter_among(labels: Sequence[str]) -> int | None:
    """The channel of a stream that is its sample counter, by its name."""
    return next((i for i, label in enumerate(labels) if "counter" in words(label)), None)


def electrode(label: str) -> str | None:
    """The scalp place whose signal this is. "CQ_F7" and "Alpha_TP9" only describe one."""
    return None if is_auxiliary(label) else standard_name(_PREFIX.sub("", label))


def _clean(label: str) -> str:
    """The electrode's name, in the older spelling if the file uses it; else the label."""
    place = electrode(label)
    older = re.match(r"T[3-6]|O9|O10", _PREFIX.sub("", label).upper())
    return label if place is None else older[0] if older else place


def _says_eeg(label: str) -> bool:
    return bool(_SAYS_EEG.match(_DEVICE.sub("", label)))


def _is_bipolar(label: str) -> bool:
    ends = _PREFIX.sub("", label).split("-")
    return len(ends) > 1 and all(map(standard_name, ends[:2]))


def select(
    labels: Sequence[str],
    wanted: Sequence[str] | None,
    warnings: list[str],
    unfit: Collection[int] = (),
) -> Selection:
    """The `wanted` channels, or else the EEG. Signals in `unfit` are taken only when wanted."""
    names = [_clean(label) for label in labels]
    if wanted is None:
        indices = _eeg(labels, [i for i in range(len(labels)) if i not in unfit], warnings)
    else:
        indices = [_find(name, labels, names) for name in wanted]
        if len(set(indices)) < len(indices):
            raise InputError("--channels names the same channel twice. Name each once.")
    if not indices:
        raise InputError(f"no signal looks like EEG. Pick with --channels from {listing(labels)}.")
    if len(indices) > MAX_FILE_CHANNELS:
        raise InputError(
            f"it has {len(indices)} channels, and the limit is {MAX_FILE_CHANNELS}. Use --channels."
        )
    return Selection(indices, _unique(indices, labels, names), others(labels, indices))


def others(labels: Sequence[str], indices: Collection[int]) -> tuple[str, ...]:
    return tuple(label or f"column {i + 1}" for i, label in enumerate(labels) if i not in indices)


def listing(labels: Sequence[str], most: int = 40) -> str:
    """Labels for a message, quoted so that control characters stay text."""
    return some([repr(label[:40]) for label in labels], most)


def _eeg(labels: Sequence[str], fit: list[int], warnings: list[str]) -> list[int]:
    candidates = [i for i in fit if not is_auxiliary(labels[i])]
    placed = {i for i in candidates if electrode(labels[i])}
    declared = {i for i in candidates if _says_eeg(labels[i]) or _is_bipolar(labels[i])}
    numbered = {i for i in candidates if _BANK_AND_NUMBER.fullmatch(labels[i])}
    if placed and placed <= numbered and len(numbered) > 2 * len(placed):
        warnings.append(
            "The channels are numbered in banks, so names such as C3 may not be 10-20 places."
        )
        return sorted(numbered)
    taken = sorted(placed | declared) or candidates
    unknown = [labels[i] for i in candidates if i not in taken]
    if unknown:
        warnings.append(
            f"Left out, as they name no electrode (--channels takes them): {listing(unknown)}."
        )
    return taken


def _find(wanted: str, labels: Sequence[str], names: Sequence[str]) -> int:
    """The one channel that matches best: by its label, its clean name, its place or its number."""
    text = wanted.strip()
    for target, spellings in (
        (text, labels),
        (text.casefold(), [label.casefold() for label in labels]),
        (text.casefold(), [name.casefold() for name in names]),
        (text.casefold(), [_PREFIX.sub("", label).casefold() for label in labels]),
        (electrode(text) or text, [electrode(label) or label for label in labels]),
        (f"ch{text}", labels),
    ):
        matches = [i for i, spelling in enumerate(spellings) if spelling == target]
        if len({labels[i] for i in matches}) > 1:
            choices = listing([labels[i] for i in matches])
            raise InputError(f"--channels {wanted!r} could be any of {choices}. Name one in full.")
        if matches:
            return matches[0]
    raise InputError(f"it has no channel {wanted!r}. Pick with --channels from {listing(labels)}.")


def _unique(indices: list[int], labels: Sequence[str], names: Sequence[str]) -> tuple[str, ...]:
    """Two signals of one place keep their labels ("C3-A1", "C3-A2"); twins get a number."""
    uses = Counter(names[i] for i in indices)
    unique: list[str] = []
    for i in indices:
        base = (names[i] if uses[names[i]] == 1 else labels[i]) or f"ch{i + 1}"
        name, copy = base, 1
        while name in unique:
            copy += 1
            name = f"{base} #{copy}"
        unique.append(name)
    return tuple(unique)
