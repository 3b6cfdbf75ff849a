import json

import numpy as np
import pytest

import wakeline
from support.air import Air
from support.cli import wakeline_cli
from support.damage import hum
from support.golden import wake_then_slow
from support.headset import SMALL, Headset, query, sealed
from support.signals import profile_of
from wakeline import InputError, Quality
from wakeline.cli import main
from wakeline.core._native import lib
from wakeline.core.frames import Frame, Kind

ODD = {
    "preprocess": {"notch": True},
    "bands": {"window_s": 21, "step_s": 7},
    "tsallis": {"range": "fixed", "window_s": 8, "step_s": 4},
    "hvp": {"window_s": 11, "hop_s": 5.5, "baseline_s": 400},
}
LONGEST = {"tsallis": {"window_s": 60}, "hvp": {"window_s": 60, "baseline_s": 400}}
PROFILES = {
    "default": SMALL,
    "odd": profile_of(3, 250, 0.1, **ODD),
    "longest": profile_of(1, 100, 0.1, **LONGEST),
    "no flags": profile_of(2, 173, 0.1, flags={"enabled": False}, hvp={"enabled": False}),
}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def headset(profile=SMALL, **options):
    signal = wake_then_slow(len(profile.channels), profile.rate_hz, 1)[:, :-37]
    return Headset(profile, signal=signal, **options)


def rewrite(log, kind, sample, change):
    sql = "SELECT rowid, body FROM frames WHERE kind = ? AND sample = ? ORDER BY sequence DESC"
    (row, body), *_ = query(log, sql, kind, sample)
    frame = Frame.parse(body)
    body = sealed(kind, change(frame.payload), frame.sequence, frame.sample, frame.boot_id)
    query(log, "UPDATE frames SET body = ? WHERE rowid = ?", body, row)


def flip(at):
    return lambda payload: payload[:at] + bytes([payload[at] ^ 1]) + payload[at + 1 :]


def assert_resumes(verdict, start_s, end_s):
    ((first_s, last_s),) = verdict.unchecked
    assert verdict.different_frames == 0
    assert start_s - 4 <= first_s <= start_s + 1
    assert last_s <= end_s + 120


def test_gaps_and_every_action_on_the_baseline_are_replayed(log):
    saved = bytes(lib.WL_BASELINE_BYTES)

    def save(air):
        nonlocal saved
        saved = air.session._client.baseline

    plan = {
        40: save,
        50.3: lambda air: air.headset.skip(200),
        60: lambda air: air.session.calibrate(),
        80: lambda air: lib.wl_encoder_restore(air.headset.link.state.encoder, saved, len(saved)),
        100: lambda air: lib.wl_encoder_recall(lib.wl_link_encoder(air.headset.link.state)),
    }
    verdict = wakeline.verify(Air(headset(), plan).record(log, 160))
    assert len(query(log, "SELECT 1 FROM frames WHERE kind = ?", Kind.ACTION)) == 3
    assert (verdict.different_frames, verdict.unchecked, verdict.absent_frames) == (0, [], 0)
    assert verdict.checked_frames > 2 * 150


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("late_s", [11.3, 201.7, 2999.5])
def test_checking_resumes_within_two_minutes_of_a_late_connection(log, name, late_s):
    late = headset(PROFILES[name], held=False)
    late.skip(77)
    late.feed(round(late_s * late.rate))
    air = Air(late)
    air.step_s = 0.5
    assert_resumes(wakeline.verify(air.record(log, 260)), 0, 0)


@pytest.mark.parametrize("kind", [Kind.RAW, Kind.FLAGS])
def test_checking_resumes_within_two_minutes_of_a_lost_frame(log, kind):
    Air(headset(), {100: lambda air: air.headset.skip(333)}).record(log, 260)
    query(log, "DELETE FROM frames WHERE kind = ? AND sample = ?", kind, 81 * 128)
    verdict = wakeline.verify(log)
    assert_resumes(verdict, 81, 82)
    assert verdict.absent_frames == (kind == Kind.FLAGS)
    rewrite(log, Kind.FLAGS, 210 * 128, flip(7))
    assert wakeline.verify(log).first_difference.time_s == 210


