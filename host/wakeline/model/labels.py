"""What a channel's label says: another signal than EEG, an electrode, or a pair of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from wakeline.model.electrodes import NAMES, PLACES
from wakeline.support.errors import InputError
from wakeline.support.text import listed, some

# --- Words that name another signal ---


_NOT_EEG = re.compile(
    r"""(
    time\w*|\w*stamps?|t|ts|date\w*|clock|elapsed|unix|epoch|(milli|micro)?seconds?|millis|micros
    |counter\w*|count|index|idx|id|row|seq\w*|packet\w*|package|frame|unnamed|interpolated|sync
    |gyro\w*|acc[xyz]?|accel\w*|mag[xyz]?|magnet\w*|mot|motion|imu|[ag]?[xyz]|position|activity
    |(raw)?cq|eq|hsi|quality|contact|imp|impedance|resistance|battery|rssi|validation|poor
    |e[ckom]g[a-z]?|[hvlr]eog|loc|roc|\w*eye|chin|leg|ppg|pleth|eda|gsr|spo|sao|sat|saturation
    |hr|heart|bpm|resp\w*|\w*flow|snore|sound|thor\w*|rib\w*|abd\w*|body\w*
    |temp|temperature|aux|analog|digital|other|unused|used
    |labels?|class|target|state|stages?|hypnogram|start|end|onset|duration|condition|trial
    |subject|session|detection|notes?|comments?
    |mark\w*|events?|trig\w*|stim\w*|sti|status|annotations?|elements|photic
    |delta|theta|alpha|beta|gamma|pow|power|pm|attention|meditation|blink|bis
    )""",
    re.VERBOSE,
)
_COUNTER_NAME = re.compile(r"samples?( ?(n|no|nr|num|number))?|n|no|nr|#|")
_DEVICE = re.compile(r"^\w+/(?=eeg)", re.IGNORECASE)  # as in VitalDB's "BIS/EEG1_WAV"
_SAYS_NOTHING = {"eeg", "raw", "value", "ied", "ch", "channel", "ref", "uv", "µv", "μv", "mv"}


def words(label: str) -> list[str]:
    """The lower-case words of a label such as "EEG.RawCq" or "eye_state2"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label).lower())


def is_auxiliary(label: str) -> bool:
    """Whether the name says that this is a counter, a clock, another sensor or a label."""
    if _COUNTER_NAME.fullmatch(label.lower().replace("_", " ").rstrip(".")):
        return True
    found = [word for word in words(_DEVICE.sub("", label)) if word != "value"]
    # A lone letter is an axis or the time only as the whole name: "T3" and "x1" may be EEG.
    if re.search(r"\d", label) or len(found) > 1:
        found = [word for word in found if len(word) > 1]
    return any(_NOT_EEG.fullmatch(word) for word in found)


def says_eeg(label: str) -> bool:
    return bool(re.match(r"eeg(?![a-z.])", _DEVICE.sub("", label), re.IGNORECASE))


# --- The electrode in a label, however it is wrapped ---


