"""Bad signal is never read as a state of the brain."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import wakeline
from support.signals import counts_of, eeg_like, integer_noise, sine
from wakeline import Quality, Recording, load_profile, measure
from wakeline.headsets.simulator import Simulator
from wakeline.model.marks import Annotation

each_engine = pytest.mark.parametrize("engine", ["device", "float"])
QUICK = ("emd", "loops")


@each_engine
@pytest.mark.parametrize("rate", [125, 500])
@pytest.mark.parametrize(("noise_uv", "hum_uv"), [(0.65, 0), (0.45, 1.1)])
def test_a_recorders_dropout_is_flat_and_no_suppression(engine, rate, noise_uv, hum_uv):
    x = eeg_like(1, 100, rate) / 8
    x[:, 70 * rate : 82 * rate] = integer_noise(1, 12 * rate, 3) / 74 * noise_uv + sine(
        50, hum_uv, 12, rate
    )
    found = wakeline.analyze(Recording.from_array(x, rate), engine=engine, skip=QUICK)
    assert (found.measures.quality.values[72:82] == Quality.FLAT).all()
    assert found.flags["suppression_ratio"].max() < 0.04


@pytest.mark.parametrize("name", ["epoc", "ads1299"])
def test_simulated_suppression_still_is_suppression(name):
    profile = load_profile(name).with_channels(("F3", "O2"))
    recording = Recording.from_stream(Simulator(profile))
    flags = wakeline.analyze(recording, profile=profile, skip=QUICK).flags
    assert flags["suppression_ratio"][-1] > 0.4
    assert set(flags["anesthesia"][570:]) == {"on"}


@each_engine
def test_seconds_annotated_as_bad_are_marked_and_leave_every_result(engine):
    names, clean = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"], eeg_like(8, 200, 128) / 8
    marks = (
        Annotation(20.5, 19, "BAD_movement"),
        Annotation(120, 10, "bad "),
        Annotation(60, 5, "badge"),
    )

    def analysis(spoilt):
        x = clean.copy()
        for first, end in ((23, 37), (123, 127)):
            x[:, first * 128 : end * 128] *= spoilt
        recording = Recording.from_array(x, 128, names)
        recording = replace(recording, header=replace(recording.header, annotations=marks))
        return wakeline.analyze(recording, engine=engine)

    one, other = analysis(0.4), analysis(2.5)
    marked = one.metrics.filter(pl.col("quality") == "annotated")
    assert sorted(set(marked["time_s"])) == [*range(21, 41), *range(121, 131)]
    assert marked["si_1"].null_count() == marked["sd_uv"].null_count() == len(marked)
    for table in ("metrics", "flags", "hvp", "multiscale", "loops"):
        a, b = (getattr(it, table).select(pl.selectors.numeric()).to_numpy() for it in (one, other))
        assert len(a)
        np.testing.assert_allclose(a, b, rtol=0.02, atol=0.02, err_msg=table)
    assert any("30 s are annotated as bad" in text for text in one.summary["warnings"])


def test_an_epoc_at_the_rail_of_its_adc_is_clipped_but_one_without_its_offset_is_not():
    profile = load_profile("epoc").with_channels(("O1", "O2"))
    wave = counts_of(sine(40, 30, 5, 128), profile)[0]
    around_zero = eeg_like(1, 5, 128)[0] // 40
    quality = measure([np.minimum(16383 + wave, 16383), around_zero], profile).quality.values
    assert quality.tolist() == [[Quality.CLIPPED, 0]] * 5


def joined_files(folder):
    """42 s each, with a seam at 22 s that only the stamps, the counter or MNE's mark shows."""
    x = np.random.default_rng(0).normal(0, 20, 42 * 128)
    n = np.arange(len(x)) % (22 * 128)
    for name, column in (("time", n / 128), ("counter", n % 100)):
        rows = "".join(f"{a},{b:.3f}\n" for a, b in zip(column, x, strict=True))
        (folder / f"{name}.csv").write_text(f"{name},Cz\n{rows}")
    yield folder / "time.csv"
    yield wakeline.read(folder / "counter.csv", 128)
    mne = pytest.importorskip("mne")
    for rate in (128, 1024):
        info = mne.create_info(["Cz"], rate, "eeg")
        parts = np.split(np.repeat(x, rate // 128)[None] * 1e-6, [22 * rate], axis=1)
        raws = [mne.io.RawArray(part, info, verbose=False) for part in parts]
        joined = mne.concatenate_raws(raws)
        joined.annotations.delete(np.flatnonzero(joined.annotations.description == "BAD boundary"))
        yield joined


@pytest.mark.parametrize("engine", ["device", "float"])
def test_no_window_spans_a_gap_of_unknown_length(engine, tmp_path):
    for source in joined_files(tmp_path):
        result = wakeline.analyze(source, engine=engine, skip=["loops"])
        assert (len(result.summary["gaps"]), result.summary["filled_samples"]) == (1, 0)
        assert result.measures.si.time_s.tolist() == [5, 10, 15, 20, 28, 33, 38]
        assert result.multiscale["time_s"].to_list() == [10, 20, 33]
