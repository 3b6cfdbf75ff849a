"""Outages, slow links and reboots, in simulated time."""

import numpy as np
import pytest

import wakeline
from support.air import EPOCH, Air
from support.headset import SMALL, Headset, assert_samples_right, assert_whole, query
from wakeline import Baseline, FlagChange, FlagState, InputError, LinkStatus, Log, Reading
from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig
from wakeline.core.frames import Kind


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def baselines(log):
    return [payload for kind, _, payload in Log(log).records() if kind == Kind.BASELINE]


def readings(updates):
    return [update for update in updates if isinstance(update, Reading)]


@pytest.mark.parametrize("kind", ["radio", "wire"])
def test_an_outage_that_fits_the_backlog_loses_nothing_live_or_logged(log, kind):
    air, updates = Air(Headset(), {40: lambda air: air.outage(kind, 60)}), []
    air.record(log, 130, updates.append)
    assert assert_whole(log, air.headset, 130).outages == 1
    assert [reading.time_s for reading in readings(updates)][:130] == list(range(1, 131))
    changes = [u for u in updates if isinstance(u, FlagChange) and u.flag == "anesthesia"]
    assert [change.state for change in changes] == ["calibrating", "off", "unknown", "off"]
    assert 38 < changes[2].time_s < 44


@pytest.mark.parametrize("kind", ["radio", "wire"])
def test_a_longer_outage_loses_only_the_oldest_and_counts_it(log, kind):
    air = Air(Headset(backlogs=(3000, 9000)), {20: lambda air: air.outage(kind, 100)})
    account = assert_samples_right(air.record(log, 140), air.headset)
    for lane, lost in enumerate([account.lost_measure_frames, account.lost_raw_frames]):
        sql = "SELECT max(sequence) + 1 - count(*) FROM frames WHERE lane = ?"
        assert query(log, sql, lane) == [(lost,)]
    assert 60 < account.missing_samples / 128 < 85
    assert all(18 <= gap.start_s < 105 - gap.duration_s for gap in wakeline.read(log).gaps)
    assert set(range(105, 141)) <= set(Log(log).measures().flags.time_s)


def test_on_a_slow_link_raw_frames_give_way_and_some_still_arrive(log):
    air = Air(Headset(backlogs=(4000, 8000)), {5: lambda air: setattr(air, "bytes_per_s", 400)})
    account = assert_samples_right(air.record(log, 400), air.headset)
    assert account.lost_measure_frames == 0
    assert len(Log(log).measures().flags) == 400
    assert 0.3 < account.stored_samples / (400 * 128) < 0.9


def test_a_fifth_of_packets_lost_both_ways_loses_nothing(log):
    air = Air(Headset(), loss=0.2, corruption=0.02)
    assert assert_whole(air.record(log, 200), air.headset, 200).damaged_frames > 20


def test_a_late_log_starts_now_and_gets_the_baseline_for_a_reboot(log):
    headset = Headset(held=False)
    headset.feed(300 * 128 + 17)
    air = Air(headset, {20: Air.reboot})
    account = assert_samples_right(air.record(log, 60), headset)
    assert next(Log(log).blocks()).start == 0
    assert account.missing_samples <= 2 * 128
    recalled, restored = baselines(log)
    assert recalled == restored
    assert Log(log).measures().flags.anesthesia[-1] == FlagState.OFF


@pytest.mark.parametrize("same_id", [False, True])
def test_a_reboot_in_an_outage_is_placed_by_the_hosts_clock(log, same_id):
    plan = {50: lambda air: air.outage("radio", 90), 70: lambda air: air.reboot(same_id)}
    air, updates = Air(Headset(), plan), []
    assert assert_samples_right(air.record(log, 170, updates.append), air.headset).reboots == 1
    (gap,) = wakeline.read(log).gaps
    booted_s = gap.start_s + gap.duration_s
    assert booted_s == pytest.approx(70, abs=1.1)
    assert Log(log).wall_time(booted_s) == pytest.approx(EPOCH + air.booted_s, abs=0.05)
    assert {r.anesthesia for r in readings(updates) if 72 < r.time_s < 139} == {"unknown"}
    assert len(set(baselines(log))) == 1


def test_frames_of_an_earlier_boot_that_come_again_start_no_segment(log):
    heard = []

    class Echoing(Air):
        def read(self, timeout):
            data = super().read(timeout)
            if self.seconds < 9:
                heard.append(data)
            return b"".join(heard) + data if 20 < self.seconds < 20.2 else data

    air = Echoing(Headset(), {10: Air.reboot})
    account = assert_samples_right(air.record(log, 30), air.headset)
    assert (account.reboots, account.lost_measure_frames) == (1, 0)


