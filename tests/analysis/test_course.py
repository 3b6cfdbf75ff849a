"""A case and a night: the use, marks from a table, and a cropped stretch."""

import csv
import json
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import wakeline
from support.cli import wakeline_cli
from wakeline import InputError, Log
from wakeline.headsets.simulator import Simulator
from wakeline.model.marks_table import read_marks

PROFILE = wakeline.load_profile("epoc").with_channels(("AF3", "AF4"))
QUICK = ["emd", "loops"]
START = datetime(2024, 2, 1, 23, 58)
MARKUP = "<b>$\\x$</b>"


@pytest.fixture(scope="module")
def sedation():
    recording = wakeline.Recording.from_stream(Simulator(PROFILE))
    return replace(recording, header=replace(recording.header, annotations=()))


def from_(start, recording):
    return replace(recording, header=replace(recording.header, start=start))


def table(folder, text):
    (folder / "marks.csv").write_text(text)
    return folder / "marks.csv"


def words(report):
    page = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", report.read_text())
    return " ".join(re.sub(r"<[^>]*>", " ", page).split())


def test_a_surgerys_figures_are_a_count_of_its_table(data_dir, tmp_path):
    case, bis = (data_dir / "anesthesia" / f"case22.{it}" for it in ("edf", "bis.csv"))
    options = ["--use", "anesthesia", "--depth-range", "35:55", "--skip", "emd,loops"]
    assert wakeline_cli("analyze", case, "-o", tmp_path, "--bis", bis, *options) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    rows = list(csv.DictReader((tmp_path / "flags.csv").read_text().splitlines()))
    depth = {round(float(row["time_s"])): float(row["depth"]) for row in rows if row["depth"]}
    values = np.array(list(depth.values()))
    counted = [(values < 35).sum(), ((values >= 35) & (values <= 55)).sum(), (values > 55).sum()]
    found = summary["case"]
    assert [found[f"depth_{it}_range_s"] for it in ("below", "in", "above")] == counted
    assert found["depth_unknown_s"] == len(rows) - len(depth)
    ratios = [float(row["suppression_ratio"] or 0) for row in rows]
    assert found["suppressed_s"] == pytest.approx(sum(ratios), abs=0.1)

    shown = np.loadtxt(bis, delimiter=",", skiprows=1)
    pairs = np.array([(depth[at], value) for at, value in shown[:, :2] if at in depth])
    errors = pairs[:, 0] - pairs[:, 1]
    assert [summary["agreement"][it] for it in ("r", "bias", "mean_error")] == pytest.approx(
        [np.corrcoef(pairs.T)[0, 1], errors.mean(), abs(errors).mean()], abs=0.01
    )
    assert 0 < found["induction_s"] < found["waking_s"]
    text = words(tmp_path / "report.html")
    assert text.index("Induction") < text.index("Bland") < text.index("Tsallis")


def test_a_log_keeps_its_use_and_the_alarms_that_analyze_finds(sedation, tmp_path):
    log = tmp_path / "case.wakeline"
    options = {"channels": ["AF3", "AF4"], "depth_range": (45, 65)}
    updates = list(wakeline.listen("sim", log, **options))
    heard = [(it.time_s, it.text) for it in updates if isinstance(it, wakeline.Alarm)]
    assert "Depth is below 45." in dict(heard).values()
    assert [(at, text) for at, _, text in Log(log).alarms] == heard
    for result in (
        wakeline.analyze(log, skip=QUICK),
        wakeline.analyze(sedation, profile=PROFILE, depth_range="45:65", skip=QUICK),
    ):
        assert result.summary["case"]["depth_range"] == [45, 65]
        assert [tuple(it.values()) for it in result.summary["alarms"]] == heard


@pytest.mark.parametrize("as_json", [False, True])
def test_alarms_reach_the_terminal_with_no_monitor(as_json, tmp_path, capsys):
    options = ["--use", "anesthesia", "--channels", "AF3", *["--json"] * as_json]
    assert wakeline_cli("record", "sim", "-o", tmp_path / "log", *options) == 0
    said = capsys.readouterr().out
    assert re.search('"alarm".*"suppression"' if as_json else "ALARM: Burst suppression", said)