_SITE = "|".join(sorted(NAMES, key=len, reverse=True))
_EAR = "[AM][12]"
_JOINED = rf"(?:{_SITE}|{_EAR})(?!\d)|REF|(?-i:[A-Z][a-z]{{2}})"  # as in C3A2 and F3Value
_ELECTRODE = re.compile(
    rf"(?<![^\W_])(?:EEG|RAW)?(?P<site>{_SITE})(?![0-9])(?=[\W_]|$|{_JOINED})", re.IGNORECASE
)
_SECOND = re.compile(rf"(?:|.*?[\W_])(?P<site>{_SITE})(?![^\W_])", re.IGNORECASE)
# What follows an input's short name and a dash is its reference: X1-Pz is no signal of Pz.
_INPUT_BEFORE = re.compile(r"(?<![^\W_])(?!ch)[a-z]{1,2}\d*\s*[-:]\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Derivation:
    """`site` is spelt as the file has it, such as T3. `against` is a second scalp place, or an ear
    that stands first. `wrapper` has the label's words before and after, if they say anything."""

    site: str
    against: str | None
    wrapper: tuple[str, ...]

    @property
    def place(self) -> str:
        return NAMES[self.site.upper()]


@lru_cache(maxsize=8192)
def derivation(label: str) -> Derivation | None:
    """None if the label names no scalp place, or only describes one, as "CQ_F7" does."""
    text = label.strip()[:200]
    found = _ELECTRODE.search(text)
    if found is None or is_auxiliary(text):
        return None
    before, after, site = text[: found.start()], text[found.end() :], found["site"].upper()
    second = _SECOND.match(after)
    against = NAMES[second["site"].upper()] if second else None
    if first := _INPUT_BEFORE.search(before):
        if not re.match(_EAR, first[0], re.IGNORECASE) or site.endswith("Z"):
            return None
        against = first[0][:2]
    reference = rf"^(?:\s*[-:/]\s*\w+|[_ ]?(?:{_EAR}|{_SITE}))"
    rest = words(f"{before} {re.sub(reference, '', after, flags=re.IGNORECASE)}")
    wrapper = tuple(word for word in rest if len(word) > 1 and word not in _SAYS_NOTHING)
    is_older = NAMES[site].upper() != site
    return Derivation(site if is_older else NAMES[site], against, wrapper)


def standard_name(label: str) -> str | None:
    """The 10-10 name in a label such as "EEG T3-Ref", or None if it names no single scalp place."""
    found = derivation(label)
    return None if found is None or found.against else found.place


def plain_name(label: str) -> str:
    """The electrode's name, in the older spelling if the label uses it; else the label."""
    found = derivation(label)
    return label if found is None or found.against else found.site


def is_frontal(label: str) -> bool:
    """Whether it names a place of the rows Fp, AF or F, alone or against another."""
    found = derivation(label)
    return bool(found and re.fullmatch(r"(Fp|AF|F)(z|\d+)", found.place))


def position(label: str) -> tuple[float, float] | None:
    """(x to the right, y to the nose), or None if the label names no single scalp place."""
    name = standard_name(label)
    return None if name is None else PLACES[name]


# --- The channels that a user names ---


_PREFIX = re.compile(r"^((eeg|raw)[\s._:-]*)+", re.IGNORECASE)


def listing(labels: Sequence[str], most: int = 40) -> str:
    """Labels for a message, quoted so that control characters stay text."""
    return some([repr(label[:40]) for label in labels], most)


def pick_channels(
    labels: Sequence[str], wanted: Sequence[str] | None, owner: str, names: Sequence[str] = ()
) -> list[int]:
    """The indexes of `wanted`, or all for None. `names` are the labels as they are shown."""
    if (wanted := listed(wanted)) is None:
        return list(range(len(labels)))
    picked = [_find(name, labels, names or labels, owner) for name in wanted]
    if not picked or len(set(picked)) < len(picked):
        raise InputError(f"--channels must name different channels, each once, not {wanted}.")
    return picked


def _find(wanted: str, labels: Sequence[str], names: Sequence[str], owner: str) -> int:
    """The one channel that matches best: by its label, its name, its place or its number."""
    text = wanted.strip()
    for target, spellings in (
        (text, labels),
        (text.casefold(), [label.casefold() for label in labels]),
        (text.casefold(), [_PREFIX.sub("", label).casefold() for label in labels]),
        (text.casefold(), [name.casefold() for name in names]),
        (standard_name(text) or text, [standard_name(name) or name for name in names]),
        (f"ch{text}", labels),
    ):
        matches = [i for i, spelling in enumerate(spellings) if spelling == target]
        if len({labels[i] for i in matches}) > 1:
            choices = listing([labels[i] for i in matches])
            raise InputError(f"--channels {wanted!r} could be any of {choices}. Name one in full.")
        if matches:
            return matches[0]
    raise InputError(
        f"{owner} has no channel {wanted!r}. Pick with --channels from {listing(labels)}."
    )
