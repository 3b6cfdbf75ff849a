"""Each channel's spectral edge over time."""

import numpy as np

from wakeline.model.measures import Measures, Series, outside_annotations
from wakeline.model.pieces import WindowSubscriber
from wakeline.model.profile import Profile
from wakeline.reference.spectrum import EDGE_STEP_S, EDGE_WINDOW_S, edges_from_bands, window_edges
from wakeline.support.arrays import Floats


class SpectralEdges(WindowSubscriber):
    def __init__(self, profile: Profile) -> None:
        super().__init__(profile, EDGE_WINDOW_S, EDGE_STEP_S)
        self._rate, self._has_samples = profile.rate_hz, False
        self._ends_s, self._edges = [np.empty(0)], [np.empty((0, len(profile.channels)))]

    def add_windows(self, starts_s: np.ndarray, windows: Floats) -> None:
        self._has_samples = True
        if len(windows):
            self._ends_s.append(starts_s + float(EDGE_WINDOW_S))
            self._edges.append(window_edges(windows, self._rate))

    def series(self, measures: Measures) -> Series:
        """The headset's bands stand in, if no samples have come."""
        if not self._has_samples:
            return Series(measures.si.time_s, edges_from_bands(measures.si.values))
        ends_s = np.concatenate(self._ends_s)
        clear = outside_annotations(measures.quality, ends_s, EDGE_WINDOW_S)
        return Series(ends_s[clear], np.vstack(self._edges)[clear])
