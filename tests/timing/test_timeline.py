"""The rate and the gaps, from time stamps and counters."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from support.reader_files import (
    RATE,
    gaps_of,
    read,
    save,
    signal,
    table,
    warned,
)
from wakeline.support import delimited
from wakeline.support.errors import InputError

START = datetime(2024, 3, 4, 23, 59, 58)
UNIX = START.replace(tzinfo=UTC).timestamp()


def read_clocked(folder, rate=None, **clocks):
    samples = len(next(iter(clocks.values())))
    return read(save(folder, table({**clocks, "Cz": signal(samples, 1)[0]})), rate)


def written(pattern):
    return lambda t: (START + timedelta(seconds=t)).strftime(pattern)


SPELLINGS = {
    "seconds": lambda t: t,
    "rounded to ms": lambda t: f"{t:.3f}",
    "milliseconds": lambda t: t * 1000,
    "Unix seconds": lambda t: f"{UNIX + t:.6f}",
    "Unix ms": lambda t: round((UNIX + t) * 1e3),
    "Unix ns": lambda t: round((UNIX + t) * 1e9),
    "ISO": written("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "local date": written("%d/%m/%Y %I:%M:%S.%f %p"),
    "time of day": written("%H:%M:%S.%f"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("rate", [100, 256, 500])
def test_stamps_give_the_rate_and_exact_gaps_across_midnight(tmp_path, spelling, rate):
    kept = np.r_[0:300, 301:700, 900:1500]
    recording = read_clocked(tmp_path, time=[SPELLINGS[spelling](i / rate) for i in kept.tolist()])
    assert (recording.rate, gaps_of(recording)) == (rate, [(300, 1), (699, 200)])


@pytest.mark.parametrize("rate", [173.61, 512, 600, 800, 1000, 1024, 2000])
def test_stamps_rounded_to_about_a_sample_make_no_false_gaps(tmp_path, rate):
    recording = read_clocked(tmp_path, time=np.round(np.arange(6000) / rate, 3))
    assert recording.rate == pytest.approx(rate, rel=1e-4)
    assert recording.gaps == []


@pytest.mark.parametrize("share", [0.03, 0.2])
def test_frequent_losses_do_not_lower_the_rate(tmp_path, share):
    kept = np.flatnonzero(np.random.default_rng(0).random(4000) > share)
    recording = read_clocked(tmp_path, time=np.round(kept / 256, 3))
    assert recording.rate == 256
    assert sum(missing for _, missing in gaps_of(recording)) == np.ptp(kept) + 1 - kept.size


@pytest.mark.parametrize("burst", [1, 12, 125, 250])
def test_late_arrival_in_bursts_is_no_gap_but_a_dropout_is(tmp_path, burst):
    index = np.r_[0:6000, 7500:12_000]
    delays = np.random.default_rng(burst).exponential(0.004, 12_000)[index // burst]
    stamps = np.maximum.accumulate(UNIX + (index // burst + 1) * burst / 250 + delays)
    recording = read_clocked(tmp_path, timestamp=stamps)
    ((at, missing),) = gaps_of(recording)
    assert (recording.rate, at) == (250, 6000)
    assert missing == pytest.approx(1500, abs=2)


def test_a_slow_clock_gives_the_usual_rate_with_a_warning(tmp_path):
    recording = read_clocked(tmp_path, time=np.arange(3000) / 127.1)
    assert (recording.rate, recording.gaps) == (128, [])
    assert warned(recording, "127.1 Hz, taken as 128")


def test_a_clock_that_steps_back_breaks_the_recording(tmp_path):
    recording = read_clocked(tmp_path, time=np.r_[0:1000, 0:1000] / RATE)
    assert (recording.rate, gaps_of(recording)) == (RATE, [(1000, 1)])
    assert warned(recording, "step back 1 time")


@pytest.mark.parametrize("wrong", [0.0, UNIX + 9999, np.nan])
def test_one_wrong_stamp_changes_nothing(tmp_path, wrong):
    stamps = UNIX + np.arange(2000) / RATE
    stamps[700] = wrong
    recording = read_clocked(tmp_path, time=stamps)
    assert (recording.rate, recording.gaps) == (RATE, [])


@pytest.mark.parametrize(
    ("clocks", "cause"),
    [
        ({"time": np.arange(500)}, "Pass --rate"),
        ({"time": ["1.70956E+09"] * 500}, "Pass --rate"),
        ({"time_s": np.arange(500) * 5}, "0.2 Hz"),
        ({"time": np.arange(500)[::-1] / RATE}, "Sort them"),
        ({"time": np.r_[0:250, 10**10 : 10**10 + 250] / RATE}, "the limit is 31"),
    ],
)
def test_stamps_that_cannot_give_a_time_line_are_refused(tmp_path, clocks, cause):
    with pytest.raises(InputError, match=cause):
        read_clocked(tmp_path, **clocks)


@pytest.mark.parametrize(("step", "modulus"), [(1, 129), (1, 256), (2, 256), (1, 10**9)])
def test_a_counter_counts_losses_even_across_its_wrap(tmp_path, step, modulus):
    counts = np.r_[0:250, 260:900] * step % modulus
    assert gaps_of(read_clocked(tmp_path, RATE, counter=counts)) == [(250, 10)]


def test_stamps_add_the_whole_turns_that_a_counter_cannot_show(tmp_path):
    kept = np.r_[0:1000, 1515:3000]
    recording = read_clocked(tmp_path, counter=kept % 256, time=kept / 250)
    assert gaps_of(recording) == [(1000, 515)]


@pytest.mark.parametrize(
    "counts",
    [np.arange(900) // 2 % 100, np.where(np.arange(900) % 129 == 128, 230, np.arange(900) % 129)],
    ids=["two samples a count", "battery level in place of a count"],
)
def test_a_counter_with_other_habits_makes_no_false_gaps(tmp_path, counts):
    assert read_clocked(tmp_path, RATE, counter=counts).gaps == []


def test_a_counter_that_first_wraps_late_in_the_file_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_CHARS", 2000)
    assert read_clocked(tmp_path, RATE, counter=np.arange(63_000, 66_000) % 65_536).gaps == []


def test_seconds_and_their_milliseconds_in_two_columns_make_no_false_gaps(tmp_path):
    seconds, ms = np.divmod(np.arange(3000) * 1000 // RATE, 1000)
    recording = read_clocked(tmp_path, RATE, TIME_STAMP_s=seconds, TIME_STAMP_ms=ms)
    assert (recording.gaps, recording.channels) == ([], ["Cz"])


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: (86_398 + t) % 86_400,
        lambda t: (2**32 - 2_000_000 + round(t * 1e6)) % 2**32,
        written("%M:%S.%f"),
        lambda t: written("%I:%M:%S.%f")(t + 3600),
    ],
    ids=["seconds of the day", "32 bits of µs", "no hours", "12 hours"],
)
def test_stamps_that_start_again_at_a_round_time_run_on(tmp_path, spell):
    kept = np.r_[0:900, 910:1500]
    recording = read_clocked(tmp_path, time=[spell(i / 250) for i in kept.tolist()])
    assert (recording.rate, gaps_of(recording)) == (250, [(900, 10)])


def test_a_counter_with_no_rule_is_said_to_be_unused(tmp_path):
    recording = read_clocked(tmp_path, RATE, counter=np.arange(900) * 5 // 2)
    assert recording.gaps == []
    assert warned(recording, "follows no steady rule")


@pytest.mark.parametrize(
    ("title", "time", "rate"),
    [
        ("title:FS 02, sampling rate:eeg_256;mot_64\n", "", 256),
        ("title:rate 500, fs 256\n", "", 256),
        ("# heart rate 70, fs=100\n# Sample rate: 256 Hz\n", "", 256),
        ("", "Time:256Hz", 256),
    ],
)
def test_the_plainest_statement_of_the_rate_is_believed(tmp_path, title, time, rate):
    columns = {time or "n": np.arange(300) / (rate if time else 1), "Cz": signal(300, 1)[0]}
    assert read(save(tmp_path, title + table(columns))).rate == rate


def test_a_stated_rate_outranks_the_stamps_and_the_callers_outranks_both(tmp_path):
    text = "# Sample rate: 250 Hz\n" + table(
        {"time": np.arange(900) / 200, "Cz": signal(900, 1)[0]}
    )
    for asked, rate in ((None, 250), (128, 128)):
        recording = read(save(tmp_path, text), asked)
        assert (recording.rate, recording.gaps) == (rate, [])
        assert warned(recording, "the time stamps give 200 Hz")