def test_a_night_is_never_called_anesthesia(sedation, tmp_path):
    stages = table(tmp_path, "start_s,end_s,stage\n0,240,W\n240,400,N1\n400,600,N2\n")
    result = wakeline.analyze(sedation, use="drowsiness", marks=stages)
    wakeline.write_results(result, tmp_path / "out")
    text, episodes = words(tmp_path / "out" / "report.html"), result.summary["episodes"]
    assert not re.search("(?i)anesthe|suppress", text)
    labels = [
        it.get_text() for axes in result.plot("episodes")[0].axes for it in axes.get_yticklabels()
    ]
    assert "W N1 N2" in " ".join(labels)
    assert (
        sum(it["on_s"] for it in episodes["list"]) == (result.flags["drowsiness"] == "on").sum() > 0
    )
    assert "anesthesia" in result.flags.columns


def test_a_profile_keeps_the_use_and_its_limits(sedation, tmp_path):
    path = tmp_path / "case.toml"
    headset = 'channels = ["AF3", "AF4"]\nrate_hz = 128\nuv_per_count = 0.5\n'
    path.write_text(headset + 'use = "anesthesia"\n[alarms]\ndepth_range = [30, 50]\n')
    case = wakeline.analyze(sedation, profile=path, skip=QUICK).summary["case"]
    assert case["depth_range"] == [30, 50]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time_s,text,duration_s\n5,a,2\n", (5, 2)),
        ("time;text\n00:03:30;a\n", (330, 0)),
        ("time,end,text\n11:59 pm,12:00 am,a\n", (60, 60)),
        ("onset\tduration\ttrial_type\n590\t30\ta\n", (590, 10)),
        ("time,text\n2024-02-02 00:00:01,a\n", (121, 0)),
    ],
)
def test_marks_are_in_seconds_or_by_the_clock_past_midnight(text, expected, tmp_path):
    (mark,) = read_marks(table(tmp_path, text)).placed(START, 600)
    assert (mark.start_s, mark.duration_s, mark.text) == (*expected, "a")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("time_s,text\n5,a\n99999,b\n", {}, "line 3.*outside the recording"),
        ("time_s,text\n-1,a\n", {}, "outside the recording"),
        ("time,text\n08:15,a\n", {}, "does not say when it started"),
        ("time,text\n25:61,a\n", {}, "is no time"),
        ("start_s,end_s,text\n9,5,a\n", {}, "ends before it starts"),
        ("when,what\n5,a\n", {}, "time_s"),
        ("time_s,text\n", {"depth_range": "60:40"}, "lower first"),
        ("time_s,text\n5,a\n", {"use": "sleep"}, "anesthesia or drowsiness"),
        ("time_s,text\n5,a\n", {"use": "drowsiness", "waking_depth": 70}, "for --use anesthesia"),
        ("time_s,text\n5,a\n", {"crop": "50:20"}, "END the later"),
        ("time_s,text\n5,a\n", {"crop": "99999:"}, "a stretch inside it"),
    ],
)
def test_bad_input_names_its_cause(sedation, text, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        wakeline.analyze(from_(None, sedation), marks=table(tmp_path, text), **options)


def test_a_cropped_stretch_has_the_values_of_the_whole_and_its_own_marks(sedation, tmp_path):
    marks = table(tmp_path, f"time_s,text\n100,early\n310,{MARKUP}\n311,second\n312,third\n")
    options = {"use": "anesthesia", "marks": marks, "skip": QUICK}
    whole = wakeline.analyze(sedation, **options)
    part = wakeline.analyze(from_(START, sedation), crop="300:500", **options)
    assert part.flags[10:].drop("time_s").equals(whole.flags[310:500].drop("time_s"))
    assert part.summary["crop_s"] == [300, 500]
    wakeline.write_results(part, tmp_path / "out")
    text = words(tmp_path / "out" / "report.html")
    assert re.search(r"00:03:10.{0,30}&lt;b&gt;", text)
    assert "early" not in text.split()
