import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import wakeline
from support.cli import write_csv
from support.signals import eeg_like
from wakeline import InputError, Recording, analyze, load_profile, reference
from wakeline.files import recording
from wakeline.headsets.simulator import Simulator

EPOC = wakeline.load_profile("epoc")
QUICK = {"skip": ["emd", "loops"]}
each_engine = pytest.mark.parametrize("engine", ["device", "float"])


@pytest.fixture(scope="module")
def sim():
    return Recording.from_stream(Simulator(EPOC, 520)).data


def of(data, channels=EPOC.channels):
    return Recording.from_array(data, 128, channels[: len(data)])


def seconds(data, start_s, end_s):
    return data[:, start_s * 128 : end_s * 128].copy()


def filled(table, column):
    return table.drop_nulls(column)["time_s"].unique(maintain_order=True).to_list()


@each_engine
def test_a_row_a_second_with_values_where_windows_end(sim, engine):
    metrics = analyze(of(seconds(sim, 0, 22)[:2]), engine=engine).metrics
    assert metrics["time_s"].to_list() == np.repeat(np.arange(1, 23), 2).tolist()
    assert set(metrics["quality"]) == {"good"}
    assert filled(metrics, "sd_uv") == [10, 15, 20]
    assert filled(metrics, "si_12") == filled(metrics, "engagement") == [5, 10, 15, 20]
    assert filled(metrics, "tsallis") == [10, 20]
    row = metrics.row(-5, named=True)
    assert row["sis_3"] == pytest.approx(row["si_3"] * (1.01 - row["tcbe"]), abs=1e-3)
    slow, fast = (sum(row[f"si_{band}"] for band in bands) for bands in ((2, 3, 4), (5, 6, 7)))
    assert row["engagement"] == pytest.approx(fast / slow)


@each_engine
def test_no_window_spans_a_gap_and_its_seconds_are_missing(sim, engine):
    data = seconds(sim, 0, 130)
    data[:, 9000:9500] = np.nan
    result = analyze(of(data), engine=engine)
    assert result.summary["gaps"] == [{"start_s": 9000 / 128, "duration_s": 500 / 128}]
    assert set(result.metrics.filter(quality="missing")["time_s"]) == {71, 72, 73, 74, 75}
    assert filled(result.metrics, "sd_uv")[12:14] == [70, 85]
    assert filled(result.multiscale, "tsallis_mean")[6:8] == [70, 85]
    assert result.loops.select("start_s", "end_s").rows() == [(0, 60), (75, 130)]
    assert result.flags["anesthesia"].to_list()[69:92] == ["off"] + ["unknown"] * 21 + ["off"]
    assert result.hvp["cut_periods"].min() >= 2


def test_results_do_not_depend_on_block_size_or_jobs(sim, monkeypatch):
    whole = analyze(of(seconds(sim, 0, 95)), jobs=1)
    monkeypatch.setattr(recording, "BLOCK_VALUES", 5000)
    pieces = analyze(of(seconds(sim, 0, 95)), jobs=2)
    for name in ("metrics", "flags", "hvp", "multiscale", "loops"):
        assert_frame_equal(getattr(whole, name), getattr(pieces, name))


def test_hvp_applies_the_baselines_threshold_to_the_whole_recording(sim):
    result = analyze(of(sim[:1]), **QUICK)
    sd = result.measures.sd_uv.values[:, 0]
    threshold = np.sort(sd[:35])[7]
    expected = reference.hvp_summary(reference.hvp_periods(sd, threshold))
    assert result.hvp.row(0) == ("AF3", threshold, *vars(expected).values())
    assert filled(result.metrics, "hvp")[0] == 185


@each_engine
@pytest.mark.parametrize(
    ("samples", "message"),
    [(40, "No SI"), (1000, "No SD"), (5000, "rests on 6 window"), (5000, "No flags")],
)
def test_a_short_recording_gives_what_it_can_and_says_what_not(
    sim, engine, samples, message, tmp_path
):
    result = analyze(of(sim[:, :samples]), engine=engine)
    assert len(result.metrics) == samples // 128 * 14
    assert message in " ".join(result.summary["warnings"])
    if engine == "device":
        wakeline.write_results(result, tmp_path)
        assert message in (tmp_path / "report.html").read_text()


def test_past_32_channels_each_gets_the_same_numbers_as_alone():
    data = eeg_like(40, 12, 128) / 8
    many = analyze(Recording.from_array(data, 128), **QUICK)
    alone = analyze(Recording.from_array(data[37], 128, ["ch38"]), **QUICK)
    assert_frame_equal(many.metrics.filter(channel="ch38"), alone.metrics)
    assert (len(many.summary["flag_channels"]), len(many.flags)) == (32, 12)


