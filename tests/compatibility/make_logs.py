"""Records the logs of a release's fixtures, over a link in simulated time."""

import wakeline
from compatibility import inputs
from support.air import Air
from support.headset import Headset, query

_RAW_FRAME = 7


def _profile(*channels, name="epoc", **settings):
    quick = {"flags": {"calibration_s": 30}, "hvp": {"baseline_s": 40}}
    return wakeline.load_profile(name).with_channels(channels).replace(**quick, **settings)


def _headset(profile, scale=1, **options):
    signal = inputs.counts(len(profile.channels), profile.rate_hz) * scale
    return Headset(profile, signal=signal, **options)


def clean(path):
    plan = {5: lambda air: air.session.mark("eyes closed")}
    Air(_headset(_profile(*inputs.CHANNELS)), plan).record(path, 125)


def gaps(path):
    lost = {36: 1, 48: 2, 49: 3, 50: 4, 51: 5, 63: 6, 75: 300}
    plan = {at + 0.3: lambda air, rows=rows: air.headset.skip(rows) for at, rows in lost.items()}
    plan |= {5: lambda air: air.session.mark("eyes closed"), 92: Air.reboot}
    Air(_headset(_profile("F3", "F4", "O1", "O2")), plan).record(path, 120)


def lean(path):
    profile = wakeline.load_profile("epoc_lean").replace(flags={"calibration_s": 30})
    Air(_headset(profile)).record(path, 42)


def no_raw(path):
    Air(_headset(_profile("F3", "O2"))).record(path, 90, raw=False)


def late(path):
    """Joined late, and with a raw frame lost later, so `verify` resumes twice from checkpoints."""
    headset = _headset(_profile("O2"), held=False)
    headset.feed(25 * headset.rate + 11)
    Air(headset).record(path, 240)
    sql = "DELETE FROM frames WHERE kind = ? AND sample = ? RETURNING 1"
    assert query(path, sql, _RAW_FRAME, 150 * headset.rate)


def notch(path):
    Air(_headset(_profile("O1", name="ads1299"), scale=23)).record(path, 60)


RECORDERS = (clean, gaps, lean, no_raw, late, notch)
