import re
import subprocess

import numpy as np
import pytest

import wakeline
from support import emulator, firmware_costs
from wakeline.core.encoder import to_microvolts


@pytest.mark.parametrize("name", emulator.CORES)
def test_the_host_logs_from_the_emulated_firmware_over_its_uart(name, tmp_path):
    core, profile = emulator.available(name), wakeline.load_profile("epoc")
    defines = "ADC_SPEED=10;RAW_BACKLOG_BYTES=100000;MEASURE_BACKLOG_BYTES=30001"
    build = firmware_costs.build_headset(core, tmp_path, profile, defines)
    counts = firmware_costs.eeg(None, profile)[:, : 50 * 128]
    (tmp_path / "samples.bin").write_bytes(emulator.rows_of(counts))
    command = core.command(build / "app" / "headset", "-serial", "pty")
    log = tmp_path / "run.wakeline"
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as qemu:
        try:
            port = re.search(r"/dev/\S+", qemu.stdout.readline())[0]
            wakeline.record(f"serial:{port}", log, duration=25)
        finally:
            qemu.kill()

    logged = wakeline.read(log)
    assert logged.gaps == []
    np.testing.assert_array_equal(logged.data[:, :3072], to_microvolts(counts, profile)[:, :3072])
    sent, expected = wakeline.Log(log).measures(), wakeline.measure(counts, profile)
    np.testing.assert_array_equal(sent.si.values[:4], expected.si.values[:4])
