"""The answer to what the user came for: a case's course, a night's episodes, and their alarms."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from wakeline.analysis.tables import flags_table
from wakeline.figures.material import Course
from wakeline.files.bis import MonitorValues
from wakeline.live.rules import DEEP_ENOUGH, INDUCTION, Change, Episodes, Rules, Second
from wakeline.log.reader import Log, logged_events
from wakeline.model.measures import Series
from wakeline.model.profile import Profile
from wakeline.options import Options
from wakeline.road.measure import Measured
from wakeline.support.text import clock

Json = dict[str, Any]
_LEAST_UNDER_S = 60  # of a depth that is no lighter than the range, to count as anesthesia again


def course_of(
    whole: Measured,
    options: Options,
    flags: pl.DataFrame,
    bis: MonitorValues | None,
    warnings: list[str],
) -> Course:
    """`flags` is the table of the stretch that is reported, and `whole` all of the recording."""
    profile, source = whole.profile, whole.prepared.source
    first_s, last_s = options.crop or (0, math.inf)
    all_flags = flags_table(whole.measures, profile, whole.duration_s) if options.crop else flags
    changes = changes_of(all_flags, whole.measures.quality, profile)
    # A log has the alarms that did sound, unless it is now looked at in another way.
    logged = None
    if isinstance(source, Log) and whole.engine == "headset" and profile == source.profile:
        logged = logged_events(source)
    events = [
        {"time_s": at - first_s, "kind": kind, "text": text}
        for at, kind, text in sorted(events_of(changes) if logged is None else logged)
        if first_s <= at <= last_s
    ]
    monitor = agreement = None
    pairs = np.empty(0), np.empty(0)
    if bis is not None:
        placed = bis.placed(source.header.start, whole.duration_s, warnings)
        inside = (first_s <= placed.time_s) & (placed.time_s <= last_s)
        monitor = Series(placed.time_s[inside] - first_s, placed.values[inside])
        agreement = agreement_summary(*(pairs := paired_with(flags, monitor)))
        if not agreement["pairs"]:
            warnings.append(f"No second has both a depth and a value of {bis.name}.")
    summary = {
        "use": profile.use,
        "crop_s": options.crop and [first_s, min(last_s, whole.duration_s)],
        "case": case_summary(flags, _within(changes, first_s, last_s), profile)
        if profile.use == "anesthesia"
        else None,
        "episodes": episodes_summary(flags) if profile.use == "drowsiness" else None,
        "agreement": agreement,
        "alarms": [
            {"time_s": it["time_s"], "text": it["text"]} for it in events if it["kind"] == "alarm"
        ],
    }
    corrections = source.corrections if isinstance(source, Log) else []
    return Course(summary, events, logged is not None, corrections, monitor, pairs)


def _within(changes: Sequence[Change], first_s: float, last_s: float) -> list[Change]:
    """Anesthesia that began before the stretch and lasts into it has its induction before 0."""
    turns = [it for it in changes if it.cause in (INDUCTION, "waking")]
    before = [it for it in turns if it.since_s < first_s][-1:]
    kept = [it for it in before if it.cause == INDUCTION]
    kept += [it for it in turns if first_s <= it.since_s <= last_s]
    return [it._replace(time_s=it.time_s - first_s, since_s=it.since_s - first_s) for it in kept]


def changes_of(flags: pl.DataFrame, quality: Series, profile: Profile) -> list[Change]:
    """What the live rules make of flags.csv."""
    rules = Rules(profile.use, profile.alarm_limits)
    good_s = quality.time_s[(quality.values == 0).any(axis=1)]
    seconds = flags.select(
        pl.col("time_s").cast(pl.Float64),
        "anesthesia",
        "drowsiness",
        pl.col("depth", "suppression_ratio").fill_null(math.nan),
        pl.Series("has_good", np.isin(flags["time_s"].to_numpy(), good_s)),
        pl.col("reason").fill_null(""),
    )
    return [it for row in seconds.iter_rows() for it in rules.add(Second(*row)) if it.text]


def events_of(changes: Sequence[Change]) -> list[tuple[float, str, str]]:
    """As a log has them."""
    return [
        (it.since_s, "event", it.text) if it.cause == INDUCTION else (it.time_s, "alarm", it.text)
        for it in changes
    ]


def case_summary(flags: pl.DataFrame, changes: Sequence[Change], profile: Profile) -> Json:
    """Waking is the first after the last minute of anesthesia. `maintenance` ends with it."""
    low, high = profile.alarm_limits.depth_range
    induction_s = next((it.since_s for it in changes if it.cause == INDUCTION), None)
    wakings = [it.since_s for it in changes if it.cause == "waking"]
    is_under = (pl.col("depth") <= max(high, DEEP_ENOUGH)).fill_null(pl.col("anesthesia") == "on")
    under_s = flags.filter(is_under)["time_s"].to_numpy()
    waking_s = next((at for at in wakings if np.sum(under_s > at) < _LEAST_UNDER_S), None)
    maintenance = None
    if induction_s is not None:
        between = pl.col("time_s").is_between(induction_s, waking_s or math.inf, closed="left")
        maintenance = _times(flags.filter(between), low, high)
    return {
        "depth_range": [low, high],
        "induction_s": induction_s,
        "waking_s": waking_s,
        "earlier_wakings_s": [at for at in wakings if at < (waking_s or math.inf)],
        **_times(flags, low, high),
        "maintenance": maintenance,
    }


def _times(flags: pl.DataFrame, low: float, high: float) -> Json:
    """Each second is in 63 ratios, so their sum is the time in suppression."""
    depth = flags["depth"].cast(pl.Float64).round(1)
    return {
        "depth_in_range_s": int(depth.is_between(low, high).sum()),
        "depth_above_range_s": int((depth > high).sum()),
        "depth_below_range_s": int((depth < low).sum()),
        "depth_unknown_s": depth.null_count(),
        "suppressed_s": round(float(flags["suppression_ratio"].cast(pl.Float64).sum()), 1),
    }


def episodes_summary(flags: pl.DataFrame) -> Json:
    episodes, states = Episodes(), flags["drowsiness"]
    for time_s, state in flags["time_s", "drowsiness"].iter_rows():
        episodes.add(float(time_s), state)
    on, off = int((states == "on").sum()), int((states == "off").sum())
    return {"on_s": on, "off_s": off, "undecided_s": len(states) - on - off, "list": episodes.found}


def paired_with(flags: pl.DataFrame, bis: Series) -> tuple[np.ndarray, np.ndarray]:
    """Depth and the monitor's value, wherever a second has both. Neither is shifted in time."""
    shown = pl.DataFrame({"time_s": np.rint(bis.time_s).astype(np.int64), "bis": bis.values[:, 0]})
    both = shown.join(flags["time_s", "depth"], "time_s").drop_nulls().sort("time_s")
    return both["depth"].cast(pl.Float64).to_numpy(), both["bis"].to_numpy()


