"""Real recordings of one state, named at random, give findings at no more than the stated rate."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import wakeline
from support import null_studies
from support.cli import write_csv
from support.tools import FULL

CHANNELS = ["AF3", "AF4", "O1", "O2"]


def allowed(runs):
    """What a true rate of 5% stays within, in all but one of 1,000 tries."""
    return stats.binom.isf(0.001, runs, 0.05) / runs


@pytest.fixture(scope="module")
def setting(data_dir, tmp_path_factory):
    """The short form has 12 people and four channels."""
    folder, files = tmp_path_factory.mktemp("null"), null_studies.people(data_dir)
    if not FULL:
        signals = (wakeline.read(file, 128, channels=CHANNELS).data for file in files[:12])
        files = [
            write_csv(folder / f"{n}.csv", data[:, : 155 * 128], CHANNELS)
            for n, data in enumerate(signals)
        ]
    with null_studies.remembering():
        yield files, folder / "cache"


@pytest.mark.parametrize("design", null_studies.DESIGNS)
def test_compare_finds_nothing_in_nothing(design, setting):
    files, cache = setting
    runs = 200 if FULL else 10
    rates = null_studies.compare_rates(files, design, runs, cache=cache)
    assert {"wilcoxon", "t", "pearson", "spearman", "hvp", "tsallis", "loops"} <= set(rates)
    assert max(rates.values()) <= allowed(runs), rates


def test_a_sweep_finds_nothing_in_nothing(setting):
    files, cache = setting
    runs = 200 if FULL else 10
    rates = null_studies.sweep_rates(files, "A is the baseline", runs, windows="5", cache=cache)
    assert max(rates.values()) <= allowed(runs), rates


@pytest.mark.parametrize("name", null_studies.CLASSIFIED if FULL else ["separate groups"])
def test_classify_finds_nothing_in_nothing(name, setting):
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    files, cache = setting
    runs, quick = (100, {}) if FULL else (4, {"families": "si,tcbe"})
    rates = null_studies.classify_rates(files, name, runs, cache=cache, **quick)
    assert rates["adjusted"] <= allowed(runs), rates


def test_a_planted_effect_is_found_though_the_baseline_is_compared(setting, tmp_path):
    """Condition B is made half as large again."""
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    table, options = null_studies.null_study(setting[0], "A is the baseline", 0)
    for subject, file, start, end in table.filter(condition="B")[
        "subject", "file", "start", "end"
    ].rows():
        data = wakeline.read(file, 128, channels=CHANNELS).data[:, : 155 * 128]
        data -= np.median(data, axis=1, keepdims=True)
        data[:, start * 128 : end * 128] *= 1.5
        write_csv(tmp_path / f"{subject}.csv", data, CHANNELS)
    table = table.with_columns(file=f"{tmp_path}/" + pl.col("subject") + ".csv")
    options |= {"conditions": "A,B", "cache": tmp_path}
    share = wakeline.compare(table, **options).tests.filter(measure="hvp_share").to_dicts()[0]
    assert share["matched"] == "level"
    assert share["difference"] > 0
    assert share["wilcoxon_p_adjusted"] < 0.05
