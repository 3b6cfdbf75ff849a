"""The figures of docs/validation.md, through the core, on people left out of the fit."""

import pytest

import wakeline
from support import invariance
from support.public_labels import epoc_rest, write_labels
from wakeline.fitting import fit_flags


@pytest.fixture(scope="module")
def fit(data_dir, tmp_path_factory):
    return fit_flags(write_labels(data_dir, tmp_path_factory.mktemp("flags") / "labels.csv"))


def test_the_shipped_weights_are_the_fitted_ones(fit):
    shipped = wakeline.load_profile("epoc").flags
    for flag in ("anesthesia", "drowsiness"):
        ours, fitted = getattr(shipped, flag), getattr(fit.profile.flags, flag)
        assert (*ours.weights, ours.bias) == pytest.approx(
            (*fitted.weights, fitted.bias), abs=0.03, rel=0.01
        )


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
    assert max(scored[flag]["undecided"] for flag in ("anesthesia", "drowsiness")) <= 0.2


@pytest.mark.parametrize(
    ("name", "share"), [("epoc_rest", 0.05), ("clinical_rest", 0.05), ("tgam_awake", 0.1)]
)
def test_awake_people_on_other_amplifiers_raise_few_flags(fit, name, share):
    assert_awake(fit.evaluation[name], share)


def test_calibration_ends_in_time(fit):
    for scored in fit.evaluation.values():
        assert scored["calibrated_in_time"] >= 0.9 * scored["calibrations"] > 0


def test_drowsiness_on_tgam_and_ucd018(fit):
    tgam = fit.evaluation["tgam"]["drowsiness"]
    assert min(tgam["auc"], fit.evaluation["ucd018"]["drowsiness"]["auc"]) >= 0.85
    assert tgam["sensitivity"] >= 0.65
    assert tgam["specificity"] >= 0.85


def test_drowsiness_on_dreams_is_as_documented_and_short_of_its_goal(fit):
    """The goal is an AUC of 0.85 and a sensitivity of 0.65. This pins the figures that we state."""
    found = fit.evaluation["dreams"]["drowsiness"]
    stated = (0.819, 0.343, 0.963)
    assert (found["auc"], found["sensitivity"], found["specificity"]) == pytest.approx(
        stated, abs=0.02
    )


def test_the_lean_profiles_two_channels_raise_few_flags_too(data_dir, tmp_path):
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
