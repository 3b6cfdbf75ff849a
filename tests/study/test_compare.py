import shutil

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import wakeline
from support.cli import wakeline_cli, write_csv
from support.studies import CHANNELS, RATE, rest, value, write_edf
from wakeline import offline, reference
from wakeline.analysis.fingerprint import fingerprint
from wakeline.options import Options


def one_subject(folder, rows, **options):
    (folder / "t.csv").write_text("subject,file,condition,start,end,baseline\n" + "\n".join(rows))
    return wakeline.compare(folder / "t.csv", jobs=1, **options)


def test_the_alpha_that_was_put_in_is_found(compared):
    test = compared.tests.filter(measure="si_alpha").row(0, named=True)
    assert (test["condition_a"], test["condition_b"], test["n_a"]) == ("open", "closed", 6)
    assert test["wilcoxon_p"] == pytest.approx(2 / 2**6)
    assert test["difference"] > 10
    found = compared.correlations.filter(measure="si_alpha", condition="closed")
    assert found["spearman_rho"].item() == pytest.approx(1)
    assert compared.measures.height == 6 * 2 * compared.measures["measure"].n_unique()


def test_values_are_means_of_the_windows_that_lie_inside(study, compared):
    result = wakeline.analyze(study.parent / "s2.edf")
    for table, column, measure, window_s in (
        (result.metrics, "sd_uv", "sd_uv", 10),
        (result.metrics, "si_3", "si_3", 5),
        (result.metrics, "sis_9", "sis_9", 5),
        (result.metrics, "tcbe", "tcbe", 5),
        (result.metrics, "engagement", "engagement", 5),
        (result.metrics, "tsallis", "tsallis", 10),
        (result.multiscale, "tsallis_mean", "tsallis_multiscale", 10),
    ):
        expected = table.filter(pl.col("time_s").is_between(40 + window_s, 80))[column].mean()
        assert value(compared, "s2", "open", measure) == pytest.approx(expected, rel=1e-5)


def test_the_area_is_that_of_the_curve(study, compared):
    curve = wakeline.analyze(study.parent / "s1.edf").multiscale.filter(channel="O1")
    area = offline.tsallis_area(curve["time_s"], curve["tsallis_mean"], (0, 40), (40, 80), 10).area
    found = compared.by_channel.filter(
        subject="s1", condition="open", channel="O1", measure="tsallis_multiscale_area"
    )
    assert found["value"].item() == pytest.approx(area, rel=1e-3)
    assert area > 0


def test_scsi_of_a_long_recording_is_that_of_the_whole_signal(tmp_path):
    x = rest(1400, 8, 0)[:1].round(4)
    write_csv(tmp_path / "a.csv", np.repeat(x, 8, axis=0), list("abcdefgh"))
    found = one_subject(tmp_path, ["a,a.csv,p,100,1300,", "a,a.csv,q,1300,,"], rate=RATE)
    by_band = reference.band_intensities(reference.preprocess(x[0], RATE), RATE)
    for prefix, beta in (("scsi", (5, 7)), ("scsi_5_12", (5, 12))):
        whole = reference.stochastic_csi(by_band, RATE, beta=beta)
        for name in ("mean", "sd"):
            expected = getattr(whole, name)[20:260].mean()
            assert value(found, "a", "p", f"{prefix}_{name}") == pytest.approx(expected, rel=1e-5)


def test_the_threshold_comes_from_the_baseline_and_is_held_across_files(tmp_path):
    quiet_then_loud = np.hstack([rest(60, 0, 1, noise_uv=5), rest(60, 0, 2, noise_uv=20)])
    write_edf(tmp_path / "task.edf", quiet_then_loud)
    write_edf(tmp_path / "rest.edf", rest(60, 0, 3)[::-1], channels=CHANNELS[::-1])
    rows = ["a,task.edf,quiet,0,60,", "a,task.edf,loud,60,120,", "a,rest.edf,,,,yes"]
    found = one_subject(tmp_path, rows)
    for x, threshold in zip(
        wakeline.read(tmp_path / "rest.edf").data[::-1],
        found.thresholds["threshold_uv"],
        strict=True,
    ):
        sd = reference.window_sd(reference.preprocess(x, RATE), RATE)
        assert threshold == pytest.approx(reference.hvp_threshold(sd), rel=2e-3)
    names = ("hvp_share", "hvp_duration_s", "lvp_duration_s")
    assert [value(found, "a", "quiet", name) for name in names] == [0, None, 55]
    assert [value(found, "a", "loud", name) for name in names] == [1, 55, None]