def test_a_headset_that_comes_back_changed_ends_the_log_whole(log):
    def reflash(air):
        air.headset.config = CoreConfig.design(SMALL.replace(uv_per_count=0.2))
        air.reboot()

    with pytest.raises(InputError, match="other settings"):
        Air(Headset(), {10: reflash}).record(log, 60)
    assert Log(log).account.closed
    assert Log(log).account.stored_samples >= 8 * 128


def test_a_given_baseline_replaces_calibration_and_must_fit(log):
    saved = Log(Air(Headset()).record(log, 40)).measures().saved_baseline
    Air(Headset()).record(log, 25, baseline=Baseline(SMALL, saved), overwrite=True)
    measures = Log(log).measures()
    assert set(measures.flags.anesthesia) == {FlagState.UNKNOWN, FlagState.OFF}
    assert measures.saved_baseline == saved
    other = Headset(SMALL.with_channels(("E1",)))
    with pytest.raises(InputError, match="other channels"):
        Air(other).record(log, 5, baseline=Baseline(SMALL, saved), overwrite=True)
    assert Log(log).account.duration_s == 25


def test_the_baseline_of_a_new_calibration_is_the_one_restored(log):
    air = Air(Headset(), {45: lambda air: air.session.calibrate(), 100: Air.reboot})
    first, second, restored = baselines(air.record(log, 110))
    assert first != second == restored
    flags = Log(log).measures().flags
    assert set(flags.anesthesia[np.abs(flags.time_s - 60) < 10]) == {FlagState.CALIBRATING}


def test_a_headset_that_answers_but_takes_no_samples_is_shown_as_stalled(log):
    air, updates = Air(Headset(), {40: lambda air: setattr(air, "booted_s", air.booted_s + 9)}), []
    air.record(log, 60, updates.append)
    states = [u.state for u in updates if isinstance(u, LinkStatus)]
    assert states[-3:] == ["stalled", "connected", "closed"]
    assert any(u.previous == "off" for u in updates if isinstance(u, FlagChange))


def test_a_headset_with_no_raw_frames_is_logged_with_a_warning(log):
    opened = Log(Air(Headset(backlogs=(2000, 0))).record(log, 12))
    assert len(opened.measures().flags) == 12
    assert (opened.account.stored_samples, opened.warnings) == (
        0,
        ("This headset's firmware sends no raw samples.",),
    )


def test_a_duration_ends_even_while_the_headset_is_away(log):
    air = Air(Headset(), {10: lambda air: air.outage("radio", 1e9)})
    account = assert_samples_right(air.record(log, 50), air.headset)
    assert (account.duration_s, account.outages) == (50, 1)


def notices(log):
    return [text for (text,) in query(log, "SELECT text FROM events WHERE kind = 'warning'")]


@pytest.mark.parametrize("keeps_baseline", [True, False])
def test_a_read_only_headset_is_logged_and_trusted_after_a_reboot_only_with_its_baseline(
    log, keeps_baseline
):
    def lock(air):
        lib.wl_link_set_read_only(air.headset.link.state, True)

    def reboot(air):
        saved = ffi.new("uint8_t[]", lib.WL_BASELINE_BYTES)
        size = lib.wl_encoder_save(air.headset.link.state.encoder, saved)
        air.reboot()
        lock(air)
        if keeps_baseline:
            assert lib.wl_encoder_restore(air.headset.link.state.encoder, saved, size)
        else:
            air.headset.signal = np.roll(air.headset.signal, 999, axis=1)

    air = Air(Headset(), {0: lock, 45: lambda air: air.session.calibrate(), 60: reboot})
    flags = Log(air.record(log, 130)).measures().flags
    assert "refused to calibrate" in notices(log)[0]
    assert flags.anesthesia[flags.time_s == 55] == FlagState.OFF
    assert flags.anesthesia[-1] == (FlagState.OFF if keeps_baseline else FlagState.UNKNOWN)


def test_a_fault_and_its_end_are_each_told_once(log):
    def setting(fault):
        return lambda air: lib.wl_link_set_fault(air.headset.link.state, fault)

    plan = {3: setting(lib.WL_FAULT_ADC_ABSENT), 8: setting(200), 12: setting(0)}
    absent, own, over = notices(Air(Headset(), plan).record(log, 15))
    assert "ADC does not answer" in absent
    assert "fault 200" in own
    assert "is working" in over


def test_the_device_id_is_logged_and_another_one_ends_the_log(log):
    def becoming(device_id):
        def become(air):
            air.reboot()
            lib.wl_link_set_device_id(air.headset.link.state, device_id)

        return become

    air = Air(Headset(), {5: becoming(b"12345678"), 10: becoming(b"87654321")})
    lib.wl_link_set_device_id(air.headset.link.state, b"12345678")
    with pytest.raises(InputError, match=r"Another headset .*3837363534333231"):
        air.record(log, 20)
    assert query(log, "SELECT value FROM meta WHERE key = 'device_id'") == [("3132333435363738",)]
    assert Log(log).account.reboots == 1
