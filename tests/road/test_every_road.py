"""One recording, with random losses, seams, marks and rate, gives the same down every road."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal
from scipy import signal

import wakeline
from support.flag_signals import PROFILE, RATE, cut, simulated
from wakeline import Quality, Recording
from wakeline.fitting.cases import Case
from wakeline.fitting.labels import read_labels
from wakeline.fitting.trials import run_trial
from wakeline.model.marks import Annotation, bad_seconds, is_bad
from wakeline.model.measures import good_only
from wakeline.model.stream import Gap
from wakeline.options import Options
from wakeline.study.extraction import Extraction, Windows, extract

pytest.importorskip("mne", reason='pip install ".[mne]"')

RATES = (128, 250, 256, 500, 1000, 200.5, 2048, 125)  # some must be resampled
AWAKE_S, SECONDS = 150, 230
STEP_UV = 1 / 32


def analyzed(source, **options):
    return wakeline.analyze(source, skip=["loops", "report", "emd"], jobs=1, **options)


def troubled(seed):
    """Awake and then anesthetized. The values lie on the core's own grid, so no road rounds."""
    random, rate = np.random.default_rng(seed), RATES[seed % len(RATES)]
    clean = np.hstack([cut(simulated(), 0, AWAKE_S), cut(simulated(), 460, 540)])[:2] - 4200
    data = signal.resample_poly(clean, round(2 * rate), 2 * RATE, axis=1)
    data = np.rint(data / STEP_UV) * STEP_UV
    inside = np.arange(round(3 * rate), data.shape[1] - round(9 * rate))
    data[:, random.choice(inside, round(len(inside) * random.uniform(0, 0.005)))] = np.nan
    for start, length_s in zip(random.choice(inside, 3), (0.03, 0.2, 2.5), strict=True):
        data[:, start : start + round(random.uniform(0.5, 1) * length_s * rate)] = np.nan
    seams = random.choice(inside, random.integers(1, 3))
    data[:, seams] = np.nan
    recording = Recording.from_array(data, rate, PROFILE.channels[:2])

    def holds_a_seam(gap):
        first = round(gap.start_s * rate)
        return bool(((first <= seams) & (seams < first + round(gap.duration_s * rate))).any())

    gaps = [Gap(it.sample, it.start_s, it.duration_s, holds_a_seam(it)) for it in recording.gaps]
    marks = [
        Annotation(round(random.uniform(5, SECONDS - 15) * 4) / 4, random.integers(12) / 4, text)
        for text in ("BAD_blink", "bad muscle", "eyes closed")
    ]
    marks.sort(key=lambda mark: mark.start_s)
    return Recording(replace(recording.header, annotations=tuple(marks)), recording.data, gaps)


class Scene:
    def __init__(self, seed, folder):
        self.recording, self.folder = troubled(seed), folder
        self.expected = analyzed(self.recording)
        self.file = folder / "scene_raw.fif"
        self.recording.to_mne().save(self.file, fmt="double", verbose="error")
        self.log = folder / "scene.wakeline"
        wakeline.record(f"replay:{self.file}", self.log)


@pytest.fixture(scope="module", params=range(len(RATES)), ids=map(str, RATES))
def scene(request, tmp_path_factory):
    return Scene(request.param, tmp_path_factory.mktemp("scene"))


def assert_same(found, expected):
    for table in ("metrics", "flags", "hvp"):
        assert_frame_equal(getattr(found, table), getattr(expected, table), check_exact=True)
    assert found.baseline.saved == expected.baseline.saved


def marks_of(analysis):
    marks = [it for it in analysis.summary["annotations"] if it["text"] != "calibrate"]
    return [(it["text"], round(it["start_s"], 3), round(it["duration_s"], 3)) for it in marks]


