import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wakeline
from support.cli import wakeline_cli
from support.studies import RATE, rest, write_edf
from wakeline import reference

pytest.importorskip("sklearn", reason='pip install ".[classify]"')
from wakeline.study import models, shuffling, validation

QUICK = {"segment_s": 20, "folds": 3, "shuffles": 2, "jobs": 1}


def cross_validate(model, features, labels, subjects):
    folds = validation.deal_folds(labels, subjects, 4)
    trial = validation.ModelRuns(model, features, labels[None], subjects, folds[None])
    return np.mean(validation.predict(trial)[0] == labels)


def test_every_family_is_scored_and_no_fold_shares_a_subject(study, tmp_path):
    antropy = pytest.importorskip("antropy", reason='pip install ".[classify]"')
    options = ("--segment", 20, "--folds", 3, "--shuffles", 2, "--jobs", 1)
    assert wakeline_cli("classify", study, "-o", tmp_path, *options) == 0
    accuracy = pl.read_csv(tmp_path / "accuracy.csv")
    assert accuracy.height == 9 * 2
    assert accuracy.filter(family="si")["accuracy"].min() > 0.8
    assert accuracy["shuffled_accuracy"].mean() < 0.65
    folds = pl.read_csv(tmp_path / "predictions.csv")["subject", "fold"].unique()
    assert (folds.height, folds["fold"].n_unique()) == (6, 3)
    assert "Vote of bagged trees" in (tmp_path / "report.html").read_text("utf-8")

    signal = wakeline.read(study.parent / "s1.edf").data
    windows = [
        reference.preprocess(x, RATE)[start * RATE : (start + 10) * RATE]
        for x in signal
        for start in (40, 50)
    ]
    first = pl.read_csv(tmp_path / "features.csv").row(0, named=True)
    assert first["sample_entropy"] == pytest.approx(
        np.mean(list(map(antropy.sample_entropy, windows)))
    )
    each = [antropy.lziv_complexity(x > np.median(x), normalize=True) for x in windows]
    assert first["lempel_ziv"] == pytest.approx(np.mean(each))


def test_a_threshold_from_classified_signal_is_not_used(study, cache):
    found = wakeline.classify(study, baseline="open", families="hvp,tcbe", cache=cache, **QUICK)
    assert set(found.accuracy["family"]) == {"tcbe"}
    assert any("give the label away" in text for text in found.summary["warnings"])


def test_relative_features_are_changes_from_a_baseline_that_is_not_classified(study, cache):
    options = {"families": "si", "models": "boosted", "relative": True, "cache": cache, **QUICK}
    features = wakeline.classify(study, **options).features
    assert features.filter(condition="open")["si_3"].abs().max() < 0.15
    assert features.filter(condition="closed")["si_3"].min() > 0.5
    with pytest.raises(wakeline.InputError, match="baseline that is in no condition"):
        wakeline.classify(study, baseline="open", **options)


def test_neither_the_length_of_a_stretch_nor_its_start_gives_the_label_away(tmp_path):
    for n in range(3):
        data = np.hstack([rest(30, 0, n, noise_uv=5), rest(120, 0, 9 + n)])
        marks = [(0, 30, "baseline"), (30, 80, "long"), (112, 30, "short")]
        write_edf(tmp_path / f"s{n}.edf", data, marks)
    found = wakeline.classify(tmp_path, families="hvp", models="boosted", **QUICK)
    assert found.summary["segments"] == {"long": 12, "short": 3}
    assert set(found.features["hvp_duration_s"]) == {10}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"segment_s": 60}, "longest stretch is 40 s"),
        ({"segment_s": 5}, "--segment must be"),
        ({"conditions": "open"}, "2 to 20 conditions"),
        ({"models": "svm"}, "no 'svm', only boosted, vote"),
    ],
)
def test_what_cannot_be_classified_is_refused(options, message, study, cache):
    with pytest.raises(wakeline.InputError, match=message):
        wakeline.classify(study, families="si", cache=cache, **QUICK | options)


@pytest.mark.parametrize("model", models.MODELS)
def test_knowing_the_subject_is_of_no_use(model):
    random = np.random.default_rng(0)
    subjects = np.repeat(np.arange(40), 5)
    features = random.normal(size=(40, 4))[subjects] + random.normal(0, 0.01, (200, 4))
    assert cross_validate(model, features, subjects % 2, subjects) < 0.7


