import numpy as np
import pytest
from scipy import stats

import wakeline
from support.cli import wakeline_cli, write_csv
from wakeline import FlagState, InputError, Recording
from wakeline.fitting import fit_flags
from wakeline.fitting.cases import Case
from wakeline.fitting.examples import samples_of
from wakeline.fitting.labels import read_labels
from wakeline.fitting.scoring import (
    auc,
    auc_interval,
    correlation_interval,
    mean_interval,
    onset_delay_s,
    prediction_probability,
)
from wakeline.fitting.selection import inner_splits
from wakeline.fitting.simulated_amplifier import through
from wakeline.headsets.simulator import Simulator

PROFILE = wakeline.load_profile("epoc").with_channels(("F3",))
HEAD = "file,rate,start_s,end_s,state\n"
TRUE = ("70,220,awake", "290,390,drowsy", "460,520,anesthetized")
SWAPPED = ("70,220,drowsy", "290,390,awake")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("people")
    for seed in range(3):
        data = Recording.from_stream(Simulator(PROFILE, 520, seed)).data
        write_csv(path / f"{seed}.csv", data, PROFILE.channels)
    return path


def labels(folder, *people):
    rows = [
        f"{k}.csv,128,{stretch}\n" for k, stretches in enumerate(people) for stretch in stretches
    ]
    (folder / "labels.csv").write_text(HEAD + "".join(rows))
    return folder / "labels.csv"


def test_fitted_weights_make_a_profile_that_flags_a_new_person(folder, tmp_path, capsys):
    assert wakeline_cli("fit-flags", labels(folder, TRUE, TRUE), "-o", tmp_path) == 0
    assert "anesthesia   AUC                           1.000" in capsys.readouterr().out
    fitted = wakeline.load_profile(tmp_path / "profile.toml")
    assert fitted.flags.anesthesia != PROFILE.flags.anesthesia
    flags = wakeline.analyze(folder / "2.csv", profile=fitted, skip=["emd"]).flags
    assert (flags["anesthesia"][200], flags["anesthesia"][500]) == ("off", "on")


def test_a_person_is_tested_on_weights_that_never_saw_them(folder):
    fit = fit_flags(labels(folder, TRUE[:2], SWAPPED))
    assert fit.fitted == ("drowsiness",)
    assert fit.evaluation["all"]["drowsiness"]["by_subject"]["1.csv"]["auc"] < 0.1


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ([TRUE], "at least two subjects"),
        ([["9,3,awake"]], "line 2: start"),
        ([["0,9,asleep"]], "either a state"),
    ],
)
def test_bad_labels_are_refused(folder, people, message):
    with pytest.raises(InputError, match=message):
        fit_flags(labels(folder, *people))


def test_auc_counts_a_tie_as_half():
    present = np.array([True, True, False, False, True])
    assert auc(np.array([3, 2, 2, 1, np.nan]), present, ~present) == 0.875


@pytest.mark.parametrize(("on_s", "delay_s"), [(120, 20), (90, -10)])
def test_onset_is_timed_from_when_bis_stays_low(on_s, delay_s):
    t = np.arange(300.0)
    bis = np.where((t >= 100) | ((t > 20) & (t < 50)), 50.0, 90)
    assert onset_delay_s(t, bis, np.where(t >= on_s, FlagState.ON, FlagState.OFF)) == delay_s


def test_depth_is_fitted_to_bis_and_drawn_against_it(folder, tmp_path):
    stretches = ("70,220,95", "290,390,70", "460,520,35")
    rows = [f"{k}.csv,128,{stretch}\n" for k in range(3) for stretch in stretches]
    (tmp_path / "labels.csv").write_text(
        HEAD.replace("state", "bis") + "".join(f"{folder}/{row}" for row in rows)
    )
    fit = fit_flags(tmp_path / "labels.csv", profile=PROFILE.replace(flags={"generation": 1}))
    assert fit.fitted == ("anesthesia", "screen", "depth")
    assert fit.profile.flags.anesthesia.on == 0.5  # the given profile's
    assert fit.evaluation["all"]["depth"]["mean_error"] < 5
    fit.save(tmp_path)
    assert (tmp_path / "depth.png").read_bytes().startswith(b"\x89PNG")


