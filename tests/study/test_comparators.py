"""The HVP paper's comparators and correlations, and the loops' series, in a study."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import wakeline
from support.studies import RATE, value
from wakeline import offline, reference


def test_the_comparators_are_those_of_the_signal(study):
    found = wakeline.compare(
        study.parent / "s1.edf", channels=["O1"], measures="harmonic,waveform,spectral"
    )
    x = reference.preprocess(wakeline.read(study.parent / "s1.edf").data[4], RATE)
    windows = np.lib.stride_tricks.sliding_window_view(x, 10 * RATE)[:: 5 * RATE]
    amplitude = offline.harmonic_amplitude(windows)
    periods = reference.hvp_periods(amplitude[8:15], amplitude[:7].min())
    assert (
        value(found, "s1", "open", "harmonic_duration_s")
        == reference.hvp_summary(periods).hvp_duration_s
    )
    assert value(found, "s1", "closed", "harmonic_duration_s") == 35
    expected = offline.waveform_complexity(windows[16::2], RATE).mean()
    assert value(found, "s1", "closed", "waveform_complexity") == pytest.approx(expected)
    power = reference.spectral_intensity(reference.band_intensities(x, RATE), RATE)[:, 8:16] ** 2
    share = np.mean(power[2:4].sum(axis=0) / power.sum(axis=0))
    assert value(found, "s1", "open", "alpha_share") == pytest.approx(share, rel=0.01)
    ratio = np.mean(power[1] / power[4:10].sum(axis=0))
    assert value(found, "s1", "open", "theta_beta") == pytest.approx(ratio, rel=0.01)


def test_correlations_between_measures_are_scipys_on_the_subjects_with_both():
    values = np.random.default_rng(0).normal(size=(18, 3)) @ [[1, 1, 0], [0, 1, 0], [0, 0, 0]]
    values[2, 0] = np.nan
    names = {"subject": pl.Series([*"abcdefghi"] * 2), "condition": pl.Series([*"x" * 9, *"y" * 9])}
    table = pl.DataFrame(values, schema=["u", "v", "flat"]).with_columns(**names)
    found = wakeline.compare(table).between_measures
    expected = stats.pearsonr(*np.delete(values[:9, :2], 2, axis=0).T)
    row = found.filter(measure_a="u", measure_b="v", condition="x")[
        "n", "pearson_r", "pearson_p"
    ].row(0)
    assert row == pytest.approx((8, *expected))
    assert found.filter(measure_b="flat")["pearson_r"].count() == 0


def test_each_subjects_phases_and_shifts_are_the_travelling_waves(compared):
    """The wave lags by 0.48 radians a channel, and the average reference is taken out of it."""
    waves = np.exp(-1j * np.linspace(0, 2.4, 6))
    waves -= waves.mean()
    shifts = compared.shifts.filter(subject="s6", condition="closed", channel="F4", other="O1")
    assert shifts["shift_deg"].item() % 360 == pytest.approx(
        np.angle(waves[1] / waves[4], deg=True) % 360, abs=5
    )
    phases = compared.phases.filter(subject="s6", condition="closed")
    assert phases["length"].sum() == pytest.approx(value(compared, "s6", "closed", "length"))
    assert set(compared.loops.filter(condition="closed")["through_centre"]) == {1}  # C3 to C4
    assert "through the centre" in " ".join(compared.summary["warnings"])


def test_other_positions_change_the_loops_and_reuse_the_cache(study, cache, compared):
    places = compared.phases.unique("channel")["channel", "x", "y"].rows()
    found = wakeline.compare(
        study, cache=cache, positions={name: (2 * x, 2 * y) for name, x, y in places}
    )
    assert found.loops["length"].to_numpy() == pytest.approx(
        2 * compared.loops["length"].to_numpy()
    )
    assert found.summary["recordings"]["measured"] == 0
