from itertools import combinations, product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wakeline
from support.cli import wakeline_cli
from support.loop_paper import TABLES, Z_VALUES
from wakeline.study import statistics

seeds = st.integers(0, 2**32 - 1)


def table_of(columns, shared=True):
    rows = [
        (f"s{n}" if shared else f"{name}{n}", name, float(x))
        for name, values in columns.items()
        for n, x in enumerate(values)
    ]
    return pl.DataFrame(rows, schema=["subject", "condition", "x"], orient="row")


def test_the_loop_papers_tables_give_its_five_z_values(tmp_path):
    lines = [",".join(["subject", "condition", *TABLES])]
    for subject, (c, condition) in product(range(10), enumerate(["wake", "drowsy"])):
        values = [str(table[c][subject]) for table in TABLES.values()]
        lines.append(",".join([str(subject + 1), condition, *values]))
    (tmp_path / "paper.csv").write_text("\n".join(lines))
    assert wakeline_cli("compare", tmp_path / "paper.csv", "-o", tmp_path / "out") == 0
    tests = pl.read_csv(tmp_path / "out" / "tests.csv")
    assert dict(tests.select("measure", pl.col("z").round(3)).iter_rows()) == Z_VALUES
    assert tests.filter(measure="crossings")["difference"].item() == pytest.approx(4.8)

    again = wakeline.compare(tmp_path / "out" / "measures.csv")
    assert again.tests["z"].to_list() == tests["z"].to_list()


@given(seeds, st.integers(3, 25))
def test_paired_tests_equal_scipys(seed, n):
    a, b = np.random.default_rng(seed).normal([[0], [0.5]], size=(2, n))
    found, t = statistics.paired_tests(a, b), stats.ttest_rel(b, a)
    assert (found["t"], found["t_p"]) == pytest.approx((t.statistic, t.pvalue))
    assert (found["difference_low"], found["difference_high"]) == pytest.approx(
        t.confidence_interval()
    )
    assert found["cohen_d"] == pytest.approx(t.statistic / np.sqrt(n))
    assert found["wilcoxon_p"] == pytest.approx(stats.wilcoxon(b, a, method="exact").pvalue)
    assert found["z_p"] == pytest.approx(stats.wilcoxon(b, a, method="approx").pvalue)


@given(st.lists(st.integers(-3, 3), min_size=2, max_size=9).filter(any))
def test_wilcoxons_p_with_ties_is_the_share_of_sign_patterns(changes):
    moved = np.array([change for change in changes if change])
    ranks = stats.rankdata(abs(moved))
    sums = np.array(list(product([-1, 1], repeat=len(moved)))) @ ranks
    # Tenths on top of unequal numbers make ties that floating point alone would break.
    a = np.arange(len(changes)) * 0.7
    found = statistics.paired_tests(a, a + np.array(changes) / 10)
    assert found["wilcoxon_p"] == pytest.approx(np.mean(abs(sums) >= abs(np.sign(moved) @ ranks)))
    assert found["rank_biserial"] == pytest.approx(np.sign(moved) @ ranks / ranks.sum())


@given(seeds, st.integers(3, 12), st.integers(3, 12))
def test_independent_tests_equal_scipys(seed, m, n):
    a, b = np.split(np.random.default_rng(seed).integers(0, 50, m + n) * 1.0, [m])
    found, t = statistics.independent_tests(a, b), stats.ttest_ind(b, a, equal_var=False)
    u = stats.mannwhitneyu(b, a, method="asymptotic", use_continuity=False)
    assert (found["t"], found["t_p"]) == pytest.approx((t.statistic, t.pvalue))
    assert found["z_p"] == pytest.approx(u.pvalue)
    assert found["rank_biserial"] == pytest.approx(2 * u.statistic / (m * n) - 1)