def test_pk_is_the_share_of_concordant_pairs_with_a_tie_as_half():
    bis, indicator = np.array([10.0, 20, 30, 30]), np.array([1.0, 3, 3, 2])
    assert prediction_probability(indicator, bis) == pytest.approx(3.5 / 5)


def test_intervals_are_over_people_and_not_over_seconds():
    rng = np.random.default_rng(0)
    people = [np.full(1000, level) for level in rng.normal(size=100)]
    low, high = mean_interval(people)
    assert high - low == pytest.approx(2 * 1.96 * np.std(people) / 10, rel=0.1)
    assert mean_interval(people[:2]) is None
    a, b = rng.normal(size=(2, 200))
    both, first = np.r_[a + 1, b], np.arange(400) < 200
    assert auc_interval([a + 1] * 3, [b] * 3) == pytest.approx([auc(both, first, ~first)] * 2)
    assert correlation_interval([(a, a + b)] * 3) == pytest.approx(
        [np.corrcoef(a, a + b)[0, 1]] * 2
    )


@pytest.mark.filterwarnings("ignore")
def test_an_interval_is_found_where_scipys_bootstrap_gives_none():
    """One person of five was never drowsy and two never awake, so some draws lack a class."""
    rng, none = np.random.default_rng(0), np.empty(0)
    present, absent = [none, *rng.normal(1, 1, (4, 50))], [*rng.normal(0, 1, (3, 50)), none, none]

    def pooled_auc(people):
        a, b = (np.concatenate([each[k] for k in people]) for each in (present, absent))
        return np.mean(a[:, None] > b)

    theirs = stats.bootstrap(
        [np.arange(5)], pooled_auc, n_resamples=500, method="percentile", random_state=0
    )
    assert np.isnan(theirs.confidence_interval).all()
    low, high = auc_interval(present, absent)
    assert 0.6 < low < pooled_auc(range(5)) < high < 0.9


def test_an_amplifier_that_is_left_out_has_no_part_in_the_weights_that_test_it(folder):
    """Its labels are the reverse of the other's, so weights that had seen them would do better."""
    rows = [
        f"{k}.csv,128,{stretch},{name}\n"
        for k, name, stretches in ((0, "a", TRUE[:2]), (1, "b", SWAPPED), (2, "b", SWAPPED))
        for stretch in stretches
    ]
    (folder / "labels.csv").write_text(HEAD.replace("state", "state,set") + "".join(rows))
    scored = fit_flags(folder / "labels.csv").evaluation["b"]["amplifier_left_out"]
    assert scored["drowsiness"]["auc"] < 0.1


def test_no_inner_fold_trains_on_a_subject_that_it_tests(folder):
    cases = [Case(it, None) for it in read_labels(labels(folder, TRUE, TRUE, TRUE))]
    splits = inner_splits([it for case in cases for it in samples_of(case, "screen")], "screen")
    trained, tested = ([set(map(tuple, it.x)) for it in side] for side in zip(*splits, strict=True))
    assert len(splits) == 3
    for train, test in zip(trained, tested, strict=True):
        assert train == set.union(*tested) - test


def test_weights_are_made_for_an_amplifier_that_has_none(folder, tmp_path):
    stretches = ("70,220,95", "290,390,70", "460,520,35")
    rows = [f"{folder}/{k}.csv,128,{stretch}\n" for k in range(2) for stretch in stretches]
    (tmp_path / "labels.csv").write_text(HEAD.replace("state", "bis") + "".join(rows))
    options = "--amplifier-band", "1:22:4", "--amplifier-noise", 0.3
    assert wakeline_cli("fit-flags", tmp_path / "labels.csv", *options, "-o", tmp_path) == 0
    fitted = wakeline.load_profile(tmp_path / "profile.toml")
    assert (fitted.amplifier.band_hz, fitted.amplifier.noise_uv) == ((1, 22), 0.3)
    new = through(wakeline.read(folder / "2.csv", 128), fitted.amplifier, 9)
    own, shipped = (
        wakeline.analyze(new, skip=["emd"], baseline="none", **it).flags["depth"]
        for it in ({"profile": fitted}, {"amplifier_band": "1:22:4"})
    )
    assert shipped.null_count() == len(shipped)
    assert [own[100:220].median(), own[470:520].median()] == pytest.approx([95, 35], abs=8)