@pytest.mark.parametrize("model", models.MODELS)
def test_five_uneven_classes_are_told_apart_despite_missing_values(model):
    random = np.random.default_rng(0)
    labels = np.tile([0, 0, 0, 0, 0, 1, 1, 2, 3, 4], 12)
    features = 4 * random.normal(size=(5, 6))[labels] + random.normal(size=(120, 6))
    features[::17, 2] = np.nan
    assert cross_validate(model, features, labels, np.repeat(np.arange(12), 10)) > 0.9


def test_groupings_of_five_classes_are_all_fifteen_splits():
    assert [len(models.groupings(k)) for k in range(2, 7)] == [1, 3, 7, 15, 21]


@given(st.integers(1, 9), st.integers(1, 9))
def test_smote_evens_the_sides_with_rows_between_two_of_the_smaller(inside, outside):
    random = np.random.default_rng(0)
    side = np.arange(inside + outside) < inside
    features = random.normal(size=(len(side), 2))
    made, parents = models.smote(features, side, random)
    assert 2 * np.concatenate([side, side[parents[:, 1]]]).sum() == len(side) + len(made)
    assert (side[parents[:, 0]] == side[parents[:, 1]]).all()
    ends = features[parents]
    assert ((ends.min(axis=1) <= made) & (made <= ends.max(axis=1))).all()


def test_a_shuffle_keeps_every_stretch_whole():
    labels = np.array([0, 0, 1, 1, 1] * 8 + [0, 0, 1, 1] * 4)
    subjects = np.concatenate([np.repeat(np.arange(8), 5), np.repeat(np.arange(8, 16), 2)])
    for result in shuffling.shuffled(labels, subjects, 3, np.random.default_rng(0)):
        rows = {*map(tuple, result[:40].reshape(8, 5).tolist())}
        assert rows == {(0, 0, 1, 1, 1), (1, 1, 0, 0, 0)}
        assert len({*zip(subjects, result, strict=True)}) == 24
        assert sorted(result[40:]) == sorted(labels[40:])
        assert (result[40:] != labels[40:]).any()


def test_each_study_has_its_own_shuffles_and_keeps_them(monkeypatch):
    seeds, control = [], validation.control
    monkeypatch.setattr(validation, "control", lambda *it: seeds.append(it[-1]) or control(*it))
    for effect in (0, 0, 0.5):
        wakeline.classify(features_of(6, 2, effect), models="boosted", shuffles=1, folds=2, jobs=1)
    assert seeds[0] == seeds[1] != seeds[2]


def test_scores_are_the_textbooks():
    truth = np.array([0] * 6 + [1] * 4)
    said = np.array([0, 0, 0, 0, 0, 1, 1, 1, 0, 0])
    found = validation.scores(truth, said, np.arange(10))
    found |= validation.by_chance(np.array([truth, truth]), np.array([said, 1 - said]))
    assert (found["accuracy"], found["shuffled_accuracy"], found["p"]) == (0.7, 0.3, 0.5)
    assert found["f1"] == pytest.approx((10 / 13 + 4 / 7) / 2)
    assert found["mcc"] == pytest.approx((2 * 5 - 1 * 2) / np.sqrt(3 * 4 * 6 * 7))


def test_bad_windows_in_one_condition_do_not_give_it_away(tmp_path):
    for n in range(4):
        blinks = [(at, 0.3, "BAD_blink") for at in range(105, 170, 20)]
        marks = [(0, 30, "baseline"), (30, 60, "p"), (100, 60, "q"), *blinks]
        write_edf(tmp_path / f"s{n}.edf", rest(170, 0, n), marks)
    found = wakeline.classify(tmp_path, families="hvp,si", models="boosted", **QUICK)
    assert "HVP is left out: most segments of q lack it" in " ".join(found.summary["warnings"])
    warnings = wakeline.compare(tmp_path, jobs=1).summary["warnings"]
    assert "share of bad windows (p 0%, q 55%)" in " ".join(warnings)


