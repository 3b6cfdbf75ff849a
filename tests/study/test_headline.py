"""Studies of depth, the scores, suppression and the spectral edge."""

import polars as pl
import pytest

import wakeline
from support.cli import wakeline_cli
from support.studies import value

MEASURES = ["depth", "anesthesia_score", "drowsiness_score", "suppression_ratio"]
STRETCHES = {"awake": (70, 210), "under": (400, 560)}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("cases"), []
    for seed in range(3):
        log = folder / f"{seed}.wakeline"
        wakeline.record("sim", log, channels=["F3", "F4"], seed=seed, duration=570)
        rows += [(f"s{seed}", str(log), name, *span) for name, span in STRETCHES.items()]
    return pl.DataFrame(rows, ["subject", "file", "condition", "start", "end"], orient="row")


def test_compare_gives_the_means_of_the_tables_once_they_hold_only_the_stretch(cases, cache):
    found = wakeline.compare(cases, measures="monitor", cache=cache, jobs=1)
    analysis = wakeline.analyze(cases["file"][0], skip="emd,loops,report")
    for condition, (start, end) in STRETCHES.items():
        flags = analysis.flags.filter(pl.col("time_s").is_between(start + 46, end))
        for name in MEASURES:
            assert value(found, "s0", condition, name) == pytest.approx(
                flags[name].mean(), abs=0.01
            )
        edges = analysis.metrics.filter(pl.col("time_s").is_between(start + 10, end))
        edge_hz = value(found, "s0", condition, "spectral_edge_hz")
        assert edge_hz == pytest.approx(edges["spectral_edge_hz"].mean(), abs=0.3)
    assert found.tests.filter(measure="depth")["difference"].item() < -20
    assert set(found.by_channel["measure"]) == {"spectral_edge_hz"}


def test_classify_takes_them_alone_or_joined(cases, cache):
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    options = {"models": "boosted", "shuffles": 1, "folds": 3, "cache": cache, "jobs": 1}
    found = wakeline.classify(cases, families="depth,monitor,depth+spectral_edge_hz", **options)
    assert found.accuracy["accuracy"].min() > 0.9


def test_with_nothing_found_no_difference_is_called_the_clearest(cases, tmp_path, capsys):
    cases.write_csv(tmp_path / "table.csv")
    options = "--measures", "depth", "--jobs", 1, "-o", tmp_path / "out"
    assert wakeline_cli("compare", tmp_path / "table.csv", *options) == 0
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "No difference was found" in page
    assert "clearest" not in page.lower()
    assert "No difference was found" in capsys.readouterr().out
