"""The exports of BIS and SedLine monitors, and CyKit's."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wakeline
from support.flag_signals import cut, simulated
from support.reader_files import edf, gaps_of, read, save, signal, table, warned
from wakeline.files.bis import read_bis
from wakeline.model.measures import Quality
from wakeline.support.errors import InputError

COUNTS = np.random.default_rng(0).integers(-900, 900, (1280, 4)).astype("<i2")
EIGHT = datetime(2024, 2, 1, 8)


def spa(rows):
    """Three blocks of columns, of which the last has these (BIS, signal quality)."""
    lines = ["S_HDR3|Ch 1||Ch 2||Ch 12||", "Time     |" + "DB13U01 |SQI10   |" * 3]
    lines += [
        f"02/01/2024 08:00:{second + 2:02}|1|99|2|99|{bis:8}|{quality}|"
        for second, (bis, quality) in enumerate(rows)
    ]
    return "\r\n".join(lines)


@pytest.mark.parametrize(("name", "channels"), [("L1.r2a", 2), ("L1.R4A", 4)])
def test_a_bis_export_is_read_by_its_raw_file_its_values_or_its_folder(tmp_path, name, channels):
    save(tmp_path, COUNTS[:, :channels].tobytes() + b"\1", name)
    save(tmp_path, spa([(50, 90)]), "L1.spa")
    save(tmp_path, "02/01/2024 08:00:00\r\n", "L1.t_a")
    for path in (tmp_path / name, tmp_path / "L1.spa", tmp_path):
        recording = read(path)
        assert_allclose(recording.data, COUNTS[:, :channels].T * 0.05113, rtol=1e-4)
        assert (recording.rate, recording.header.start) == (128, EIGHT)
        assert warned(recording, "torn")


def test_the_monitors_values_are_those_that_it_showed_at_their_clock_times(tmp_path):
    path = save(tmp_path, spa([(45.5, 97), (-3276.8, 97), (60, 10), (47, 50)]), "L1.spa")
    values, warnings = read_bis(path), []
    placed = values.placed(EIGHT, 10, warnings)
    assert (placed.time_s.tolist(), placed.values.ravel().tolist()) == ([2, 5], [45.5, 47])
    assert not warnings
    assert values.placed(None, 10, warnings).time_s.tolist() == [0, 3]
    assert "no clock time" in warnings[0]
    with pytest.raises(InputError, match="do not overlap"):
        values.placed(datetime(2024, 1, 2, 8), 3600, [])
    with pytest.raises(InputError, match=r"no EEG. Pass the .r2a"):
        read(path)


def sedline(folder, start, rate, data, step=0.5):
    labels = ["EEG L1(Fp1)", "EEG R1(Fp2)"][: len(data)]
    content = edf(data * 0.5 / step, labels, records=data.shape[1] // rate, step=step)
    return save(folder, content, f"EEG_240201_{start}.edf")


def tone(rate, start_s, seconds):
    return 60 * np.sin(2 * np.pi * 3 * (start_s + np.arange(seconds * rate) / rate))[None]


def test_a_sedlines_folder_is_one_recording_through_changes_of_rate_and_gain(tmp_path):
    sedline(tmp_path, "080000", 178, tone(178, 0, 10))
    sedline(tmp_path, "080010", 89, tone(89, 10, 10), step=0.25)
    save(tmp_path, b"0   ", "EEG_240201_080020.edf")
    last = sedline(tmp_path, "080100", 178, tone(178, 60, 10))
    recording = read(tmp_path)
    assert (recording.channels, recording.rate) == (["Fp1"], 89)
    assert (recording.header.start, gaps_of(recording)) == (EIGHT, [(20 * 89, 40 * 89)])
    error = recording.data - np.hstack([tone(89, 0, 20), tone(89, 60, 10)])
    assert np.percentile(abs(error), 98) < 0.5
    assert warned(recording, "EEG_240201_080020.edf: it ends inside its header")
    assert warned(read(last), "Pass their folder")


def test_a_part_that_is_clipped_or_too_slow_is_marked_and_the_rest_is_not(tmp_path):
    noise = np.random.default_rng(0).normal(0, 1, (2, 1780))
    sedline(tmp_path, "080000", 178, (noise * [[150], [15]]).clip(-100, 100))
    sedline(tmp_path, "080010", 89, 15 * noise[:, :890])
    sedline(tmp_path, "080020", 63, 15 * noise[:, :630])
    for source in (tmp_path, read(tmp_path)):
        bits = wakeline.analyze(source, skip=["emd"]).measures.quality.values.astype(int)
        assert (bits & Quality.CLIPPED > 0).sum(axis=0).tolist() == [10, 0]
        assert (bits[:, 1] & Quality.ANNOTATED > 0).tolist() == [False] * 20 + [True] * 10


def test_files_of_other_recorders_or_that_overlap_are_not_joined(tmp_path):
    sedline(tmp_path, "080000", 89, tone(89, 0, 60))
    sedline(tmp_path, "080010", 89, tone(89, 0, 60))
    with pytest.raises(InputError, match="not one recording"):
        read(tmp_path)
    save(tmp_path, edf(signal()), "someone else.edf")
    with pytest.raises(InputError, match="it is a folder"):
        read(tmp_path)


def test_a_faster_file_serves_as_a_baseline_and_a_slower_is_refused_by_its_own_rate(tmp_path):
    awake = cut(simulated(), 0, 100)[:1] - 4200
    at = [np.arange(100 * rate) * 128 / rate for rate in (178, 89)]
    fast, slow = (np.interp(it, range(12_800), awake[0])[None] for it in at)
    first, second = sedline(tmp_path, "080000", 178, fast), sedline(tmp_path, "080140", 89, slow)
    flags = wakeline.analyze(second, baseline=first, skip=["emd"]).flags
    assert "calibrating" not in flags["anesthesia"]
    with pytest.raises(InputError, match="89 Hz, not 178 Hz"):
        wakeline.analyze(first, baseline=second, skip=["emd"])


CYKIT = ["F3", "FC5", "AF3", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "AF4", "FC6", "F4"]
LEVELS = np.random.default_rng(0).normal(4200, 10, (14, 300)).round(2)
COUNTER, TYPE = np.r_[0:200, 205:305] % 128, np.full(300, 16)


def cykit(folder, rows, rate=128):
    title = (
        "title: a, recorded: 01.02.24 08.00.00, timestamp started:2017-11-21T16:17:43.558438-08:00"
        f"  , sampling:{rate}, subject:, labels:COUNTER INTERPOLATED {' '.join(CYKIT)} RAW_CQ "
        "GYROX GYROY MARKER, , chan:40, samples:300, units:emotiv\r\n"
    )
    return read(save(folder, title + table(dict(enumerate(rows)), header=False)))


@pytest.mark.parametrize(
    ("rows", "microvolts"),
    [
        ([COUNTER, TYPE, *LEVELS, COUNTER * 7 % 250, TYPE], LEVELS),
        ([COUNTER, TYPE, *LEVELS], LEVELS),
        ([COUNTER, *LEVELS], LEVELS),
        ([COUNTER, *(2 * LEVELS).astype(int)], (2 * LEVELS).astype(int) * 0.5128),
    ],
    ids=["EPOC+", "with no battery", "EPOC in µV", "EPOC in counts"],
)
def test_cykits_rows_are_read_by_what_they_hold_and_not_by_its_title(tmp_path, rows, microvolts):
    recording = cykit(tmp_path, rows)
    assert (recording.channels, recording.rate, gaps_of(recording)) == (CYKIT, 128, [(200, 5)])
    assert_allclose(recording.data, microvolts)


def test_cykits_fixed_rate_is_doubted_and_its_undecoded_bytes_are_refused(tmp_path):
    assert warned(cykit(tmp_path, [COUNTER, TYPE, *LEVELS], 256), "pass --rate 128")
    with pytest.raises(InputError, match="default format"):
        cykit(tmp_path, [COUNTER, *(LEVELS.astype(int) % 256)])