@pytest.mark.parametrize("model", models.MODELS)
def test_that_a_feature_is_missing_tells_nothing(model):
    labels, subjects = np.arange(200) % 2, np.arange(200) // 10
    features = np.random.default_rng(0).normal(size=(200, 3))
    features[labels == 1] = np.nan
    assert cross_validate(model, features, labels, subjects) < 0.65


def test_the_adjusted_p_counts_the_runs_in_which_any_model_did_as_well():
    from sklearn.metrics import matthews_corrcoef

    random = np.random.default_rng(0)
    labels, predicted = random.integers(3, size=(30, 12)), random.integers(3, size=(4, 30, 12))
    predicted[0, 0, :8], predicted[1, 5] = labels[0, :8], 0
    mcc = np.array([list(map(matthews_corrcoef, labels, own)) for own in predicted])
    expected = [np.mean(mcc.max(axis=0) >= own[0] - 1e-9) for own in mcc]
    assert shuffling.adjusted_p(labels, predicted) == pytest.approx(expected)


def features_of(subjects, conditions, effect):
    labels = np.tile(np.arange(conditions), subjects)
    values = (
        np.random.default_rng(1).normal(size=(len(labels), 2)) + [[effect, 0]] * labels[:, None]
    )
    names = {
        "subject": pl.Series(np.arange(len(labels)) // conditions),
        "condition": pl.Series(labels),
    }
    return pl.DataFrame(values, schema=["u", "v"]).with_columns(**names)


def test_shuffles_go_on_for_a_finding_and_stop_for_none():
    options = {"families": "u", "models": "boosted", "folds": 2, "jobs": 1}
    found = wakeline.classify(features_of(16, 2, 6), **options)
    assert (found.summary["shuffles"], found.accuracy["p_adjusted"].item()) == (199, 1 / 200)
    assert wakeline.classify(features_of(16, 2, 0), **options).summary["shuffles"] < 100
    few = wakeline.classify(features_of(4, 2, 6), **options).summary
    assert "With 4 subjects, the smallest possible p is 0.125" in few["warnings"][0]


@pytest.mark.parametrize(
    ("labels", "subjects", "expected"),
    [
        ([0, 1] * 3, [0, 0, 1, 1, 2, 2], 2 / 8),
        ([0, 0, 1, 1], range(4), 2 / 6),
        ([0, 0, 1, 1, 1], range(5), 1 / 10),
    ],
)
def test_the_smallest_p_is_the_share_of_shuffles_that_change_nothing(labels, subjects, expected):
    assert shuffling.least_p(np.array(labels), np.array(subjects)) == pytest.approx(expected)


def test_counts_by_class_and_by_pair_are_scikit_learns():
    from sklearn import metrics

    table, options = (
        features_of(12, 3, 1.5),
        {"models": "boosted", "shuffles": 1, "folds": 3, "jobs": 1},
    )
    found = wakeline.classify(table, **options)
    truth, said = found.predictions["condition", "predicted"].to_numpy().T
    assert (
        found.confusion["count"].to_list() == metrics.confusion_matrix(truth, said).ravel().tolist()
    )
    counts = found.classes["true_negative", "false_positive", "false_negative", "true_positive"]
    assert (
        counts.to_numpy() == metrics.multilabel_confusion_matrix(truth, said).reshape(3, 4)
    ).all()
    truth, said = (
        wakeline.classify(table, conditions="0,2", **options)
        .predictions["condition", "predicted"]
        .to_numpy()
        .T
    )
    pair = found.pairs.filter(condition_a="0", condition_b="2")["specificity", "sensitivity"].row(0)
    assert pair == pytest.approx(metrics.recall_score(truth, said, average=None))


def test_families_and_single_measures_can_be_joined(study, cache):
    options = {"families": "TCBE+spectral,csi+hvp_duration_s", "models": "boosted", **QUICK}
    families = wakeline.classify(study, cache=cache, **options).summary["families"]
    assert {name: len(own) for name, own in families.items()} == {
        "tcbe+spectral": 8,
        "csi+hvp_duration_s": 7,
    }
    with pytest.raises(wakeline.InputError, match="give the label away"):
        wakeline.classify(
            study, cache=cache, baseline="open", **options | {"families": "si+hvp_share"}
        )