def test_a_bad_channel_leaves_the_loop_and_its_reference(sim):
    data = seconds(sim, 0, 60)
    data[3] = 187_500
    with_it = analyze(of(data), skip=["emd"])
    without = analyze(of(data), channels=[n for n in EPOC.channels if n != "FC5"], skip=["emd"])
    assert with_it.loops["left_out"].to_list() == ["FC5"]
    assert_frame_equal(with_it.loops.drop("left_out"), without.loops.drop("left_out"))
    assert "FC5 (100%, mostly flat)" in " ".join(with_it.summary["warnings"])


def test_an_offset_beyond_24_bits_changes_nothing(sim):
    data = np.rint(seconds(sim, 0, 12)[:2] * 32) / 32
    assert_frame_equal(analyze(of(data + 1e6), **QUICK).metrics, analyze(of(data), **QUICK).metrics)


def test_hum_is_named_and_the_notch_removes_it(sim):
    data = seconds(sim, 0, 20)[:1] + 200 * np.sin(2 * np.pi * 60 * np.arange(2560) / 128)
    assert "Removed mains hum at 60.00 Hz" in " ".join(
        analyze(of(data), **QUICK).summary["warnings"]
    )
    left_in = load_profile("epoc").replace(preprocess={"remove_hum": False})
    for notch, quality in ((None, "mains"), (60, "good")):
        found = analyze(of(data), profile=left_in, notch=notch, **QUICK)
        assert set(found.metrics["quality"][2:]) == {quality}


@each_engine
def test_a_baseline_from_a_time_range(sim, engine):
    asleep_first = np.hstack([seconds(sim, 420, 520), seconds(sim, 0, 120), seconds(sim, 420, 520)])
    states = analyze(of(asleep_first[:3]), baseline="130:170", engine=engine, **QUICK).flags[
        "anesthesia"
    ]
    assert (set(states[30:100]), set(states[130:170]), set(states[170:220]), set(states[270:])) == (
        {"on"},
        {"calibrating"},
        {"off"},
        {"on"},
    )
    assert "calibrating" not in {*states[:130]}


@pytest.mark.parametrize("kind", ["recording", "short recording", "log", "saved"])
def test_a_baseline_from_another_file(sim, kind, tmp_path):
    length_s = 40 if kind == "short recording" else 70
    awake = write_csv(tmp_path / "awake.csv", seconds(sim, 0, length_s)[:3], EPOC.channels[:3])
    asleep = write_csv(tmp_path / "asleep.csv", seconds(sim, 450, 520)[:3], EPOC.channels[:3])
    source = {"log": tmp_path / "awake.wakeline", "saved": tmp_path / "b.json"}.get(kind, awake)
    if kind == "log":
        wakeline.record(f"replay:{awake}", source, rate=128)
    if kind == "saved":
        analyze(awake, rate=128, **QUICK).baseline.save(source)
    flags = analyze(asleep, rate=128, baseline=source, **QUICK).flags
    assert set(flags.filter(pl.col("time_s") > 16)["anesthesia"]) == {"on"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "0:20"}, "at least 30 s"),
        ({"baseline": "500:600"}, "under 30 s of good signal"),
        ({"baseline": "awake"}, "START:END"),
        ({"engine": "gpu"}, "device or float"),
        ({"skip": ["hvp"]}, "--skip takes"),
        ({"channels": ["Cz"]}, "no channel .Cz.. Pick with --channels"),
        ({"profile": EPOC.replace(tsallis={"q": 1.5})}, "--engine float"),
    ],
)
def test_bad_options_name_the_mend(sim, options, message):
    with pytest.raises(InputError, match=message):
        analyze(of(seconds(sim, 0, 50)[:1]), **options)


def test_copied_channels_give_no_loop_and_everything_else(sim):
    result = analyze(of(np.tile(seconds(sim, 0, 30)[0], (14, 1))))
    assert (len(result.loops), len(result.multiscale)) == (0, 42)
    assert "that differ" in " ".join(result.summary["warnings"])


def test_an_exported_log_reads_back_with_its_gaps(sim, tmp_path):
    data = seconds(sim, 0, 20)[:2]
    data[:, 1000:1300] = np.nan
    table = write_csv(tmp_path / "eeg.csv", data, EPOC.channels[:2])
    wakeline.record(f"replay:{table}", tmp_path / "run.wakeline", rate=128)
    wakeline.export_log(tmp_path / "run.wakeline", tmp_path / "run.bdf")
    assert wakeline.read(tmp_path / "run.bdf").gaps == of(data).gaps
