"""Real recordings behind other amplifiers. These people were in the fit, so this guards the
matching; `make validate` gives the figures for people who were left out."""

import numpy as np
import pytest

import wakeline
from support.amplifier_table import AMPLIFIERS, behind
from wakeline.files.bis import read_bis

TRIED = ["Low-pass 30 Hz, order 4", "Low-pass 30 Hz, order 1", "Noise 1.7 µV", "Steep at 30 Hz"]


def flags_behind(recording, amplifier, **options):
    filters, noise_uv = AMPLIFIERS[amplifier]
    options = {"amplifier_noise": noise_uv, "baseline": "none"} | options
    return wakeline.analyze(
        behind(recording, filters, noise_uv), skip=["emd", "loops", "report"], **options
    ).measures.flags


@pytest.mark.parametrize("amplifier", TRIED)
def test_depth_follows_bis(data_dir, amplifier):
    rows = []
    for case in ("case01", "case04", "case13", "case14"):
        flags = flags_behind(wakeline.read(data_dir / f"anesthesia/{case}.edf"), amplifier)
        bis = read_bis(data_dir / f"anesthesia/{case}.bis.csv").series
        at = np.searchsorted(flags.time_s, bis.time_s).clip(max=len(flags) - 1)
        rows.append([flags.depth[at], flags.anesthesia[at], bis.values.ravel()])
    depth, state, bis = np.hstack(rows)
    assert np.nanmean(np.abs(depth - bis)) <= 7.5
    assert np.mean(state[bis <= 60] == wakeline.FlagState.OFF) <= 0.08
    assert np.mean(np.isnan(depth)) <= 0.15


def test_awake_people_behind_a_low_pass_read_awake_only_if_it_is_matched(data_dir):
    recordings = [wakeline.read(it, 128) for it in sorted(data_dir.glob("epoc_rest/*.gz"))[:6]]
    matched, unmatched = (
        np.concatenate(
            [flags_behind(it, "Low-pass 30 Hz, order 2", **options).depth for it in recordings]
        )
        for options in ({}, {"amplifier_band": "0:200"})
    )
    assert np.nanmedian(matched) >= 85 > 75 > np.nanmedian(unmatched)
    assert np.isnan(matched).mean() <= 0.15


def test_a_recording_at_63_hz_is_unknown(data_dir):
    flags = wakeline.analyze(data_dir / "exports/sedline_63hz.edf", skip=["emd"]).flags
    assert set(flags["anesthesia"]) == {"unknown"}
    assert flags["reason"][-1].startswith("no weights")
    assert flags["emg_uv"].null_count() == len(flags)  # it lacks most of that band
