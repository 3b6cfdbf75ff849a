"""An ADC that stops while the link lives."""

import numpy as np
import pytest

from support.air import EPOCH, Air
from support.headset import SMALL, Headset
from wakeline import Log
from wakeline.timing.clocks import ClockDrift


def test_a_stall_of_the_adc_is_a_gap_in_wall_time(tmp_path):
    def stall(air):
        air.booted_s += 60

    air = Air(Headset(SMALL), {33.3: stall})
    log = Log(air.record(tmp_path / "run.wakeline", 150))
    began, stalled_at = EPOCH + air.booted_s - 60, 33.3 - (air.booted_s - 60)
    seconds = np.arange(0, 85, 0.25)
    clear = abs(seconds - stalled_at) > 1
    truth = began + seconds + 60 * (seconds > stalled_at)
    assert abs(log.wall_time(seconds) - truth)[clear].max() < 0.11
    assert any("took no samples for 60.0 s at 3" in warning for warning in log.warnings)


@pytest.mark.parametrize("ppm", [-5000, 0, 100])
def test_stalls_leave_the_drift_as_it_is_and_late_statuses_are_none(ppm):
    seconds = np.arange(0, 7200, 10.0)
    truth = seconds / (1 + ppm * 1e-6) + 60 * (seconds > 1000) + 3 * (seconds > 5000)
    late = np.random.default_rng(0).exponential(0.01, seconds.size)
    late[[300, 301, -1]] += 8
    clock = ClockDrift.fit(seconds, truth + late)
    assert [round(stall.duration_s) for stall in clock.stalls] == [60, 3]
    assert clock.drift_ppm == pytest.approx(ppm, abs=5)
    assert abs(clock.host_time(seconds - 0.001) - truth).max() < 0.05
