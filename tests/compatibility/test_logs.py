"""A log of any release opens whole, verifies, and gives the same tables."""

import numpy as np
import pytest

import wakeline
from compatibility import inputs, observations
from compatibility.comparison import same_part, table_breaks
from compatibility.fixtures import each, label, load, unpack


@pytest.fixture(params=each("logs/*.wakeline.xz"), ids=label)
def packed(request):
    return request.param


@pytest.fixture
def log(packed, tmp_path):
    return unpack(packed, tmp_path)


@pytest.fixture
def expected(packed):
    return load(packed.with_name(packed.name.replace(".wakeline.", ".expected.json.")))


def test_it_opens_whole(log, expected):
    old = expected["contents"]
    assert same_part(old, observations.log_contents(log)) == old


def test_verify_gives_the_same_verdict(log, expected):
    old = expected["verdict"]
    assert same_part(old, observations.verdict(log)) == old


def test_analyze_gives_the_same_tables(log, expected, tmp_path):
    assert table_breaks(expected["tables"], observations.log_tables(log, tmp_path)) == []


@pytest.mark.parametrize("clean", each("logs/clean.wakeline.xz"), ids=label)
def test_the_samples_are_those_that_the_headset_took(clean, tmp_path):
    microvolts = wakeline.read(unpack(clean, tmp_path)).data
    taken = inputs.counts(len(inputs.CHANNELS))[:, : 125 * inputs.RATE]
    np.testing.assert_array_equal(np.rint(microvolts / inputs.UV_PER_COUNT), taken)
