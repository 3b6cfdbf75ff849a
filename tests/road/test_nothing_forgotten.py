"""What each road to the core once forgot, with the right outcome."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from polars.testing import assert_frame_equal
from scipy import signal

import wakeline
from support.air import Air
from support.cli import wakeline_cli, write_csv
from support.flag_signals import PROFILE, RATE, cut, simulated
from support.headset import Headset
from support.reader_files import sd_rows
from wakeline import FlagState, InputError, Reason, Recording
from wakeline.fitting import fit_flags
from wakeline.fitting.cases import Case
from wakeline.fitting.labels import read_labels
from wakeline.model.marks import Annotation

mne = pytest.importorskip("mne", reason='pip install ".[mne]"')
each_engine = pytest.mark.parametrize("engine", ["device", "float"])


def analyzed(source, **options):
    return wakeline.analyze(source, skip=["loops", "emd"], **options)


def recording_of(data, *marks):
    made = Recording.from_array(data, RATE, PROFILE.channels)
    return replace(made, header=replace(made.header, annotations=marks))


def awake(start_s, end_s):
    return cut(simulated(), start_s, end_s)


def anesthetized(seconds):
    return cut(simulated(), 430, 430 + seconds)


def saved(recording, path):
    recording.to_mne().save(path, fmt="double", verbose="error")
    return path


def fitted(folder, header, *rows):
    (folder / "labels.csv").write_text("\n".join([header, *rows]))
    return fit_flags(folder / "labels.csv")


# --- Baselines ---


def test_a_span_at_the_end_judges_the_whole_surgery(data_dir):
    path = data_dir / "anesthesia" / "case04.edf"
    found = analyzed(path, baseline="3910:4005")
    in_span = found.flags["time_s"] > 3910
    assert set(found.flags.filter(in_span)["anesthesia"]) == {"calibrating"}
    restored = analyzed(path, baseline=found.baseline).flags
    assert_frame_equal(found.flags.filter(~in_span), restored.filter(~in_span))
    assert (found.flags["anesthesia"] == "on").sum() > 2000
    assert not any("calibrat" in warning for warning in found.summary["warnings"])


def test_bad_marks_count_in_a_baseline_recording():
    spoilt = np.hstack([anesthetized(40), awake(0, 100)])
    marked = recording_of(spoilt, Annotation(0, 45, "BAD_drugged"))
    found = analyzed(recording_of(awake(100, 200)), baseline=marked).baseline
    assert found.saved == analyzed(marked).baseline.saved
    with pytest.raises(InputError, match="under 30 s of good signal"):
        analyzed(marked, baseline=recording_of(awake(0, 90), Annotation(10, 70, "BAD_chewing")))


@each_engine
def test_a_span_past_the_end_is_refused(engine):
    with pytest.raises(InputError, match="--baseline 500:600 holds under 30 s of good signal"):
        analyzed(recording_of(awake(0, 100)), baseline="500:600", engine=engine)


def test_the_float_engine_takes_a_baseline_recording_with_a_q_that_the_core_cannot():
    options = {"profile": PROFILE.replace(tsallis={"q": 1.5}), "engine": "float"}
    found = analyzed(recording_of(awake(100, 160)), baseline=recording_of(awake(0, 90)), **options)
    assert set(found.flags["anesthesia"][20:]) == {"off"}


def test_a_short_anesthetized_baseline_that_ends_after_a_gap_is_refused_as_not_awake():
    data = anesthetized(49)
    data[:, 46 * RATE : 49 * RATE - 20] = np.nan
    found = analyzed(recording_of(anesthetized(60)), baseline=recording_of(data))
    assert any("does not look awake" in warning for warning in found.summary["warnings"])
    assert found.flags["anesthesia"][-1] == "on"


def test_recomputing_a_log_keeps_its_recalibration(tmp_path):
    air = Air(Headset(), {45: lambda air: air.session.calibrate()})
    log = air.record(tmp_path / "log.wakeline", 120)
    sent, again = analyzed(log), analyzed(log, engine="device")
    assert sent.flags["anesthesia"][[40, 60, 110]].to_list() == ["off", "calibrating", "off"]
    assert_frame_equal(again.flags[:115], sent.flags[:115])
    assert again.baseline.saved == sent.baseline.saved


# --- Time, marks and seams ---


def test_losses_at_a_rate_that_is_resampled_move_neither_time_nor_frequency():
    t = np.arange(660_000) / 1000
    data = 20 * np.sin(2 * np.pi * 10 * t) * np.where(t < 600, 1, 3)
    data[np.random.default_rng(0).choice(len(t) - 2, 3300, replace=False) + 1] = np.nan
    made = Recording.from_array(data, 1000)
    made = replace(made, header=replace(made.header, annotations=(Annotation(600, 60, "loud"),)))
    found = analyzed(made)
    assert found.flags["time_s"][-1] == 660
    sd = found.measures.sd_uv
    assert sd.values[np.isin(sd.time_s, (600, 610)), 0] == pytest.approx([14.14, 42.4], rel=0.02)
    whole = analyzed(Recording.from_array(20 * np.sin(2 * np.pi * 10 * t[:60_000]), 1000))
    alpha = [it.measures.si.values[2:10, 0, 1:4].mean(axis=0) for it in (found, whole)]
    assert alpha[0] == pytest.approx(alpha[1], rel=0.01, abs=0.05)


def test_marks_stay_on_their_samples_after_many_boundaries():
    data = np.random.default_rng(0).normal(0, 1e-5, (1, 620 * RATE))
    data[0, 610 * RATE] = 1e-3
    raw = mne.io.RawArray(data, mne.create_info(["Fz"], RATE, "eeg"), verbose=False)
    onsets = [*range(2, 600, 2), 610]
    raw.set_annotations(mne.Annotations(onsets, 0, ["EDGE boundary"] * 299 + ["spike"]))
    found = Recording.from_mne(raw)
    (mark,) = (it for it in found.header.annotations if it.text == "spike")
    spike = int(found.data.argmax())
    lost_s = sum(gap.duration_s for gap in found.gaps if gap.sample <= spike)
    assert mark.start_s == pytest.approx(spike / RATE + lost_s)


@pytest.fixture
def sd_card(tmp_path):
    """The power failed after 42.5 s, so no STOP tells how long the pause was."""
    counts = signal.resample_poly(awake(0, 130)[[0, 1, 2] * 3][:8] - 4200, 250, RATE, axis=1)
    first, second = np.hsplit((counts / 0.02235).astype(int), [10_625])
    path = tmp_path / "OBCI_01.TXT"
    path.write_text(f"%START AT\n00001000\n{sd_rows(first)}%START AT\n00000800\n{sd_rows(second)}")
    return path


def test_a_seam_is_named_and_never_bridged(sd_card, tmp_path, capsys):
    log = tmp_path / "log.wakeline"
    wakeline.record(f"replay:{sd_card}", log)
    fif = saved(wakeline.read(sd_card), tmp_path / "card_raw.fif")
    wakeline.export_log(log, tmp_path / "card.bdf")
    for path in (sd_card, fif, log, tmp_path / "card.bdf"):
        assert [gap.seam for gap in wakeline.read(path).gaps][:1] == [True], path.name
        assert analyzed(path).metrics.filter(quality="missing")["time_s"].unique().to_list() == [43]
    assert wakeline_cli("info", sd_card, "--json") == 0
    assert [gap["seam"] for gap in json.loads(capsys.readouterr().out)["gaps"]] == [True]


# --- Fitting ---


def test_a_fit_does_not_bridge_a_seam(sd_card, tmp_path):
    (tmp_path / "labels.csv").write_text(f"file,start,end,state\n{sd_card.name},0,130,awake\n")
    assert 43 not in Case(read_labels(tmp_path / "labels.csv")[0], None).time_s


def test_bad_marks_count_in_a_fit(tmp_path):
    saved(recording_of(awake(0, 220), Annotation(120, 100, "BAD_cable")), tmp_path / "a_raw.fif")
    fit = fitted(tmp_path, "file,start,end,state", "a_raw.fif,135,220,awake")
    assert fit.evaluation["all"]["drowsiness"]["undecided"] > 80 / 160  # of the seconds after 60


@pytest.mark.parametrize(
    ("column", "first", "later"), [("subject", "a", "b"), ("fit", "yes", "no")]
)
def test_a_later_row_that_contradicts_the_first_is_named(tmp_path, column, first, later):
    write_csv(tmp_path / "a.csv", awake(0, 100), PROFILE.channels)
    rows = f"a.csv,128,0,50,awake,{first}", f"a.csv,128,50,99,awake,{later}"
    with pytest.raises(InputError, match=f"line 3: {column} is '{later}' here, but not on the"):
        fitted(tmp_path, f"file,rate,start,end,state,{column}", *rows)


def test_a_fit_has_no_baseline_while_the_core_refuses_one(tmp_path):
    path = write_csv(
        tmp_path / "a.csv", np.hstack([anesthetized(130), awake(0, 220)]), PROFILE.channels
    )
    (tmp_path / "labels.csv").write_text("file,rate,start,end,state\na.csv,128,0,130,anesthetized")
    case, flags = (
        Case(read_labels(tmp_path / "labels.csv")[0], None),
        analyzed(path, rate=RATE).measures.flags,
    )
    has_changes, is_refused = (
        np.isfinite(case.changes[:, 0]),
        flags.reason == Reason.BASELINE_REFUSED,
    )
    assert is_refused[70:130].all()
    assert not has_changes[:130].any()
    assert has_changes[-30:].all()
    assert abs(has_changes.argmax() - np.flatnonzero(is_refused)[-1]) <= 1


def test_a_fitted_profile_carries_nothing_of_one_recording(tmp_path):
    hum = 300 * np.sin(2 * np.pi * 50 * np.arange(100 * RATE) / RATE)
    first = write_csv(tmp_path / "a.csv", awake(0, 100) + hum + 900_000, PROFILE.channels)
    clean = write_csv(tmp_path / "b.csv", awake(100, 200), PROFILE.channels)
    assert analyzed(first, rate=RATE).profile.preprocess.hum_at_start_hz == pytest.approx(
        50, abs=0.1
    )
    rows = "a.csv,128,0,100,awake", "b.csv,128,0,100,awake"
    profile = fitted(tmp_path, "file,rate,start,end,state", *rows).profile
    assert (profile.preprocess.hum_at_start_hz, profile.offsets_uv) == (None, None)
    with_it, without = (analyzed(clean, rate=RATE, profile=it) for it in (profile, None))
    assert_frame_equal(with_it.metrics, without.metrics)


# --- Results ---


@pytest.mark.parametrize("locked", ["metrics.csv", "flags.csv", "report.html", "summary.json"])
def test_a_table_that_is_open_elsewhere_leaves_the_old_results_whole(tmp_path, monkeypatch, locked):
    """On Windows, a spreadsheet lets nobody replace or remove its file."""
    short, longer = (analyzed(recording_of(awake(0, end_s))) for end_s in (12, 24))
    wakeline.write_results(short, tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def refusing(name):
        real = getattr(Path, name)

        def call(path, *others, **keywords):
            if tmp_path / locked in (path, *others):
                raise PermissionError(13, "Permission denied")
            return real(path, *others, **keywords)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(name))
    with pytest.raises(wakeline.WakelineError, match=f"{locked}.*close it"):
        wakeline.write_results(longer, tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_state_is_found_in_a_set_of_names_and_the_reverse():
    assert FlagState.ON == "on"
    assert FlagState.ON in {"on"}
    assert "on" in {FlagState.ON}
    assert FlagState.OFF not in {"on"}


def test_the_states_of_an_array_are_found_in_a_set_of_states():
    states = analyzed(recording_of(awake(0, 70))).measures.flags.anesthesia
    assert set(states) == set(states.tolist()) == {FlagState.CALIBRATING, FlagState.OFF}
    assert {FlagState.OFF: "green"}[states[-1]] == "green"
    assert_array_equal(np.bincount(states), [61, 0, 9])
    assert type(states + 1) is type(states == 2) is np.ndarray


def test_a_baseline_that_has_a_files_labels_fits_their_plain_names(tmp_path):
    labels, awake = ["AF3 Value", "IED_F4", "EEG L1(O1)"], cut(simulated(), 0, 90)
    saved = wakeline.analyze(Recording.from_array(awake, 128, labels), skip=["emd"]).baseline
    assert saved.profile.flag_channels == ("AF3 Value", "IED_F4")
    path = write_csv(tmp_path / "a.csv", awake, labels)
    analysis = wakeline.analyze(path, rate=128, baseline=saved, skip=["emd"])
    assert analysis.summary["flag_channels"] == ["AF3", "F4"]
    assert analysis.flags["anesthesia"][30] == "off"
    wakeline.record(f"replay:{path}", tmp_path / "a.wakeline", rate=128, baseline=saved)
    assert wakeline.analyze(tmp_path / "a.wakeline", skip=["emd"]).flags["anesthesia"][30] == "off"
