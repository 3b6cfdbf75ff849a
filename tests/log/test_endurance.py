"""WAKELINE_FULL=1 makes the night 8 hours and the kills 50."""

import random
import resource
import subprocess

import pytest

import wakeline
from support.air import EPOCH
from support.headset import assert_samples_right, query
from support.peer import Peer
from support.soak import OUTAGES, WAKELINE, epoc_headset, kill, soak
from support.tools import FULL, PROCESS_LIMITS, require
from wakeline import Log
from wakeline.live.awake import MAY_SLEEP


def test_a_night_of_bad_radio_loses_only_what_was_queued_at_the_reboot(tmp_path):
    require(PROCESS_LIMITS)
    log, seconds = tmp_path / "night.wakeline", 8 * 3600 if FULL else 1400
    night = soak(log, seconds)
    air, account = night.air, assert_samples_right(log, night.air.headset)
    assert air.spoilt / air.packets > 0.01
    assert (account.duration_s, account.outages, account.reboots) == (seconds, OUTAGES, 1)

    sql = "SELECT count(*), max(sequence) + 1 FROM frames WHERE lane = 0 GROUP BY segment"
    (before, _), (after, numbered_after) = query(log, sql)
    assert before == night.sent_by_reboot
    assert after == numbered_after
    assert len(Log(log).measures().flags) >= seconds - 2

    # All that is missing lies at the reboot: its open raw frame, and the rest of that second.
    (gap,) = wakeline.read(log, channels=["O1"]).gaps
    assert gap.duration_s * 256 == account.missing_samples <= 2 * 256
    # The host knows the time of the reboot only to within the link's delay.
    rebooted_s = air.headset.produced[0] / 256
    assert gap.start_s <= rebooted_s <= gap.start_s + gap.duration_s + air.step_s
    true_end = EPOCH + air.booted_s + (seconds - gap.start_s - gap.duration_s) / (1 - 100e-6)
    assert Log(log).wall_time(seconds) == pytest.approx(true_end, abs=0.05)

    assert night.memory[-1] - night.memory[OUTAGES // 2] < 2 << 20
    verdict = wakeline.verify(log)
    assert verdict.different_frames == 0
    assert verdict.unchecked_frames < 30


@pytest.mark.parametrize("seed", range(50 if FULL else 2))
def test_a_killed_logger_leaves_all_but_the_last_two_seconds(tmp_path, seed):
    assert kill(tmp_path, random.Random(seed).uniform(0, 4)) <= 2


def test_a_killed_logger_leaves_a_log_that_a_new_one_can_replace(wire, tmp_path):
    log, peer = tmp_path / "run.wakeline", Peer(epoc_headset(), wire, speed=4)
    command = [*WAKELINE, "record", wire.source, "-o", log]
    with peer.running(), subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as logger:
        try:
            next(line for line in logger.stdout if line.startswith("0:00:06 anesthesia"))
        finally:
            logger.kill()
    assert assert_samples_right(log, peer.headset).stored_samples >= 3 * 256
    wakeline.record("sim", log, duration=2, overwrite=True)
    assert Log(log).account.stored_samples == 2 * 128


def test_a_full_disk_is_a_clear_error_and_the_log_opens(wire, tmp_path):
    require(PROCESS_LIMITS)
    log, peer = tmp_path / "run.wakeline", Peer(epoc_headset(), wire, speed=10)
    command = [*WAKELINE, "record", wire.source, "-o", log, "--duration", "600"]
    with peer.running(), subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as logger:
        resource.prlimit(logger.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
        message = logger.stderr.read()
    assert logger.returncode == 1
    assert message.removeprefix(f"warning: {MAY_SLEEP}\n").startswith("error: Cannot write to")
    assert "free some space" in message
    assert assert_samples_right(log, peer.headset).stored_samples > 3 * 256
