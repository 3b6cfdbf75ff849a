"""A profile or a baseline that any release wrote loads, and gives the same results."""

import json
import tomllib

import pytest

import wakeline
from compatibility import inputs, observations
from compatibility.comparison import same_part, table_breaks
from compatibility.fixtures import each, label, load

PROFILES, BASELINES = each("settings/*.toml"), each("settings/baseline.json")


@pytest.mark.parametrize("path", PROFILES, ids=label)
def test_a_profile_keeps_every_setting(path):
    stored = tomllib.loads(path.read_text("utf-8"))
    shown = tomllib.loads(observations.printed("profile", "show", path))
    assert same_part(stored, shown) == stored


@pytest.mark.parametrize("path", PROFILES + BASELINES, ids=label)
def test_analyze_gives_the_same_tables_with_it(path, tmp_path):
    option = "--profile" if path in PROFILES else "--baseline"
    tables = observations.tables_with(option, path, tmp_path)
    assert table_breaks(load(path.with_suffix(".expected.json.xz")), tables) == []


@pytest.mark.parametrize("path", BASELINES, ids=label)
def test_a_pipeline_takes_up_the_baseline(path):
    baseline = wakeline.Baseline.load(path)
    pipeline = wakeline.Pipeline(baseline.profile)
    pipeline.restore(baseline)
    assert pipeline.baseline.saved.hex() == json.loads(path.read_bytes())["saved"]
    flags = pipeline.feed(inputs.counts(len(inputs.CHANNELS))[:, : 25 * inputs.RATE]).flags
    assert flags.anesthesia[-1] in (wakeline.FlagState.OFF, wakeline.FlagState.ON)
