import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import wakeline
from support.cli import wakeline_cli, write_csv
from support.studies import RATE, rest
from wakeline import reference


@pytest.fixture(scope="module")
def swept(study, cache, compared):
    return wakeline.sweep(study, windows=[3, 10], cache=cache, jobs=1)


def test_the_default_setting_gives_what_compare_gives_from_its_cache(swept, compared):
    own = swept.measures.filter(window_s=10, overlap=50, percentile=25)[compared.measures.columns]
    expected = compared.measures.filter(pl.col("measure").is_in(own["measure"].to_list()))
    assert_frame_equal(own, expected, check_row_order=False)
    assert swept.summary["recordings"] == {"measured": 0, "reused": 6}


@pytest.mark.parametrize(
    ("window_s", "overlap", "percentile"), [(3, 10, 10), (3, 50, 50), (10, 10, 25)]
)
def test_other_settings_are_the_references(window_s, overlap, percentile, swept, study):
    hop_s, found = window_s * (100 - overlap) / 100, []
    for x in wakeline.read(study.parent / "s3.edf").data:
        sd = reference.window_sd(reference.preprocess(x, RATE), RATE, window_s, hop_s)
        starts = (hop_s * np.arange(len(sd))).round(6)
        baseline, inside = (sd[(starts >= at) & (starts + window_s <= at + 40)] for at in (0, 40))
        threshold = np.sort(baseline)[max(1, len(baseline) * percentile // 100) - 1]
        found.append(reference.hvp_summary(reference.hvp_periods(inside, threshold, hop_s)))
    setting = {"window_s": window_s, "overlap": overlap, "percentile": percentile}
    own = dict(
        swept.measures.filter(subject="s3", condition="open", **setting)["measure", "value"].rows()
    )
    for name in ("hvp_duration_s", "hvp_area_uv_s", "lvp_duration_s", "hvp_per_min"):
        each = [getattr(it, name) for it in found if getattr(it, name) is not None]
        assert own[name] == pytest.approx(np.mean(each), rel=1e-5)


def test_means_and_their_errors_and_one_correction_for_all(swept):
    setting = {
        "window_s": 3,
        "overlap": 10,
        "percentile": 50,
        "condition": "open",
        "measure": "hvp_share",
    }
    values = swept.measures.filter(**setting)["value"].to_numpy()
    expected = 6, values.mean(), stats.sem(values)
    assert swept.sweep.filter(**setting)["n", "mean", "sem"].row(0) == pytest.approx(expected)
    tests = swept.tests.drop_nulls("t_p")
    assert tests["t_p_adjusted"].to_numpy() == pytest.approx(
        stats.false_discovery_control(tests["t_p"])
    )
    assert swept.correlations["window_s", "overlap", "percentile"].n_unique() == 12


def test_no_window_spans_a_gap_or_holds_bad_signal(tmp_path):
    data = rest(100, 0, 0)[:1]
    data[:, 60 * RATE : 63 * RATE] = np.nan
    data[:, 63 * RATE :] += 500
    data[:, 80 * RATE + 5] += 1900
    write_csv(tmp_path / "a.csv", data, ["Cz"])
    rows = ["a,a.csv,p,0,40,yes", "a,a.csv,q,40,100,"]
    (tmp_path / "t.csv").write_text("\n".join(["subject,file,condition,start,end,baseline", *rows]))
    found = wakeline.sweep(tmp_path / "t.csv", rate=RATE, windows="3,7", percentiles="25")
    sd = found.sweep.filter(measure="sd_uv")["mean"]
    assert sd.max() < 1.08 * sd.min()


def test_the_command_writes_tables_and_a_report_for_one_condition(study, tmp_path):
    options = ("--conditions", "open", "--windows", "5,10", "--percentiles", 25, "--overlaps", 50)
    assert wakeline_cli("sweep", study, "-o", tmp_path, "--jobs", 1, *options) == 0
    assert pl.read_csv(tmp_path / "sweep.csv").height == 2 * 7
    assert 'alt="Against the window"' in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"windows": "2.5"}, "--windows takes whole seconds"),
        ({"windows": "ten"}, "--windows takes whole seconds"),
        ({"overlaps": [100]}, "--overlaps takes"),
        ({"windows": [3], "overlaps": [25]}, "hop of 2.25 s"),
        ({"percentiles": "nan"}, "--percentiles takes"),
        ({"measures": "si_3"}, "no 'si_3'"),
    ],
)
def test_a_bad_setting_names_the_mend(options, message, study):
    with pytest.raises(wakeline.InputError, match=message):
        wakeline.sweep(study, **options)


def test_the_profile_takes_the_same_settings_on_the_host_only(study, swept, tmp_path):
    profile = wakeline.load_profile("epoc").replace(
        hvp={"window_s": 3, "hop_s": 2.7, "percentile": 50}
    )
    recording = study.parent / "s1.edf"
    result = wakeline.analyze(
        recording, profile=profile, engine="float", skip="emd,loops", channels=["O1"]
    )
    sd = reference.window_sd(
        reference.preprocess(wakeline.read(recording).data[4], RATE), RATE, 3, 2.7
    )
    assert result.metrics["sd_uv"].drop_nulls().to_numpy() == pytest.approx(sd, rel=1e-5)
    assert result.hvp["threshold_uv"].item() == pytest.approx(np.sort(sd)[len(sd) // 2 - 1])
    for hvp in ({"hop_s": 9}, {"percentile": 10}):
        with pytest.raises(wakeline.InputError, match="--engine float"):
            wakeline.Pipeline(wakeline.load_profile("epoc").replace(hvp=hvp))