def test_the_scene_keeps_its_time_and_shows_its_troubles(scene):
    """Otherwise the roads could agree on nothing, or on the same fault."""
    expected, recording = scene.expected, scene.recording
    flags, quality = expected.flags, expected.measures.quality
    assert flags["time_s"][-1] == SECONDS
    assert {"calibrating", "off", "on"} <= set(flags["anesthesia"])
    assert AWAKE_S < flags.filter(anesthesia="on")["time_s"][0] < AWAKE_S + 60
    marked = quality.time_s[quality.values[:, 0].astype(int) & Quality.ANNOTATED > 0]
    bad = bad_seconds(recording.header.annotations)
    assert set(marked) == set(bad) & set(quality.time_s) != set()
    for gap in recording.gaps:
        if gap.seam or gap.duration_s > 0.1:
            ends = expected.measures.si.time_s
            assert not ((ends - 5 < gap.start_s - 0.01) & (gap.start_s + 0.01 < ends)).any()


def test_a_file_and_an_mne_raw(scene):
    for source in (scene.file, scene.recording.to_mne(), wakeline.read(scene.file)):
        found = analyzed(source)
        assert_same(found, scene.expected)
        assert marks_of(found) == marks_of(scene.expected)
        assert found.summary["gaps"] == scene.expected.summary["gaps"]


def test_a_replay_and_the_recomputation_of_its_log(scene):
    for engine in (None, "device"):
        found = analyzed(scene.log, engine=engine)
        assert_same(found, scene.expected)
        assert marks_of(found) == marks_of(scene.expected)
    verdict = wakeline.verify(scene.log)
    assert verdict.checked_frames > verdict.different_frames == verdict.unchecked_frames == 0
    seams = [
        [it.start_s for it in each.gaps if it.seam]
        for each in map(wakeline.read, (scene.log, scene.file))
    ]
    assert_allclose(*seams, atol=0.01)


def test_the_float_engine_has_the_same_windows_and_bad_seconds(scene):
    found, expected = analyzed(scene.file, engine="float").measures, scene.expected.measures
    for name in ("quality", "sd_uv", "si", "tsallis"):
        assert_array_equal(getattr(found, name).time_s, getattr(expected, name).time_s)
    known = Quality.ANNOTATED | Quality.LOST
    assert_array_equal(*(it.quality.values.astype(int) & known for it in (found, expected)))
    assert_allclose(found.sd_uv.values, expected.sd_uv.values, rtol=0.005)
    assert np.mean(found.flags.anesthesia == expected.flags.anesthesia) > 0.97


def test_as_a_baseline_it_gives_the_one_that_it_learns_alone(scene):
    restored = analyzed(scene.recording, baseline=scene.expected.baseline)
    assert "calibrating" not in restored.flags["anesthesia"]
    for source in (scene.file, scene.recording, scene.recording.to_mne(), scene.log):
        assert_same(analyzed(scene.recording, baseline=source), restored)


@pytest.mark.parametrize("kind", ["file", "log"])
def test_a_study(scene, kind, tmp_path):
    cached = tmp_path / "windows.npz"
    cached.write_bytes(extract(Extraction(getattr(scene, kind), Options(), frozenset())))
    found, expected = Windows.load(cached), scene.expected.measures
    assert_array_equal(found.quality.values, expected.quality.values)
    for name, window_s in (("sd_uv", 10), ("tcbe", 5), ("tsallis", 10)):
        series, own = getattr(expected, name), found.measures[name]
        is_kept = np.isin(own.time_s, series.time_s)  # `analyze` leaves out what is marked as bad
        assert_array_equal(own.values[is_kept], good_only(series, expected.quality, window_s))
        assert np.isnan(own.values[~is_kept]).all()
    assert sum(map(is_bad, found.marks)) == 2


@pytest.mark.parametrize("baseline", ["", "none", "10:140", "scene_raw.fif"])
def test_a_fit_tests_the_flags_that_analyze_gives(scene, baseline):
    labels = scene.folder / "labels.csv"
    labels.write_text(f"file,start,end,state,baseline\n{scene.file.name},0,99,awake,{baseline}\n")
    found = run_trial(Case(read_labels(labels)[0], None), {}).flags
    given = scene.file if baseline.endswith(".fif") else baseline or None
    expected = analyzed(scene.file, baseline=given).measures.flags
    for name in ("time_s", "anesthesia", "anesthesia_score", "drowsiness_score", "depth", "reason"):
        assert_array_equal(getattr(found, name), getattr(expected, name))
