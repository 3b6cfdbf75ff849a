"""What a recording is for, which chooses its alarms and its words."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wakeline.model.flag_models import Section
from wakeline.model.measures import Reason

Use = Literal["anesthesia", "drowsiness"]
Level = Annotated[float, Field(ge=0, le=100)]


class AlarmLimits(Section):
    """Those of anesthesia. `suppression_percent` is of the last 63 s."""

    depth_range: tuple[Level, Level] = (40, 60)
    waking_depth: Level = 80
    suppression_percent: float = Field(default=10, gt=0, le=100)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.depth_range[0] >= self.depth_range[1]:
            raise ValueError("depth_range must be [lowest, highest]")
        return self

    @property
    def text(self) -> str:
        low, high = self.depth_range
        return (
            f"depth from {low:g} to {high:g}, waking at {self.waking_depth:g}, "
            f"suppression from {self.suppression_percent:g}%"
        )


_ADVICE: dict[Use | None, dict[Reason, str]] = {
    None: {},
    "anesthesia": {
        Reason.CALIBRATING: "the awake baseline is being learnt; depth does not need it",
        Reason.MOVEMENT: "cautery, muscle or movement hides the EEG; wait, or check the electrodes",
        Reason.BASELINE_REFUSED: "it did not look awake; depth and the flag do without one",
        Reason.NO_BASELINE: "depth and the flag do without one",
    },
    "drowsiness": {
        Reason.MOVEMENT: "the wearer moves; if it lasts, check that the electrodes sit firmly",
        Reason.BASELINE_REFUSED: (
            "it did not look awake; only deep sleep is seen until the wearer wakes"
        ),
        Reason.NO_BASELINE: "only deep sleep is seen without one; calibrate while awake",
    },
}


def reason_text(reason: Reason, use: Use | None) -> str:
    """As `Reason.text`, with the advice that fits the use."""
    advice = _ADVICE[use].get(reason)
    return reason.text if advice is None else f"{reason.text.partition(':')[0]}: {advice}"
