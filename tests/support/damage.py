"""Lost samples and hum, added to a clean recording, and what they do to the measures.

`python -m support.damage DATA` prints the tables of docs/repairs.md.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import signal

import wakeline
from wakeline import Recording
from wakeline.model.measures import all_good

LOSSES = (0.001, 0.01, 0.05, 0.1)
MEASURES = ("sd_uv", "si", "tcbe", "tcbe_all", "tsallis")


def lost_rows(samples, share, seed, longest=6):
    """A mask of runs of 1 to `longest` rows, each at least one row from the next."""
    random = np.random.default_rng(seed)
    runs = random.integers(1, longest + 1, round(2 * share * samples / (longest + 1)))
    places = np.sort(random.choice(np.arange(1, samples - runs.sum()), len(runs), replace=False))
    lost = np.zeros(samples, bool)
    for start, length in zip(places + np.cumsum(runs) - runs, runs, strict=True):
        lost[start : start + length] = True
    return lost


def with_losses(recording, lost):
    data = np.where(lost, np.nan, recording.data)
    return Recording.from_array(data, recording.rate, recording.channels)


def hum(channels, seconds, rate, hz, microvolts=600, harmonics=(0.2, 0.1), period_s=20):
    """Its frequency wanders by 0.2 Hz, its size by 5%, and each channel has its own phase."""
    t = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * np.cumsum(hz + 0.2 * np.sin(2 * np.pi * t / period_s)) / rate
    phase = phase + np.arange(channels)[:, None]
    waves = sum(size * np.sin(k * phase + k) for k, size in enumerate((1, *harmonics), 1))
    return microvolts * waves * (1 + 0.05 * np.sin(2 * np.pi * t / 13))


def epoc_recordings(data, count=None):
    """Those with no gaps of their own."""
    read = (wakeline.read(path, 128) for path in sorted(data.glob("epoc_rest/*.gz"))[:count])
    return [recording for recording in read if not recording.gaps]


def loss_effects(recordings, share, longest=6, skip=("emd", "loops")):
    """Pooled over the recordings. Errors are relative, in windows that are good when clean."""
    errors, counts = {}, np.zeros((3, 2))
    for seed, recording in enumerate(recordings):
        clean = _analysis(recording, skip)
        lost = lost_rows(recording.data.shape[1], share, seed, longest)
        lossy = wakeline.analyze(with_losses(recording, lost), skip=skip, jobs=1)
        for name, pair in _pairs(clean, lossy):
            errors.setdefault(name, []).append(pair[1] / pair[0] - 1)
        good = [all_good(it.measures.quality, it.measures.si.time_s, 5) for it in (clean, lossy)]
        decided = [it.flags["anesthesia"].is_in(["on", "off"]).sum() for it in (clean, lossy)]
        counts += [
            [len(clean.measures.si), len(lossy.measures.si)],
            [g.sum() for g in good],
            decided,
        ]
    shares = dict(zip(("present", "good", "decided"), counts[:, 1] / counts[:, 0], strict=True))
    return shares, {name: np.concatenate(parts) for name, parts in errors.items()}


_CLEAN = {}


def _analysis(recording, skip):
    if (recording, skip) not in _CLEAN:
        _CLEAN[recording, skip] = wakeline.analyze(recording, skip=skip, jobs=1)
    return _CLEAN[recording, skip]


def _pairs(clean, lossy):
    for name in MEASURES:
        a, b = (getattr(it.measures, name) for it in (clean, lossy))
        ends, here, there = np.intersect1d(a.time_s, b.time_s, return_indices=True)
        good = all_good(clean.measures.quality, ends, 10 if name in ("sd_uv", "tsallis") else 5)
        pair = np.array([a.values[here][good], b.values[there][good]])
        yield name, pair.reshape(2, -1)
        if name == "si":
            yield from ((f"si_{band}", pair[..., band - 1]) for band in (1, 3, 12))
    for table, keys, column in (
        ("hvp", ["channel"], "hvp_per_min"),
        ("multiscale", ["time_s", "channel"], "tsallis_mean"),
        ("loops", ["start_s"], "length"),
    ):
        both = getattr(clean, table).join(getattr(lossy, table), on=keys)
        pair = both[column, f"{column}_right"].to_numpy().T
        yield column, pair[:, pair[0] > 0]


def hum_effects(recording, rate, hz, engine=None):
    """The share of good seconds that stay good, and each window's SD over the clean one's."""
    data = signal.resample_poly(recording.data, rate, 128, axis=1, padtype="line")
    humming = data + hum(len(data), data.shape[1] / rate, rate, hz)
    clean, found = (
        wakeline.analyze(
            Recording.from_array(x, rate), skip=("emd", "loops"), engine=engine, jobs=1
        )
        for x in (data, humming)
    )
    good = [np.sum(it.measures.quality.values == 0) for it in (clean, found)]
    sd = clean.measures.sd_uv
    usable = all_good(clean.measures.quality, sd.time_s, 10)
    usable &= all_good(found.measures.quality, sd.time_s, 10)
    return good[1] / good[0], (found.measures.sd_uv.values / sd.values)[usable], found


def main(data):
    recordings = epoc_recordings(data)
    print(f"{len(recordings)} recordings. Errors: the median, and the median of their size.")
    for share in LOSSES:
        shares, errors = loss_effects(recordings, share, skip=())
        print(f"{share:.1%} lost:", ", ".join(f"{k} {v:.1%}" for k, v in shares.items()))
        for name, found in errors.items():
            if found.size:
                print(f"  {name:14}{np.median(found):+7.2%}{np.median(abs(found)):7.2%}")
    for rate in (125, 128, 250, 500):
        for hz in (49.8, 60.25):
            good, ratios, _ = zip(*(hum_effects(r, rate, hz) for r in recordings[:5]), strict=True)
            off = abs(np.concatenate(ratios) - 1)
            print(
                f"{hz} Hz hum at {rate} Hz: good {min(good):.1%} or more; SD off by "
                f"{np.median(off):.1%} at the median, within 10% in {np.mean(off <= 0.1):.2%}"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