def test_tukey_of_two_repeated_conditions_is_the_paired_t_test():
    values = np.random.default_rng(0).normal([0, 0.6], size=(9, 2))
    p = statistics.tukey_repeated(values)[0, 1]
    assert p == pytest.approx(stats.ttest_rel(*values.T).pvalue, rel=1e-5)


def test_tukey_takes_out_differences_between_subjects():
    random = np.random.default_rng(1)
    own = random.normal(0, 50, 8)
    columns = {name: own + shift + random.normal(size=8) for name, shift in enumerate([0, 0, 3])}
    tests = wakeline.compare(table_of({f"c{k}": v for k, v in columns.items()})).tests
    assert tests["paired"].all()
    assert (tests["tukey_p"] < 0.01).to_list() == [False, True, True]
    assert tests["tukey_p"][0] > 0.05


def test_groups_with_no_subject_in_common_get_unpaired_tests():
    columns = {"a": [1, 2, 3, 4], "b": [3, 5, 6], "c": [7, 9, 8, 12, 10]}
    tests = wakeline.compare(table_of(columns, shared=False)).tests
    assert not tests["paired"].any()
    assert tests.select("n_a", "n_b").rows() == [(4, 3), (4, 5), (3, 5)]
    expected = stats.tukey_hsd(*columns.values()).pvalue[np.triu_indices(3, 1)]
    assert tests["tukey_p"].to_list() == pytest.approx(expected)


def test_pairs_follow_the_subject_and_not_the_row():
    table = table_of({"a": [1, 20, 300, 4000], "b": [2, 22, 303]}).sample(fraction=1, shuffle=True)
    found = wakeline.compare(table, conditions=["a", "b"])
    assert found.tests.select("n_a", "mean_a", "difference").row(0) == (3, 107, 2)
    assert "left out of some paired tests: s3" in found.summary["warnings"][0]


@pytest.mark.parametrize("b", [[1, 2, 3], [1]])
def test_what_cannot_be_tested_is_empty(b, tmp_path):
    found = wakeline.compare(table_of({"a": [1, 2, 3], "b": b}))
    assert found.tests.select("t_p", "wilcoxon_p", "cohen_d", "z").row(0) == (None,) * 4
    wakeline.write_results(found, tmp_path)


def test_corrections_count_only_the_tests_that_exist():
    p = np.array([0.01, np.nan, 0.04, 0.03, 0.005])
    expected = {"holm": [0.03, np.nan, 0.06, 0.06, 0.02], "fdr": [0.02, np.nan, 0.04, 0.04, 0.02]}
    for correction, values in expected.items():
        np.testing.assert_allclose(statistics.adjusted(p, correction), values)


def test_a_perfect_rank_correlation_of_four_is_no_certainty():
    found = statistics.correlation(np.arange(4.0), np.arange(4.0) ** 3)
    assert (found["spearman_rho"], found["spearman_p"]) == pytest.approx((1, 2 / 24))
    assert statistics.correlation(np.arange(4.0), np.full(4, 0.1)) == {}


@given(st.lists(st.integers(0, 3), min_size=5, max_size=9).filter(np.ptp), st.integers(2, 3))
def test_the_rank_sums_p_with_ties_is_the_share_of_splits(values, m):
    ranks = stats.rankdata(values) - (len(values) + 1) / 2
    sums = np.array([sum(chosen) for chosen in combinations(ranks, m)])
    found = statistics.independent_tests(*np.split(np.array(values, float), [m]))
    assert found["wilcoxon_p"] == pytest.approx(np.mean(abs(sums) >= abs(ranks[:m].sum())))


def test_empty_rows_do_not_pair_separate_groups():
    table = table_of({"a": [1, 2, 3, np.nan, np.nan], "b": [np.nan] * 3 + [7, 9]})
    tests = wakeline.compare(table.rename({"x": "rate"})).tests
    assert tests.select("measure", "paired", "n_a", "n_b").row(0) == ("rate", False, 3, 2)
