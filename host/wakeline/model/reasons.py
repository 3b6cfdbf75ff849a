"""Why a flag is not plainly decided, and what to do about it."""

from enum import IntEnum


class Reason(IntEnum):
    """Up to NO_BASELINE these are the core's numbers. Only the host gives the rest."""

    NONE = 0
    CALIBRATING = 1
    STARTING = 2
    GAP = 3
    NO_CONTACT = 4
    HUM = 5
    MOVEMENT = 6
    LOST_SAMPLES = 7
    ANNOTATED = 8
    FAINT = 9
    BASELINE_REFUSED = 10
    NO_BASELINE = 11
    NOT_RESTORED = 253
    FLAGS_OFF = 254
    UNSTATED = 255

    @classmethod
    def _missing_(cls, value: object) -> "Reason":
        return cls.UNSTATED

    @property
    def text(self) -> str:
        """The name, then a colon and the advice. Empty for NONE."""
        return f"{self.name.lower().replace('_', ' ')}: {_ADVICE[self]}" if self else ""


_ADVICE = {
    Reason.CALIBRATING: "stay awake and still while the baseline is learnt",
    Reason.STARTING: "wait for 15 s of good signal",
    Reason.GAP: "no samples came; check the headset and its link",
    Reason.NO_CONTACT: "the signal is flat or clipped; check the electrodes",
    Reason.HUM: "move away from mains wiring and check the ground electrode",
    Reason.MOVEMENT: "keep still and relax the jaw; check that the electrodes sit firmly",
    Reason.LOST_SAMPLES: "too many were filled in; bring the receiver closer",
    Reason.ANNOTATED: "this stretch is marked as bad; remove the mark to use it",
    Reason.FAINT: "the signal is too still to tell from a loose lead; check the leads and the gain",
    Reason.BASELINE_REFUSED: (
        "it did not look awake; anesthesia is judged without one until the wearer wakes"
    ),
    Reason.NO_BASELINE: "anesthesia is judged without one; calibrate while awake for drowsiness",
    Reason.NOT_RESTORED: "the headset has not taken the baseline; if this lasts then calibrate",
    Reason.FLAGS_OFF: "set flags.enabled in the profile",
    Reason.UNSTATED: "the headset gave no known reason; look at the signal's quality and for gaps",
}
