"""Seeded input whose frames are pinned, so that any change in the numbers is deliberate.

After such a change, rewrite the vectors with `make golden`. Each case has its own committed
descriptor, so the vectors pin the C core alone, whatever SciPy or new default weights would design.
Delete a descriptor to have it designed anew.
"""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support.signals import eeg_like, hostile, profile_of
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.filter_design import band_kernels
from wakeline.model.profile import Profile, load_profile

FOLDER = Path(__file__).parent.parent / "golden"
BOOT_ID = 0x57414B45
LOST_ROW = 0x4C4F5354  # as a first count, this stands for a row that was lost


@dataclass(frozen=True)
class Case:
    name: str
    profile: Profile
    counts: np.ndarray  # channels x samples

    @property
    def config(self):
        return CoreConfig.from_descriptor((FOLDER / f"{self.name}.descriptor").read_bytes())

    def frames(self):
        """Descriptor, then all samples with raw frames of the largest size, then a flush."""
        encoder = Encoder(self.config, raw=True, boot_id=BOOT_ID)
        return encoder.describe() + play(encoder, self.counts) + encoder.flush()

    @property
    def expected(self):
        return json.loads((FOLDER / "frames.json").read_text())[self.name]


def play(encoder, counts):
    lost = counts[0] == LOST_ROW
    runs = np.split(np.arange(len(lost)), np.flatnonzero(np.diff(lost)) + 1)
    return b"".join(
        b"".join(encoder.skip(1) for _ in run) if lost[run[0]] else encoder.feed(counts[:, run])
        for run in runs
    )


def hum_and_losses(channels, rate, seed):
    """Triangular hum near 50 Hz from 3 s to 60 s, short losses throughout, and one long one."""
    counts = wake_then_slow(channels, rate, seed)[:, : 80 * rate]
    n = np.arange(counts.shape[1])
    phase = (n * 49_800 // rate + n * n // 50_000 + 137 * np.arange(channels)[:, None]) % 1000
    counts = counts + (24 * np.abs(phase - 500) - 6000) * ((n >= 3 * rate) & (n < 60 * rate))
    counts[0, (n % 331 < n // 331 % 7) & (n > 0) | (n // 40 == rate)] = LOST_ROW
    return counts.astype(np.int32)


def digest(frames):
    return {"bytes": len(frames), "sha256": hashlib.sha256(frames).hexdigest()}


def wake_then_slow(channels, rate, seed):
    """45 s like wake, 50 s of slow waves, then 45 s of bursts and suppression; 1 count ~ 0.1 µV."""
    wake = eeg_like(channels, 45, rate, seed).astype(np.int64)
    total = np.cumsum(eeg_like(channels, 96, rate, seed + 1), axis=1)
    for span in (rate // 32, rate // 40):
        total = np.cumsum((total[:, span:] - total[:, :-span]) // span, axis=1)
    slow = 2 * np.diff(total, axis=1)[:, : 95 * rate]
    second = np.arange(95 * rate) // rate
    slow = np.where((second >= 50) & (second % 8 > 2), slow // 30, slow)
    return np.hstack([wake, slow]).astype(np.int32)


def faint(channels, rate):
    """As `wake_then_slow`, and then so small that little but an amplifier's noise would be left."""
    return np.hstack([wake_then_slow(channels, rate, 11), eeg_like(channels, 90, rate, 12) // 6])


def cases():
    quick = {"flags": {"calibration_s": 30}, "hvp": {"baseline_s": 40}}
    odd = {
        "preprocess": {"notch": True},
        "bands": {"window_s": 4, "step_s": 2},
        "tsallis": {"range": "fixed", "step_s": 5, "q": 2},
        "hvp": {"window_s": 3, "hop_s": 1.5, "baseline_s": 30},
        "flags": {"calibration_s": 30, "channels": ["E2"]},
    }
    return [
        Case("epoc", load_profile("epoc").replace(**quick), wake_then_slow(14, 128, 1) // 5 + 8200),
        Case("odd_settings", profile_of(3, 125, 0.1, **odd), wake_then_slow(3, 125, 3) - 750_000),
        Case("fastest", profile_of(2, 512, 0.1), eeg_like(2, 22, 512, 5)),
        Case("widest", profile_of(32, 100, 0.1), eeg_like(32, 13, 100, 6)),
        Case(
            "hostile",
            profile_of(6, 128, 3.99, preprocess={"notch": True}),
            hostile(128, 22, band_kernels(128)),
        ),
        Case("repairs", profile_of(3, 128, 0.1, **quick), hum_and_losses(3, 128, 7)),
        Case(
            "streaming",
            profile_of(3, 128, 0.1, tsallis={"range": "streaming", "step_s": 5}),
            eeg_like(3, 42, 128, 10),
        ),
        Case("depth", profile_of(3, 128, 0.1, **quick), wake_then_slow(3, 128, 8)),
        Case(
            "guarded", profile_of(3, 128, 0.1, **quick, amplifier={"noise_uv": 1.5}), faint(3, 128)
        ),
        Case("depth_resampled", profile_of(3, 125, 0.1, **odd), wake_then_slow(3, 125, 9)[:, ::-1]),
    ]


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for case in cases():
        if not (path := FOLDER / f"{case.name}.descriptor").exists():
            path.write_bytes(CoreConfig.design(case.profile).descriptor)
    digests = {case.name: digest(case.frames()) for case in cases()}
    (FOLDER / "frames.json").write_text(json.dumps(digests, indent=2) + "\n")
