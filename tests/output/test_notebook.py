"""Results at a prompt and in a notebook, and MNE's and pandas's objects as inputs."""

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal

import wakeline
from support.emulator import ROOT
from support.studies import CHANNELS, RATE, rest
from wakeline import offline, reference

HOSTILE = "<b>$\\x$"
EXTRA = 'pip install ".[notebook]"'


@pytest.fixture(scope="module")
def recording():
    data = rest(45, 15, 0)
    data[:2, 20 * RATE + 5] += 1500
    data[:, 30 * RATE : 32 * RATE] = np.nan
    return wakeline.Recording.from_array(data, RATE, [HOSTILE, *CHANNELS[1:]])


@pytest.fixture(scope="module")
def table():
    values = np.random.default_rng(0).normal(size=(16, 2)) + np.repeat([0, 4], 8)[:, None]
    names = {
        "subject": pl.Series([*"abcdefgh"] * 2),
        "condition": pl.Series([HOSTILE] * 8 + ["y"] * 8),
    }
    return pl.DataFrame(values, schema=["u", "v"]).with_columns(**names)


@pytest.mark.parametrize(
    "kind", ["recording", "analysis", "comparison", "classification", "loop", "scales"]
)
def test_every_result_is_brief_and_safe_and_draws_itself(kind, recording, table):
    if kind == "classification":
        pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    epochs = rest(20, 15, 0).reshape(6, 20, RATE).swapaxes(0, 1)
    result = {
        "recording": lambda: recording,
        "analysis": lambda: wakeline.analyze(recording),
        "comparison": lambda: wakeline.compare(table),
        "classification": lambda: wakeline.classify(table, models="boosted", shuffles=1, jobs=1),
        "loop": lambda: offline.phase_loop(epochs, RATE, CHANNELS),
        "scales": lambda: offline.multiscale_tsallis(epochs[0]),
    }[kind]()
    assert len(repr(result).splitlines()) <= 6
    assert HOSTILE not in result._repr_html_()
    figures = result.plot()
    assert all(isinstance(figure, Figure) for figure in figures)
    assert figures[0]._repr_png_().startswith(b"\x89PNG")


def test_a_figure_is_picked_by_name(recording):
    [figure] = recording.plot("traces", start_s=28, seconds=6)
    assert figure.axes[0].get_xlim() == (28, 34)
    assert np.isnan(figure.axes[0].lines[0].get_ydata()).sum() == 2 * RATE
    with pytest.raises(wakeline.InputError, match="no figure 'modes', only traces"):
        recording.plot("modes", start_s=28)
    with pytest.raises(wakeline.InputError, match="no samples from 99 s"):
        recording.plot(start_s=99)


def test_the_modes_figure_has_each_modes_entropy(recording):
    [figure] = recording.plot("modes", channel="O1")
    x = reference.preprocess(recording.data[4], RATE)[: 10 * RATE]
    expected = [reference.tsallis_entropy(x), *offline.multiscale_tsallis([x]).per_scale[0]]
    assert figure.axes[1].collections[0].get_offsets()[:, 0].tolist() == pytest.approx(expected)


def test_the_gains_figure_names_the_order_of_the_rhythms():
    time_s = np.arange(12 * RATE) / RATE
    x = sum(uv * np.sin(2 * np.pi * hz * time_s) for uv, hz in ((20, 5.6), (5, 8.8), (40, 16.6)))
    ranks = wakeline.Recording.from_array(x, RATE).plot("gains")[0].axes[3]
    row = int(np.median(ranks.lines[0].get_ydata()))
    assert ranks.get_yticklabels()[row].get_text() == "β θ α"  # noqa: RUF001


def test_a_raw_is_analysed_and_takes_the_marks_back(recording):
    mne = pytest.importorskip("mne", reason=EXTRA)
    raw = recording.to_mne().rename_channels({HOSTILE: "F3"})
    result = wakeline.analyze(raw, skip="emd")
    expected = wakeline.analyze(recording, skip="emd").metrics
    assert_frame_equal(
        result.metrics["quality", "sd_uv"], expected["quality", "sd_uv"], abs_tol=0.01
    )
    raw.set_annotations(result.to_annotations())
    found = {
        (it["description"], it["onset"], it["duration"], it.get("ch_names") or ())
        for it in raw.annotations
    }
    assert found == {("BAD_spike", 20, 1, ("F3", "F4")), ("BAD_ACQ_SKIP", 30, 2, ())}
    epochs = mne.make_fixed_length_epochs(raw, 5, preload=True, verbose=False)
    assert 20 * RATE not in epochs.events[:, 0]


@pytest.mark.parametrize("date", [None, 1e9])
def test_the_manuals_recipe_leaves_every_annotation_on_its_samples_after_a_crop(recording, date):
    mne = pytest.importorskip("mne", reason=EXTRA)
    raw = recording.to_mne().set_meas_date(date)
    raw.set_annotations(mne.Annotations([15], [1], ["mine"])).crop(10)
    page = (ROOT / "docs/notebook.md").read_text("utf-8")
    recipe = page[page.index("found = result") :].partition("\n\n")[0]
    exec(recipe, {"raw": raw, "result": wakeline.analyze(raw, skip="emd")})
    marks = wakeline.Recording.from_mne(raw).header.annotations
    assert {(it.text, it.start_s) for it in marks} >= {("mine", 5), ("BAD_spike", 10)}


def test_a_flag_becomes_an_annotation(tmp_path):
    pytest.importorskip("mne", reason=EXTRA)
    wakeline.record("sim", tmp_path / "a.wakeline", channels=["O1"])
    result = wakeline.analyze(tmp_path / "a.wakeline", skip="emd,report")
    marks, on = result.to_annotations(), result.flags.filter(anesthesia="on")["time_s"]
    own = marks[marks.description == "anesthesia"]
    assert (own.onset[0], own.duration.sum()) == (on[0] - 1, len(on))


def test_pandas_goes_in_and_comes_out(table):
    pytest.importorskip("pandas", reason=EXTRA)
    frame, expected = table.to_pandas(), wakeline.compare(table)
    for given in (frame, frame.set_index(["subject", "condition"])):
        assert_frame_equal(wakeline.compare(given).tests, expected.tests)
    assert expected.to_pandas()["tests"].equals(expected.tests.to_pandas())
    with pytest.raises(wakeline.InputError, match="A study is a table or paths"):
        wakeline.compare([frame])
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    found = wakeline.classify(frame, families="u+v", models="boosted", shuffles=1, jobs=1)
    assert found.accuracy["family", "accuracy"].row(0) == ("u+v", pytest.approx(1, abs=0.13))


def test_the_example_notebook_runs(tmp_path):
    for module in ("ipykernel", "mne", "pandas", "sklearn"):
        pytest.importorskip(module, reason='pip install ".[test]"')
    nbclient = pytest.importorskip("nbclient", reason='pip install ".[test]"')
    import nbformat

    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("<img" in data.get("text/html", "") for data in shown) >= 4
