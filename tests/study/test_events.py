from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import wakeline
from support.air import Air
from support.browser import Wearer
from support.cli import wakeline_cli
from support.studies import CHANNELS, RATE, rest, write_edf
from wakeline import reference

MARKS = [
    (10.25, 2.5, "go"),
    (20, None, "wait"),
    (24, 1, "go"),
    (40, 4, "go"),
    (41, 2.5, "BAD_cough"),
]


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("events") / "a.edf", rest(60, 12, 0), MARKS)


def test_features_are_the_papers_over_exactly_the_event(marked):
    table = wakeline.measure_epochs(marked)
    expected = [("go", 10.25, 2.5), ("wait", 20, 4), ("go", 24, 1), ("go", 40, 4)]
    assert table.filter(channel="O1")["condition", "start_s", "duration_s"].rows() == expected
    x = reference.preprocess(wakeline.read(marked).data[4], RATE)
    by_band = reference.band_intensities(x, RATE)[:, 1312 : 1312 + 320]
    row = table.filter(epoch=1, channel="O1").row(0, named=True)
    ratio = by_band[4:7].sum(axis=0) / by_band[1:4].sum(axis=0)
    _, counts = np.unique(np.argsort(by_band[4:], axis=0), axis=1, return_counts=True)
    tcbe = -np.sum(counts / 320 * np.log2(counts / 320)) / np.log2(40320)
    for name, value in {
        "si_3": by_band[2].mean(),
        "engagement": by_band[4:7].sum() / by_band[1:4].sum(),
        "scsi_sum": ratio.sum(),
        "scsi_sd": ratio.std(ddof=1),
        "tcbe": tcbe,
        "sis_9": by_band[8].mean() * (1.01 - tcbe),
    }.items():
        assert row[name] == pytest.approx(value, rel=2e-3), name
    assert table.filter(epoch=4)["good_share", "si_3"].unique().rows() == [(0.25, None)]


def test_a_span_is_counted_from_each_mark_and_past_the_end_is_empty(marked):
    table = wakeline.measure_epochs(marked, span=(30, 32), channels=["O1"])
    assert table["start_s"].to_list() == [40.25, 50, 54, 70]
    assert table["si_3"].is_null().to_list() == [True, False, False, True]


@pytest.mark.parametrize("rate", [RATE, 1000])
def test_mnes_epochs_give_nearly_what_their_recording_gives(rate, marked):
    mne = pytest.importorskip("mne", reason='pip install ".[mne]"')
    raw = wakeline.read(marked).to_mne().resample(rate, verbose=False)
    onsets = np.arange(4, 38, 3)
    raw.set_annotations(mne.Annotations(onsets, 0, ["end", "BAD_name"] * 6))
    raw.info["bads"] = ["F3"]
    events = np.column_stack([onsets * rate, 0 * onsets, np.arange(12) % 2])
    options = {"baseline": None, "reject_by_annotation": False, "verbose": False}
    epochs = mne.Epochs(raw, events, {"end": 0, "BAD_name": 1}, -0.5, 2.5, **options)
    raw.set_annotations(mne.Annotations(onsets, 0, "x"))
    for span, tolerance in (((0, 2), 0.01), (None, 0.04)):
        found = wakeline.measure_epochs(epochs, span=span)
        whole = wakeline.measure_epochs(raw, span=span or (-0.5, 2.5))
        assert found["start_s", "channel"].equals(whole["start_s", "channel"])
        assert found["condition"].unique(maintain_order=True).to_list() == ["end", "BAD_name"]
        for name in ("si_3", "si_8", "tcbe"):
            assert (found[name] / whole[name]).mean() == pytest.approx(1, abs=tolerance), name
    with pytest.raises(wakeline.InputError, match="within the epochs"):
        wakeline.measure_epochs(epochs, span=(0, 3))


def test_the_command_writes_a_new_file_only(marked, tmp_path, capsys):
    command = ("epochs", marked, "-o", tmp_path / "e.csv", "--span", "-1:1")
    assert wakeline_cli(*command) == 0
    assert pl.read_csv(tmp_path / "e.csv").height == 4 * len(CHANNELS)
    assert wakeline_cli(*command) == 2
    assert "is there already" in capsys.readouterr().err


def test_what_has_no_events_is_refused(marked):
    recording = wakeline.read(marked)
    bare = replace(recording, header=replace(recording.header, annotations=()))
    with pytest.raises(wakeline.InputError, match="has no marks"):
        wakeline.measure_epochs(bare)
    with pytest.raises(wakeline.InputError, match="--span must be"):
        wakeline.measure_epochs(marked, span="2:1")


def test_events_are_classified_from_marks_or_from_their_table(study):
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    quick = {"families": "si", "models": "boosted", "shuffles": 1, "folds": 3, "jobs": 1}
    found = wakeline.classify(study.parent, events_s=2, channels=["O1", "O2"], **quick)
    assert found.summary["segments"] == {"open": 6, "closed": 6}
    assert found.accuracy["accuracy"].item() > 0.9
    tables = (
        wakeline.measure_epochs(file, span=(0, 2), channels=["O1", "O2"]).with_columns(
            subject=pl.lit(file.stem)
        )
        for file in sorted(study.parent.glob("*.edf"))
    )
    again = wakeline.classify(pl.concat(tables), conditions="open,closed", **quick)
    assert again.features["si_3"].to_numpy() == pytest.approx(found.features["si_3"].to_numpy())


def test_epochs_keep_their_numbers_and_their_metadata(marked):
    mne = pytest.importorskip("mne", reason='pip install ".[mne]"')
    pandas = pytest.importorskip("pandas", reason='pip install ".[notebook]"')
    events = np.column_stack([np.arange(4, 20, 4) * RATE, [0] * 4, [1] * 4])
    metadata = pandas.DataFrame({"word": ["a", "b", None, "d"], "condition": [1.5, 2, 3, 4]})
    raw = wakeline.read(marked).to_mne()
    epochs = mne.Epochs(raw, events, tmin=0, tmax=2, baseline=None, metadata=metadata).drop([1])
    table = wakeline.measure_epochs(epochs).filter(channel="O1")
    assert table["epoch", "word", "condition_metadata"].rows() == [
        (1, "a", 1.5),
        (3, None, 3),
        (4, "d", 4),
    ]


def test_only_the_users_marks_of_an_export_are_events(tmp_path):
    def act(air):
        air.session.mark("eyes closed")

    plan = {
        5: act,
        10: lambda air: air.session.calibrate(),
        100: lambda air: air.session.mark("end"),
    }
    log = Air(Wearer(), plan).record(tmp_path / "a.wakeline", 110)
    wakeline.export_log(log, tmp_path / "a.bdf")
    for source in (log, tmp_path / "a.bdf"):
        ((condition, duration_s),) = (
            wakeline.measure_epochs(source)["condition", "duration_s"].unique().rows()
        )
        assert (condition, duration_s) == ("eyes closed", pytest.approx(95, abs=0.5))
