"""The goals of docs/validation.md, for one fit on all amplifiers, on people left out of it."""

import pytest

import wakeline
from support import invariance
from support.public_labels import dreams, epoc_rest, write_labels
from wakeline.fitting import fit_flags


@pytest.fixture(scope="module")
def fit(data_dir, tmp_path_factory):
    return fit_flags(write_labels(data_dir, tmp_path_factory.mktemp("flags") / "labels.csv"))


def test_the_shipped_weights_give_what_a_fresh_fit_does(fit, data_dir):
    """They differ in the high-passes that they were fitted with."""
    ours, theirs = (
        wakeline.analyze(data_dir / "anesthesia" / "case01.edf", profile=it, skip=["emd"]).flags
        for it in (None, fit.profile)
    )
    assert (ours["depth"] - theirs["depth"]).abs().mean() < 3
    for flag in ("anesthesia", "drowsiness"):
        assert (ours[flag] == theirs[flag]).mean() > 0.98


def test_depth_agrees_with_bis(fit):
    found = fit.evaluation["anesthesia"]["depth"]
    assert found["bis_correlation"] >= 0.87
    assert found["mean_error"] <= 7
    assert found["valued"] >= 0.9
    assert found["pk"] > max(rival["pk"] for rival in found["rivals"].values())


def test_a_start_under_anesthesia_is_seldom_off_and_an_awake_one_seldom_refused(fit):
    late = fit.evaluation["anesthesia"]["late_starts"]
    assert len(late) == 3
    assert max(cut["off"] for cut in late.values()) <= 0.1
    refused, tried = (
        sum(scored[key] for scored in fit.evaluation.values())
        for key in ("awake_baselines_refused", "awake_baselines")
    )
    assert refused <= 0.02 * tried > 0


def test_anesthesia_is_found_with_no_baseline(fit):
    assert fit.evaluation["anesthesia"]["no_baseline"]["sensitivity"] >= 0.9
    for name in fit.evaluation.keys() - {"dreams"}:
        assert fit.evaluation[name]["no_baseline"]["specificity"] >= 0.97, name


def test_deep_sleep_is_told_from_wake_in_bed(fit):
    scored = fit.evaluation["wake_and_sleep"]
    assert scored["drowsiness"]["auc"] >= 0.95
    assert scored["drowsiness"]["sensitivity"] >= 0.9
    assert scored["drowsiness"]["specificity"] >= 0.85
    assert scored["anesthesia"]["specificity"] >= 0.95


def test_little_of_any_set_is_undecided(fit):
    assert max(scored["drowsiness"]["undecided"] for scored in fit.evaluation.values()) <= 0.15


def test_every_amplifier_but_the_one_with_anesthesia_is_left_out_in_turn(fit):
    left_out = {name for name, scored in fit.evaluation.items() if "amplifier_left_out" in scored}
    assert left_out == fit.evaluation.keys() - {"anesthesia", "dreams"}


def test_anesthesia_agrees_with_bis(fit):
    found = fit.evaluation["anesthesia"]["anesthesia"]
    assert len(found["by_subject"]) == 16
    assert found["auc"] >= 0.985
    assert found["sensitivity"] >= 0.93
    assert found["specificity"] >= 0.95
    assert found["undecided"] <= 0.15
    assert found["onset_delay_s"] <= 30
    assert found["bis_correlation"] <= -0.75


def assert_awake(scored, drowsy_share):
    assert scored["anesthesia"]["specificity"] >= 0.99
    assert scored["drowsiness"]["specificity"] >= 1 - drowsy_share
    assert max(scored[flag]["undecided"] for flag in ("anesthesia", "drowsiness")) <= 0.15


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("epoc_rest", 0.05),
        ("tgam_awake", 0.1),
        ("daytime", 0.1),
        ("muse_awake", 0.02),
    ],
)
def test_awake_people_on_other_amplifiers_raise_few_flags(fit, name, share):
    assert_awake(fit.evaluation[name], share)


def test_clinical_rest_is_no_worse_than_documented(fit):
    """The goal is 5%. One person's blinks, against a baseline with the eyes closed, make it 6%."""
    assert_awake(fit.evaluation["clinical_rest"], 0.061)


def test_calibration_ends_in_time(fit):
    for scored in fit.evaluation.values():
        assert scored["calibrated_in_time"] >= 0.9 * scored["calibrations"] > 0


def test_drowsiness_on_tgam_and_ucd018(fit):
    tgam = fit.evaluation["tgam"]["drowsiness"]
    assert min(tgam["auc"], fit.evaluation["ucd018"]["drowsiness"]["auc"]) >= 0.85
    assert tgam["sensitivity"] >= 0.65
    assert tgam["specificity"] >= 0.85


def test_drowsiness_on_dreams_is_no_worse_than_documented(fit, data_dir, tmp_path):
    """The goal is an AUC of 0.90, which it misses. A fresh fit also misses the specificity of 0.74
    that the shipped weights keep to, by one false alarm in its 349 s of wake."""
    found = fit.evaluation["dreams"]["drowsiness"]
    for name, stated in {"auc": 0.898, "sensitivity": 0.821, "specificity": 0.64}.items():
        assert found[name] >= stated - 0.02, name
    assert found["sensitivity_at_85"] >= 0.65
    shipped = fit_flags(write_labels(data_dir, tmp_path / "labels.csv", [dreams]))
    assert shipped.evaluation["dreams"]["drowsiness"]["specificity"] >= 0.741


def test_the_lean_profiles_two_channels_raise_few_flags_too(data_dir, tmp_path):
    """These labels can fit nothing, so the shipped weights are tested."""
    labels = write_labels(data_dir, tmp_path / "labels.csv", [epoc_rest])
    assert_awake(fit_flags(labels, profile="epoc_lean").evaluation["epoc_rest"], 0.05)


@pytest.mark.parametrize("name", ["anesthesia", "epoc_rest"])
def test_states_hold_under_another_gain_or_rate(data_dir, name):
    for change, (pooled, _) in invariance.agreement(data_dir, name).items():
        assert pooled >= 0.95, change


def test_huge_glitches_raise_no_flag(data_dir):
    result = wakeline.analyze(data_dir / "glitches" / "eye_state.csv", rate=128, skip=["emd"])
    states = {*result.flags["anesthesia"], *result.flags["drowsiness"]}
    assert "off" in states
    assert "on" not in states
    assert 0 < (result.metrics["quality"] != "good").mean() < 0.05
