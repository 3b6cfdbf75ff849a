"""The weights and thresholds of the flags and of depth, as a profile holds them."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

MODELS = ("anesthesia", "drowsiness", "screen", "depth")
INPUTS = 17  # 12 shares, tcbe, tcbe_all, the slow band's share, permutation entropy at lags 1 and 2
ENTROPIES = [12, 13, 15, 16]
DEPTH_UNITS = 8

Weight = Annotated[float, Field(ge=-256, le=256)]
InputWeights = Annotated[tuple[Weight, ...], Field(min_length=INPUTS, max_length=INPUTS)]
UnitWeights = Annotated[tuple[Weight, ...], Field(min_length=DEPTH_UNITS, max_length=DEPTH_UNITS)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Thresholded(Section):
    bias: Weight
    on: float = Field(gt=0, lt=1)
    off: float = Field(gt=0, lt=1)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.off > self.on:
            raise ValueError("off must not be above on")
        return self


class FlagModel(Thresholded):
    """score = logistic(bias + each weight x its input's change from the baseline
    + each of `levels` x the input itself)"""

    shares: tuple[Weight, ...] = Field(min_length=12, max_length=12)
    tcbe: Weight
    tcbe_all: Weight
    waveform: tuple[Weight, Weight, Weight] | None = None
    levels: InputWeights | None = None

    @property
    def weights(self) -> tuple[float, ...]:
        """On the filter bank's inputs, which are all that the first generation has."""
        return (*self.shares, self.tcbe, self.tcbe_all)

    @property
    def changes(self) -> tuple[float, ...]:
        return (*self.weights, *(self.waveform or (0.0, 0.0, 0.0)))


class Screen(Thresholded):
    """Anesthesia with no baseline: score = logistic(bias + each weight x its input)"""

    weights: InputWeights


class DepthModel(Section):
    """depth = 100 x (bias + each weight x its unit), where a unit is a weighted sum of the inputs
    plus its own bias, or 0 if that is negative.

    `familiar` has a row for each k: weights on the first k inputs, and a bias. Where the squares of
    those sums add up to over 1, the inputs are unlike any that were fitted."""

    units: tuple[InputWeights, ...] = Field(min_length=DEPTH_UNITS, max_length=DEPTH_UNITS)
    unit_biases: UnitWeights
    weights: UnitWeights
    bias: Weight
    familiar: tuple[tuple[Weight, ...], ...] | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.familiar is not None and [*map(len, self.familiar)] != [*range(2, INPUTS + 2)]:
            raise ValueError(f"familiar must have rows of 2 to {INPUTS + 1} numbers, in that order")
        return self


class Weights(Section):
    """All four models, as fitted for one amplifier."""

    anesthesia: FlagModel
    drowsiness: FlagModel
    screen: Screen
    depth: DepthModel
