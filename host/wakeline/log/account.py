"""What a log holds and what it lacks."""

from dataclasses import dataclass

_NOTABLE_DRIFT_S = 0.1


@dataclass(frozen=True)
class Account:
    """Each sample of the time line is either stored or missing; without raw frames, all are
    missing. A lost frame was made by the headset and never arrived. A damaged one failed its check
    on the link, and was fetched again unless it also counts as lost."""

    duration_s: float
    stored_samples: int
    missing_samples: int
    lost_measure_frames: int
    lost_raw_frames: int
    damaged_frames: int
    outages: int
    reboots: int
    drift_ppm: float | None
    closed: bool

    def warnings(self) -> list[str]:
        notes = []
        if not self.closed:
            notes.append("The log is still being written, or its logger was cut off.")
        if self.lost_measure_frames or self.lost_raw_frames:
            notes.append(
                f"The link lost {self.lost_measure_frames} frame(s) of measures and "
                f"{self.lost_raw_frames} of raw samples; they count as missing."
            )
        if self.reboots:
            notes.append(
                f"The headset rebooted {self.reboots} time(s). Each time, the flags were undecided "
                "until they had a baseline again, and HVP learnt a new threshold."
            )
        if self.drift_ppm and abs(self.drift_ppm) * 1e-6 * self.duration_s > _NOTABLE_DRIFT_S:
            notes.append(
                f"The headset's clock ran {abs(self.drift_ppm):.1f} ppm "
                f"{'fast' if self.drift_ppm > 0 else 'slow'}; times in seconds are the headset's."
            )
        return notes
