"""The host and every emulated core send the same frames."""

import numpy as np
import pytest

from support import emulator, firmware_costs
from support.golden import BOOT_ID, cases, digest
from support.tools import FULL
from wakeline import load_profile
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder

pytestmark = [
    pytest.mark.parametrize("optimisation", ["-O0", "-O2", "-Os"]),
    pytest.mark.parametrize("name", emulator.CORES),
]


@pytest.fixture(scope="module")
def real_eeg(data_dir):
    return firmware_costs.eeg(data_dir, load_profile("epoc"))[:, : None if FULL else 75 * 128]


def assert_same_as_host(core, build, folder, counts):
    config = CoreConfig.design(load_profile("epoc"))
    host = Encoder(config, raw=True, boot_id=1)
    expected = host.describe() + host.feed(counts) + host.flush()
    assert digest(emulator.frames(core, build, folder, config, counts, 1)) == digest(expected)


def test_golden_vectors(built, name, optimisation, tmp_path):
    for case in cases():
        frames = emulator.frames(
            *built(name, optimisation), tmp_path, case.config, case.counts, BOOT_ID
        )
        assert digest(frames) == case.expected, case.name


def test_worst_case_inputs(built, name, optimisation, tmp_path):
    inputs = firmware_costs.hard_inputs(70 if FULL else 12)
    counts = [inputs[c % len(inputs)][0] for c in range(14)]
    assert_same_as_host(*built(name, optimisation), tmp_path, np.array(counts))


def test_a_real_recording(built, name, optimisation, tmp_path, real_eeg):
    assert_same_as_host(*built(name, optimisation), tmp_path, real_eeg)