def test_with_no_baseline_there_is_no_hvp(study, cache, tmp_path):
    rows = [f"a,{study.parent}/s1.edf,open,40,80,", f"a,{study.parent}/s1.edf,closed,80,120,"]
    found = one_subject(tmp_path, rows, cache=cache)
    assert value(found, "a", "open", "hvp_share") is None
    assert any("no baseline" in text for text in found.summary["warnings"])
    found = one_subject(tmp_path, rows, cache=cache, baseline="OPEN")
    assert value(found, "a", "open", "hvp_share") == pytest.approx(6 / 7)


def test_marks_give_what_the_table_gives(study, cache, compared):
    assert_frame_equal(wakeline.compare(study.parent, cache=cache).measures, compared.measures)


def test_a_logs_marks_give_conditions(study, compared, tmp_path):
    wakeline.record(f"replay:{study.parent / 's1.edf'}", tmp_path / "s1.wakeline")
    found = wakeline.compare(tmp_path / "s1.wakeline", conditions="closed,open")
    assert found.tests["condition_a"][0] == "closed"
    for measure in ("hvp_share", "si_alpha", "tsallis_multiscale", "length"):
        expected = value(compared, "s1", "open", measure)
        assert value(found, "s1", "open", measure) == pytest.approx(expected, rel=1e-3)


def test_a_subset_of_channels_is_their_mean(study, compared):
    found = wakeline.compare(study.parent / "s1.edf", channels=["O1", "O2"])
    each = compared.by_channel.filter(subject="s1", condition="closed", measure="si_4")
    expected = each.filter(pl.col("channel").is_in(["O1", "O2"]))["value"].mean()
    assert value(found, "s1", "closed", "si_4") == pytest.approx(expected)


def test_a_channel_that_fails_in_one_condition_leaves_all(tmp_path):
    data = rest(80, 10, 0)
    data[0] *= 5
    data[0, 40 * RATE :] = 0
    write_edf(tmp_path / "a.edf", data)
    found = one_subject(tmp_path, ["a,a.edf,p,0,40,", "a,a.edf,q,40,80,"])
    assert value(found, "a", "p", "sd_uv") == pytest.approx(value(found, "a", "q", "sd_uv"), 0.05)
    assert all(sorted(order.split()) == sorted(CHANNELS[1:]) for order in found.loops["order"])
    assert "a: left out as mostly bad: F3." in found.summary["warnings"]


def test_spikes_and_stretches_marked_bad_move_nothing(tmp_path):
    data = rest(120, 0, 0)
    data[:, 70 * RATE] = 1900
    data[:, 100 * RATE : 104 * RATE] *= 6
    write_edf(tmp_path / "a.edf", data, [(0, None, "p"), (60, None, "q"), (100, 4, "BAD_chew")])
    found = wakeline.compare(tmp_path / "a.edf")
    assert value(found, "a", "q", "sd_uv") == pytest.approx(value(found, "a", "p", "sd_uv"), 0.03)


def test_rows_of_one_condition_that_touch_or_overlap_are_one_stretch(study, compared, cache):
    table = (
        pl.read_csv(study).filter(subject="s1").with_columns(file=pl.lit(f"{study.parent}/s1.edf"))
    )
    open_row = table.filter(condition="open")
    pieces = [open_row.with_columns(start=a, end=b) for a, b in [(40, 53), (53, 70), (60, 80)]]
    cut_up = pl.concat([*pieces, table.remove(condition="open")], how="vertical_relaxed")
    found = wakeline.compare(cut_up, cache=cache)
    assert_frame_equal(found.measures, compared.measures.filter(subject="s1"))


def test_a_travelling_wave_gives_a_stable_loop_and_noise_does_not(compared, tmp_path):
    closed = compared.loops.filter(condition="closed")
    assert set(closed["order"]) == {" ".join(CHANNELS)}
    assert closed["same_arrows"].min() == 1
    assert (closed["length_low"] == closed["length_high"]).all()
    write_edf(tmp_path / "a.edf", rest(80, 0, 0), [(0, None, "p"), (40, None, "q")])
    noise = wakeline.compare(tmp_path / "a.edf").loops
    assert noise["same_arrows"].max() < 0.7
    assert (noise["length_low"] < noise["length_high"]).all()


def test_one_signal_under_two_names_is_refused(study, cache, tmp_path):
    shutil.copy(study.parent / "s1.edf", tmp_path / "copy.edf")
    with pytest.raises(wakeline.InputError, match="s1 and copy have the same signal"):
        wakeline.compare([study.parent / "s1.edf", tmp_path / "copy.edf"], cache=cache)


