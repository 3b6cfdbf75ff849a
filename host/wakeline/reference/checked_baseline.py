"""The second generation's baseline, which is learnt only from signal that looks awake."""

import numpy as np
from scipy.special import expit

from wakeline.model.flag_models import Screen
from wakeline.model.profile import Profile
from wakeline.model.reasons import Reason
from wakeline.reference.calibration import WindowCounts
from wakeline.support.arrays import Floats, Mask

_REFUSED_FROM, _PLAINLY_AWAKE = 0.5, 0.3  # scores of the screen


class CheckedBaseline:
    """`sums` is channels x flags, or None while there is no baseline. `stand_in` says why the
    screen decides in its place, and is NONE during an ordinary calibration."""

    def __init__(self, profile: Profile, screen: Screen) -> None:
        self._profile, self._screen, self._counts = profile, screen, WindowCounts.of(profile)
        self.is_doubtful = False
        self.restart(0, Reason.NONE)

    def restart(self, second: float, stand_in: Reason) -> None:
        self.sums: Floats | None = None
        self.started_s, self.stand_in = second, stand_in
        self._windows: list[tuple[Floats, Mask]] = []

    def add_window(self, second: float, inputs: Floats, good: Mask) -> None:
        """`inputs` is channels x 17."""
        if self.sums is not None or self.stand_in == Reason.NO_BASELINE:
            return
        self._windows.append((inputs, good))
        needed = self._counts.calibration
        if self.stand_in and not needed:
            needed = 2 * self._counts.least_calibration
        if needed:
            self.finish(second, needed)

    def finish(self, second: float, needed: int | None = None) -> None:
        """Does nothing until some channel has enough good windows."""
        windows = np.sum([good for _, good in self._windows], axis=0)
        if self.sums is not None or windows.max() < (needed or self._counts.least_calibration):
            return
        means = [inputs[good].mean(axis=0) for inputs, good in self._windows if good.any()]
        score = expit(np.mean(means, axis=0) @ self._screen.weights + self._screen.bias)
        if score >= (_PLAINLY_AWAKE if self.stand_in else _REFUSED_FROM):
            self.restart(second, Reason.BASELINE_REFUSED)
            return
        totals = np.sum([inputs * good[:, None] for inputs, good in self._windows], axis=0)
        levels = totals / np.where(2 * windows >= windows.max(), windows, np.nan)[:, None]
        models = self._profile.flags.anesthesia, self._profile.flags.drowsiness
        self.sums = np.column_stack([levels @ model.changes + model.bias for model in models])
        self.is_doubtful = bool(self.stand_in) or score >= _PLAINLY_AWAKE
        self.stand_in = Reason.NONE
