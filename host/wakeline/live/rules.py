"""When the wearer's state calls for someone. The same rules run live and in `analyze`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from wakeline.model.use import AlarmLimits, Use

LASTING_S = 10  # a shorter excursion does not sound
_SETTLED_S = 60  # back inside for this long, or well inside for LASTING_S, and it is over
_WELL_INSIDE = 3  # of depth
_INDUCTION_S = 120  # that depth is given to come down into the range
DEEP_ENOUGH = 60  # stands in for the flag while that is undecided
# With no good channel. A turn in bed is over sooner than the first, and cautery than the second.
_BAD_S = {None: 5, "drowsiness": 5, "anesthesia": 15}
_MOST_BRIDGED_S = 60  # of undecided flags, inside one episode
INDUCTION = "induction"


class Second(NamedTuple):
    """A missing number is NaN."""

    time_s: float
    anesthesia: str
    drowsiness: str
    depth: float
    suppression_ratio: float
    has_good: bool
    reason: str


class Change(NamedTuple):
    """A cause has begun, or with an empty `text` has ended. INDUCTION is an event, and no alarm."""

    cause: str
    text: str
    time_s: float
    since_s: float


class _Condition:
    """It begins once it has held for a while, and ends once it has clearly stopped."""

    def __init__(self, lasting_s: int = LASTING_S) -> None:
        self.is_on, self.since_s = False, 0.0
        self._lasting_s = lasting_s
        self._held = self._over = self._clear = 0

    def changes(self, time_s: float, holds: bool, is_clear: bool = False) -> bool:
        self._held = self._held + 1 if holds else 0
        self._over = 0 if holds else self._over + 1
        self._clear = self._clear + 1 if is_clear and not holds else 0
        if self._held == 1 and not self.is_on:
            self.since_s = time_s
        was_on, has_ended = self.is_on, self._over >= _SETTLED_S or self._clear >= self._lasting_s
        self.is_on = not has_ended if was_on else self._held >= self._lasting_s
        return self.is_on != was_on


class Rules:
    """Give it each second in turn. `limits` may be changed between them."""

    def __init__(self, use: Use | None, limits: AlarmLimits) -> None:
        self.use, self.limits = use, limits
        self.is_under = False
        self.turned_s: float | None = None  # the latest induction or waking
        self._on: set[str] = set()
        self._conditions = {name: _Condition() for name in ("above", "below", "suppression")}
        self._turning = _Condition()
        self._armed_s = math.inf  # from when depth above the range counts
        self._bad_s: int | None = None  # None until the headset has been fitted
        self._signal, self._was_decided = _Condition(1), False

    def add(self, second: Second, is_late: bool = False) -> list[Change]:
        """A late second shows what the wearer did during an outage, which has its own alarm."""
        found = list(self._case(second) if self.use == "anesthesia" else self._flags(second))
        return found if is_late else [*found, *self._lost_signal(second)]

    def has(self, cause: str) -> bool:
        return cause in self._on

    def _set(
        self, cause: str, text: str, at_s: float, since_s: float | None = None
    ) -> Iterator[Change]:
        if bool(text) != (cause in self._on):
            self._on ^= {cause}
            yield Change(cause, text, at_s, at_s if since_s is None else since_s)

    def _flags(self, second: Second) -> Iterator[Change]:
        if self.use is None and second.anesthesia != "unknown":
            is_on, was_on = second.anesthesia == "on", "anesthesia" in self._on
            if is_on or (was_on and second.anesthesia == "off"):
                yield from self._set(
                    "waking", "The anesthesia flag went off." * (not is_on), second.time_s
                )
            yield from self._set(
                "anesthesia", "The anesthesia flag came on." * is_on, second.time_s
            )
        if second.drowsiness != "unknown":
            text = "The drowsiness flag came on." * (second.drowsiness == "on")
            yield from self._set("drowsiness", text, second.time_s)

    def _case(self, second: Second) -> Iterator[Change]:
        """A second with no depth neither starts nor ends anything that rests on depth."""
        yield from self._induction_or_waking(second)
        if math.isnan(depth := round(second.depth, 1)):
            return
        (low, high), at_s = self.limits.depth_range, second.time_s
        if self.is_under and depth <= high:
            self._armed_s = min(self._armed_s, at_s)
        # Waking does not end the alarm for light anesthesia, and does not start it again.
        is_watched = at_s >= self._armed_s or "above" in self._on
        percent, limit = 100 * second.suppression_ratio, self.limits.suppression_percent
        for cause, holds, is_clear, text in (
            (
                "above",
                is_watched and depth > high,
                depth <= high - _WELL_INSIDE,
                f"Depth is above {high:g}.",
            ),
            ("below", depth < low, depth >= low + _WELL_INSIDE, f"Depth is below {low:g}."),
            (
                "suppression",
                self.is_under and percent >= limit,  # faint waking EEG has a ratio too
                percent < limit / 2,
                f"Burst suppression has reached {limit:g}%.",
            ),
        ):
            if (condition := self._conditions[cause]).changes(at_s, holds, is_clear):
                yield from self._set(cause, text * condition.is_on, at_s, condition.since_s)

    def _induction_or_waking(self, second: Second) -> Iterator[Change]:
        flag, depth, at_s = second.anesthesia, round(second.depth, 1), second.time_s
        if flag not in ("on", "off") and math.isnan(depth):
            return
        is_awake = depth >= self.limits.waking_depth or (flag == "off" and not depth <= DEEP_ENOUGH)
        is_asleep = not is_awake and (flag == "on" or depth <= DEEP_ENOUGH)
        if not self._turning.changes(at_s, is_awake if self.is_under else is_asleep):
            return
        again = " again" * (self.turned_s is not None)
        self.turned_s = since_s = self._turning.since_s
        self._turning, self.is_under = _Condition(), not self.is_under
        self._armed_s = at_s + _INDUCTION_S if self.is_under else math.inf
        yield from self._set(
            "waking", "The patient may be waking." * (not self.is_under), at_s, since_s
        )
        if self.is_under:
            yield Change(INDUCTION, f"Anesthesia has begun{again}.", at_s, since_s)

    def _lost_signal(self, second: Second) -> Iterator[Change]:
        if second.has_good:
            self._bad_s = 0
        elif self._bad_s is not None:
            self._bad_s += 1
        if second.anesthesia != "unknown":
            self._was_decided = second.anesthesia != "calibrating"
        text = ""
        if (self._bad_s or 0) >= _BAD_S[self.use] and self.use != "anesthesia":
            text = "The signal is lost: no channel is good. Check the electrodes."
        elif (self._bad_s or 0) >= _BAD_S[self.use] or (
            self._was_decided and second.anesthesia == "unknown"
        ):
            lost = "depth is" if self.use == "anesthesia" else "the flags are"
            text = (
                f"The signal is lost, so {lost} unknown ({second.reason or 'no channel is good'})."
            )
        # Cautery comes in bouts, which are one loss.
        if self._signal.changes(second.time_s, bool(text), is_clear=self.use != "anesthesia"):
            yield from self._set("signal", text, second.time_s)


class Episodes:
    """Of drowsiness. One ends when the flag goes off, or has been undecided for over a minute."""

    def __init__(self) -> None:
        self.found: list[dict[str, float]] = []
        self._open_until_s = -math.inf

    def add(self, time_s: float, state: str) -> None:
        if state == "off":
            self._open_until_s = -math.inf
        elif state == "on":
            if time_s - 1 > self._open_until_s:
                self.found.append({"start_s": time_s - 1, "end_s": time_s, "on_s": 0})
            self.found[-1]["end_s"] = time_s
            self.found[-1]["on_s"] += 1
            self._open_until_s = time_s + _MOST_BRIDGED_S
