import polars as pl
import pytest

from support.accuracy import SETS, errors, pairs
from support.cli import wakeline_cli
from support.roads import assert_same_metrics
from support.tools import FULL


@pytest.mark.parametrize("name", SETS)
def test_the_core_stays_close_to_the_full_rate_reference(data_dir, name):
    found = errors(data_dir, name, every=1 if FULL else 5)
    assert found["band windows"] > 500
    assert found["SI within 1% or 0.02 µV"] >= 0.99
    assert found["tcbe within 0.01"] >= 0.95
    assert found["tcbe_all within 0.01"] >= 0.95
    assert found["SD error, largest"] <= 0.005
    assert found["the same while hum is removed"] <= 0.005


def test_the_two_cancellers_agree_while_a_loose_electrodes_hum_fades_and_returns(data_dir):
    found = pairs(data_dir / "epoc_rest" / "signal-25.csv.gz", 128)
    assert found["humming"].any()
    assert found["sd_uv"][0] == pytest.approx(found["sd_uv"][1], rel=0.005)


def test_a_real_recording_through_the_log_shows_alpha_with_the_eyes_closed(data_dir, tmp_path):
    path, log = data_dir / "epoc_rest" / "signal-6.csv.gz", tmp_path / "run.wakeline"
    assert wakeline_cli("record", f"replay:{path}", "--rate", 128, "-o", log) == 0
    assert wakeline_cli("analyze", log, "-o", tmp_path / "log") == 0
    assert (
        wakeline_cli("analyze", path, "--rate", 128, "-o", tmp_path / "csv", "--skip", "report")
        == 0
    )
    metrics, direct = (
        pl.read_csv(tmp_path / it / "metrics.csv", infer_schema_length=None)
        for it in ("log", "csv")
    )
    assert_same_metrics(metrics, direct)
    for channel in ("O1", "O2"):
        rows = metrics.filter(channel=channel).select(
            "time_s", alpha=pl.col("si_3") + pl.col("si_4")
        )
        closed, opened = (
            rows.filter(pl.col("time_s").is_between(*s))["alpha"].median()
            for s in ((0, 180), (240, 300))
        )
        assert closed > 1.3 * opened
