"""Neither a baseline's own level, nor a length, nor a small study passes as a result."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wakeline
from support.studies import RATE, rest, value, write_edf
from wakeline import reference
from wakeline.analysis.tables import periods_between_gaps
from wakeline.model.measures import Series
from wakeline.model.profile import Hvp
from wakeline.study.curves import hvp_measures, same_stretches


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """Gives a study of eight people in one state, from (condition, start, end, baseline) rows."""
    folder = tmp_path_factory.mktemp("steady")
    files = [
        write_edf(folder / f"{n}.edf", rest(190, 5, n)[:2], channels=["O1", "O2"]) for n in range(8)
    ]

    def compare(rows_of, **options):
        rows = [(f"s{n}", str(file), *row) for n, file in enumerate(files) for row in rows_of(n)]
        columns = ["subject", "file", "condition", "start", "end", "baseline"]
        table = pl.DataFrame(rows, schema=columns, orient="row")
        return wakeline.compare(table, cache=folder / "cache", jobs=1, **options)

    compare.files = files
    return compare


def row(found, measure):
    return found.tests.filter(measure=measure).row(0, named=True)


def test_a_compared_baseline_is_tested_against_the_level_of_both(steady):
    found = steady(lambda _: [("A", 0, 60, ""), ("B", 60, 120, "")], baseline="A")
    shares, depths = [], []
    for x in wakeline.read(steady.files[0]).data:
        x = reference.preprocess(x, RATE)[: 120 * RATE].reshape(2, -1)
        sd = np.array([reference.window_sd(half, RATE) for half in x])
        shares.append((sd > np.sort(sd, axis=None)[22 // 4 - 1]).mean(axis=1))
        entropy = np.array([[reference.tsallis_entropy(w) for w in it.reshape(6, -1)] for it in x])
        depths.append(10 * np.maximum(np.median(entropy) - entropy, 0).sum(axis=1))
    for measure, expected in (("hvp_share", shares), ("tsallis_area", depths)):
        matched = found.matched.filter(subject="s0", measure=measure)["value_a", "value_b"].row(0)
        assert matched == pytest.approx(np.mean(expected, axis=0), rel=0.03)
    assert value(found, "s0", "A", "hvp_share") == pytest.approx(9 / 11)
    test = row(found, "hvp_share")
    assert test["matched"] == "level"
    assert test["mean_a"] == pytest.approx(
        found.matched.filter(measure="hvp_share")["value_a"].mean()
    )
    assert row(found, "si_3")["matched"] is None
    assert "The baseline is also a compared condition" in " ".join(found.summary["warnings"])


def test_swapping_which_condition_is_the_baseline_changes_no_test(steady):
    rows = [("A", 0, 60, ""), ("B", 60, 120, ""), ("C", 120, 180, "")]
    first, second = (steady(lambda _: rows, baseline=name).tests for name in "AB")
    pair = {"condition_a": "A", "condition_b": "B"}
    columns = "measure", "difference", "wilcoxon_p", "tukey_p"
    assert first.filter(**pair)[columns].equals(second.filter(**pair)[columns])
    assert first.filter(condition_a="B")["matched"].count() == 0


def test_a_longer_condition_has_no_longer_periods_in_the_test(steady):
    found = steady(lambda _: [("", 0, 40, "yes"), ("short", 40, 70, ""), ("long", 70, 190, "")])
    measured = found.measures.filter(measure="tsallis_area").pivot(
        "condition", index="subject", values="value"
    )
    assert measured["long"].mean() > 2.5 * measured["short"].mean()
    test = row(found, "tsallis_area")
    assert test["matched"] == "length"
    assert test["mean_b"] < 1.5 * test["mean_a"]
    assert found.matched.filter(measure="hvp_duration_s")["value_b"].max() <= 25


def test_groups_of_unequal_length_are_not_tested_on_what_length_decides(steady):
    found = steady(lambda n: [("", 0, 40, "yes"), ("AB"[n % 2], 40, 100 + n % 2 * 80, "")])
    assert (row(found, "hvp_duration_s")["matched"], row(found, "hvp_duration_s")["t_p"]) == (
        "left out",
        None,
    )
    assert None not in (row(found, "hvp_share")["wilcoxon_p"], row(found, "si_3")["wilcoxon_p"])
    assert "are left out: the groups differ in length" in " ".join(found.summary["warnings"])


@given(st.lists(st.lists(st.integers(0, 6), min_size=1, max_size=4), min_size=2, max_size=3))
def test_matched_stretches_have_one_shape_and_join_nothing(lengths):
    each = [
        [Series(100 * k + np.arange(n), np.zeros((n, 1))) for k, n in enumerate(own)]
        for own in lengths
    ]
    cut = same_stretches(each)
    assert len({tuple(map(len, own)) for own in cut}) == 1
    assert sum(map(len, cut[0])) == min(map(sum, lengths))
    assert all((np.diff(series.time_s) == 1).all() for own in cut for series in own)


@given(st.lists(st.sampled_from([1.0, 2.0, 3.5, np.nan, None]), min_size=1, max_size=30))
def test_periods_of_all_channels_at_once_are_the_references(windows):
    """NaN is a bad window, and None a missing one."""
    kept = [k for k, sd in enumerate(windows) if sd is not None]
    time_s, sd = 5.0 * np.array(kept), np.array([windows[k] for k in kept], float)
    found = hvp_measures([Series(time_s, sd[:, None])], np.array([2.0]), 5)
    good = np.isfinite(sd)
    periods = periods_between_gaps(time_s[good], sd[good], 2.0, Hvp())
    expected = vars(reference.hvp_summary(periods))
    for name in found.keys() & expected.keys():
        wanted = np.nan if expected[name] is None else expected[name]
        assert found[name][0] == pytest.approx(wanted, nan_ok=True), name


def ready(subjects, conditions, measures=1):
    values = np.random.default_rng(0).normal(size=(len(subjects), measures))
    return pl.DataFrame(values).with_columns(
        subject=pl.Series([*subjects]), condition=pl.Series([*conditions])
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (ready("aa", "xy"), {}, "All rows are of one subject, 'a'"),
        (ready("abcde" * 2, "xxxxxyyyyy"), {}, "smallest possible Wilcoxon p is 0.0625, so no"),
        (
            ready("abcdef", "xxxyyy"),
            {},
            "groups of 3 and 3, the smallest possible Wilcoxon p is 0.1,",
        ),
        (ready("abcdef" * 2, "x" * 6 + "y" * 6, 10), {}, "over 10 tests, 7 of them must differ"),
        (ready("abcdef" * 2, "x" * 6 + "y" * 6, 2), {"correction": "holm"}, "none can reach"),
    ],
)
def test_a_study_too_small_for_a_finding_says_so_first(table, options, message):
    assert message in wakeline.compare(table, **options).summary["warnings"][0]


def test_enough_subjects_get_no_such_warning():
    assert not wakeline.compare(ready("abcdef" * 2, "x" * 6 + "y" * 6)).summary["warnings"]


def test_many_rows_under_one_name_are_explained():
    with pytest.raises(wakeline.InputError, match="All rows have that subject"):
        wakeline.compare(ready("aaaa", "xxyy"))
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    with pytest.raises(wakeline.InputError, match="All rows are of one subject"):
        wakeline.classify(ready("aaaa", "xxyy"))


def test_a_subject_who_stands_out_on_a_score_and_a_measure_is_no_finding():
    values = np.array([[200, *range(11)], [200, 3, 9, 1, 7, 5, 0, 10, 4, 8, 2, 6]], float).T
    table = pl.DataFrame(values, schema=["score", "m"])
    table = table.with_columns(subject=pl.int_range(12), condition=pl.lit("rest"))
    found = wakeline.compare(table).correlations.row(0, named=True)
    assert found["pearson_p"] < 1e-8
    assert 0.01 < found["pearson_p_adjusted"] <= 1 / 12 + 0.01
    order = {"permutation_type": "pairings", "n_resamples": np.inf}
    x, y = values[1:7].T
    exact = stats.permutation_test(
        [x], lambda x: abs(np.corrcoef(x, y)[0, 1]), alternative="greater", **order
    )
    assert wakeline.compare(table[1:7]).correlations["pearson_permuted_p"].item() == pytest.approx(
        exact.pvalue
    )
