"""The places where a counter and stamps leave doubt, gathered into warnings."""

from enum import Enum


class Finding(Enum):
    COPY = "{count} row(s), the first at {at}, repeat the row before them and were read once."
    GARBLED = "The sample counter is garbled in {count} row(s), the first at {at}. They were kept."
    RESTART = (
        "The sample counter repeats or starts again {count} time(s), first at {at}. It cannot tell "
        "how much is missing there, so each place is a gap as long as the time stamps show, or "
        "else of one sample."
    )
    STEP_BACK = (
        "The time stamps step back {count} time(s), first at {at}. How much is missing there is "
        "unknown, so each place is marked by a gap of one sample."
    )
    CLOCK_SET = (
        "The time stamps step back {count} time(s), first at {at}, where the sample counter runs "
        "on. The counter is believed, so there is no gap."
    )
    PAUSE = (
        "The time stamps fall behind for good {count} time(s), first at {at}, by a time that the "
        "sample counter does not explain. Each place is taken as a pause, and is a gap."
    )
    LAG = (
        "The time stamps fall behind by under 2 s {count} time(s), first at {at}, where the sample "
        "counter shows no such loss. The counter is believed, so there is no gap."
    )
    UNDECIDED = (
        "The time stamps fall behind at {at}, and the rows stop too soon to tell a loss from a "
        "delay. No gap is marked, so the times after it may be early."
    )


class Findings:
    """Keeps one line for each kind of finding up to date in `warnings`."""

    def __init__(self, rate: float, warnings: list[str]) -> None:
        self._rate, self._warnings = rate, warnings
        self._seen: dict[Finding, tuple[int, int, float]] = {}

    def add(self, finding: Finding, place: float, count: int = 1) -> None:
        if finding not in self._seen:
            self._seen[finding] = len(self._warnings), 0, place / self._rate
            self._warnings.append("")
        line, before, first_s = self._seen[finding]
        self._seen[finding] = line, before + count, first_s
        self._warnings[line] = finding.value.format(count=before + count, at=f"{first_s:.1f} s")