def agreement_summary(depth: np.ndarray, bis: np.ndarray) -> Json:
    """The limits of agreement hold 95% of normal errors."""
    errors, has_spread = depth - bis, len(depth) > 2 and np.ptp(depth) > 0 and np.ptp(bis) > 0
    if not len(errors):
        return {"pairs": 0} | dict.fromkeys(("r", "bias", "mean_error", "limits"))
    return {
        "pairs": len(errors),
        "r": round(float(np.corrcoef(depth, bis)[0, 1]), 4) if has_spread else None,
        "bias": round(float(errors.mean()), 2),
        "mean_error": round(float(abs(errors).mean()), 2),
        "limits": [round(float(errors.mean() + it * errors.std()), 2) for it in (-1.96, 1.96)],
    }


def answer_lines(summary: Json) -> Iterator[str]:
    """The report's opening, for a terminal or a notebook."""
    if (case := summary["case"]) and (times := case["maintenance"]):
        waking = "no waking" if case["waking_s"] is None else f"waking at {clock(case['waking_s'])}"
        induction = (
            "before the stretch" if case["induction_s"] < 0 else f"at {clock(case['induction_s'])}"
        )
        inside, above, below = (
            clock(times[f"depth_{it}_range_s"]) for it in ("in", "above", "below")
        )
        yield (
            f"Induction {induction}, {waking}. Depth was in range for {inside}, above for "
            f"{above} and below for {below}; suppressed for {clock(times['suppressed_s'])}."
        )
    elif case:
        yield "No anesthesia was found."
    if (found := summary["episodes"]) and found["list"]:
        yield (
            f"Drowsy or asleep for {clock(found['on_s'])} in {len(found['list'])} episode(s), the "
            f"first from {clock(found['list'][0]['start_s'])}."
        )
    elif found:
        yield f"No drowsiness was found in {clock(found['off_s'])} of decided signal."
    if (agreement := summary["agreement"]) and agreement["r"] is not None:
        yield "Against BIS: r {r:.2f}, bias {bias:+.1f}, mean error {mean_error:.1f}.".format(
            **agreement
        )
