"""A release's MicroPython program, descriptor and baseline work with today's module."""

import pytest

from compatibility import board
from compatibility.fixtures import each, label, load
from support.micropython import BUILT_IN


@pytest.mark.parametrize("expected", each("micropython.expected.json"), ids=label)
@pytest.mark.parametrize("target", ["x64", BUILT_IN])
def test_the_program_prints_and_sends_the_same(target, expected, tmp_path):
    assert board.play(target, expected.parent, tmp_path) == load(expected)
