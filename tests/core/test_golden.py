import numpy as np
import pytest

from support.golden import cases, digest
from wakeline.core.config import CoreConfig
from wakeline.core.pipeline import measure
from wakeline.model.measures import FlagState

each_case = pytest.mark.parametrize("case", cases(), ids=lambda case: case.name)


@each_case
def test_frames_equal_the_committed_vectors(case):
    assert digest(case.frames()) == case.expected


@each_case
def test_the_tables_designed_today_are_the_committed_ones(case):
    designed = CoreConfig.design(case.config.profile)
    assert designed.settings == case.config.settings
    taps = [np.frombuffer(config.kernels, "<i2") for config in (designed, case.config)]
    # Another platform's floating point may round a tap the other way.
    assert np.abs(taps[0] - taps[1]).max() <= 1


def test_the_vectors_calibrate_raise_a_flag_and_see_suppression():
    case = cases()[0]
    flags = measure(case.counts, case.config.profile).flags
    assert {FlagState.CALIBRATING, FlagState.OFF, FlagState.ON} <= set(flags.anesthesia)
    assert flags.suppression_ratio[-1] > 0.25