@pytest.mark.parametrize(
    "option",
    [{"conditions": ["shut"]}, {"baseline": "shut"}, {"measures": "shut"}, {"scores": "shut"}],
)
def test_an_unknown_name_is_refused(option, study, cache):
    with pytest.raises(wakeline.InputError, match="'shut', only"):
        wakeline.compare(study, cache=cache, **option)


def test_a_bad_file_stops_nothing_and_a_rerun_does_only_what_is_new(study, tmp_path, capsys):
    for name in ("s1.edf", "s2.edf"):
        shutil.copy(study.parent / name, tmp_path)
    (tmp_path / "s3.edf").write_bytes(b"0       torn")
    command = ("compare", tmp_path, "-o", tmp_path / "out", "--jobs", 1)
    assert wakeline_cli(*command) == 2
    assert "error: s3.edf" in capsys.readouterr().err
    assert pl.read_csv(tmp_path / "out" / "tests.csv")["n_a"].max() == 2
    assert "1 file(s) could not be used" in (tmp_path / "out" / "report.html").read_text("utf-8")

    def counts(**options):
        found = wakeline.compare(tmp_path, cache=tmp_path / "out" / "cache", jobs=1, **options)
        return tuple(found.summary["recordings"].values())

    shutil.copy(study.parent / "s3.edf", tmp_path)
    assert counts() == (1, 2)
    shutil.copy(study.parent / "s4.edf", tmp_path / "s1.edf")
    assert counts() == (1, 2)
    for file in (tmp_path / "out" / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:1000])
    assert counts() == (3, 0)
    assert counts(notch=50) == (3, 0)


def test_results_do_not_depend_on_jobs(study, compared):
    assert_frame_equal(
        wakeline.compare(study, jobs=2).measures, compared.measures, check_exact=True
    )


def test_names_stay_text(study, cache, tmp_path):
    hostile = "=<script>$x$"
    table = pl.read_csv(study).with_columns(
        pl.col("subject", "condition").replace({"s1": hostile, "open": hostile}),
        file=f"{study.parent}/" + pl.col("file"),
    )
    wakeline.write_results(wakeline.compare(table, cache=cache), tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert f"'{hostile},'{hostile},sd_uv" in (tmp_path / "measures.csv").read_text("utf-8")


def test_another_commands_results_are_not_overwritten(study, compared, tmp_path, capsys):
    wakeline.write_results(compared, tmp_path)
    assert wakeline_cli("analyze", study.parent / "s1.edf", "-o", tmp_path) == 2
    assert "holds the results of compare" in capsys.readouterr().err


def test_a_users_file_is_never_replaced(compared, tmp_path, capsys):
    wakeline.write_results(compared, tmp_path / "out", report=False)
    (tmp_path / "loops.csv").write_text("mine")
    for folder, name in ((tmp_path, "loops.csv"), (tmp_path / "out", "measures.csv")):
        before = (folder / name).read_bytes()
        assert wakeline_cli("compare", tmp_path / "out" / "measures.csv", "-o", folder) == 2
        assert f"would replace your {folder / name}" in capsys.readouterr().err
        assert (folder / name).read_bytes() == before


def test_a_dead_condition_or_recording_spoils_no_other(tmp_path):
    marks = [(0, None, "p"), (40, None, "q"), (80, None, "dead")]
    write_edf(tmp_path / "a.edf", np.hstack([rest(80, 20, 0), np.zeros((6, 40 * RATE))]), marks)
    shutil.copy(write_edf(tmp_path / "b.edf", np.zeros((6, 120 * RATE)), marks), tmp_path / "c.edf")
    found = wakeline.compare(tmp_path, measures="tcbe", jobs=1)
    assert found.loops["subject", "condition"].rows() == [("a", "p"), ("a", "q")]
    assert found.measures.drop_nulls()["subject", "measure"].rows() == [("a", "tcbe")] * 2


def test_a_change_in_any_file_of_a_recording_is_noticed(tmp_path):
    files = [tmp_path / name for name in ("a.vhdr", "a.vmrk", "other.eeg")]
    for file in files:
        file.write_text("DataFile=other.eeg\r\n")
    for changed in files:
        before = fingerprint(files[0], Options())
        changed.write_text(changed.read_text() + ";")
        assert fingerprint(files[0], Options()) != before


def test_another_install_of_wakeline_measures_again(study, monkeypatch):
    before = fingerprint(study, Options())
    monkeypatch.setattr("wakeline.analysis.fingerprint._program", lambda: "changed")
    assert fingerprint(study, Options()) != before