def test_a_lost_action_is_no_difference(log):
    Air(headset(), {50: lambda air: air.session.calibrate()}).record(log, 120)
    query(log, "DELETE FROM frames WHERE kind = ?", Kind.ACTION)
    assert_resumes(wakeline.verify(log), 50, 50)


@pytest.mark.parametrize(
    ("kind", "at", "measure", "channel"),
    [
        (Kind.BANDS, 5 + 3 * 3, "si_4", "E2"),
        (Kind.HVP, 0, "sd_uv", "E1"),
        (Kind.FLAGS, 1, "drowsiness", None),
    ],
)
def test_one_changed_bit_is_found_and_named(log, kind, at, measure, channel):
    rewrite(Air(headset()).record(log, 45), kind, 40 * 128, flip(at))
    verdict = wakeline.verify(log)
    first = verdict.first_difference
    assert verdict.different_frames == 1
    assert (first.time_s, first.measure, first.channel) == (40, measure, channel)
    assert first.sent != first.recomputed


def test_changed_samples_are_found(log):
    rewrite(Air(headset()).record(log, 45), Kind.RAW, 20 * 128, flip(3))
    assert 20 <= wakeline.verify(log).first_difference.time_s <= 25


def test_a_checkpoint_that_no_core_could_make_is_not_loaded(log):
    late = headset(held=False)
    late.feed(30 * 128)
    Air(late).record(log, 160)
    rewrite(
        log, Kind.CHECKPOINT, 40 * 128, lambda p: p[:8] + np.full(len(p) - 8, 0x7F, "u1").tobytes()
    )
    verdict = wakeline.verify(log)
    assert (verdict.different_frames, verdict.unchecked[0][1]) == (0, pytest.approx(90, abs=2))


def test_a_log_with_nothing_to_check_is_not_passed(log):
    with pytest.raises(InputError, match="no raw samples"):
        wakeline.verify(Air(headset()).record(log, 5, raw=False))
    late = headset(held=False)
    late.feed(30 * 128)
    with pytest.raises(InputError, match="Nothing in"):
        wakeline.verify(Air(late).record(log, 20, overwrite=True))


def test_the_command_exits_with_1_on_a_difference(log, capsys):
    Air(headset()).record(log, 15)
    with pytest.raises(SystemExit, match="0"):
        main(["verify", str(log), "--json"])
    assert json.loads(capsys.readouterr().out)["first_difference"] is None
    rewrite(log, Kind.TSALLIS, 10 * 128, flip(2))
    with pytest.raises(SystemExit, match="1"):
        main(["verify", str(log)])
    assert "The first is tsallis of E2 at 10 s" in capsys.readouterr().out


@pytest.mark.parametrize("late_s", [0, 31.3])
def test_bridges_hum_and_marks_verify_from_the_boot_and_from_a_checkpoint(log, late_s):
    signal = wake_then_slow(2, 128, 1)[:, : 140 * 128] + np.rint(10 * hum(2, 140, 128, 49.8))
    device = Headset(signal=signal.astype(np.int32), held=not late_s)
    device.feed(round(late_s * 128))
    plan = {1 + 0.7 * n: lambda air, n=n: air.headset.skip(1 + n % 7) for n in range(200)}
    for second in (20.25, 130.95):
        plan[second] = lambda air: lib.wl_link_mark(air.headset.link.state, 2, Quality.LEAD_OFF)
    verdict = wakeline.verify(Air(device, plan).record(log, 150))
    measures = wakeline.Log(log).measures()
    marked = measures.quality.values.astype(int) & Quality.LEAD_OFF != 0
    assert marked.sum(axis=0).tolist() == [0, 2]
    assert measures.repairs.filled.sum() > 500
    assert measures.repairs.hum_uv[-30:].min() > 500
    assert verdict.different_frames == 0
    assert [end_s <= 100 for _, end_s in verdict.unchecked] == [True] * bool(late_s)


def test_a_log_that_joined_late_says_so_and_the_rest_is_checked(tmp_path, capsys):
    headset = Headset(held=False)
    headset.feed(300 * 128)
    log = Air(headset).record(tmp_path / "late.wakeline", 150)
    assert wakeline_cli("verify", log) == 0
    said = capsys.readouterr().out
    assert "match, byte for byte" in said
    assert "joined late" in said
    assert "missing" not in said
