"""The order in which the alpha rhythm reaches the electrodes (Kalauzi, Vuckovic and Bojić 2018)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wakeline.model.montage import TEN_TEN, Montage
from wakeline.offline.complexity import (
    LoopComplexity,
    arrows_of,
    loop_complexity,
    loop_points,
    whole_turns_deg,
)
from wakeline.support.arrays import Complexes, Floats, Integers, finite_array
from wakeline.support.display import Shown
from wakeline.support.errors import InputError

if TYPE_CHECKING:
    from wakeline.figures.style import Figures

_ROUNDING = 1e-12
_FLANK_HZ = (3, 5)  # the background is read this far to each side of a peak
_LEAST_PROMINENCE = 0.15
_NOISE_SPREAD = 0.523  # SD over mean of the amplitude of one bin of Gaussian noise
_SHIFTS_AT_ONCE = 1 << 20
_MOST_RESAMPLES = 2000


@dataclass(frozen=True)
class LoopStability:
    """How a loop holds up when its epochs are drawn again, with replacement.

    `arrows` has, for each arrow, the share of the draws that had it too, and `same_circular` is
    that share for the circular complexity. The intervals hold 95% of the draws.
    """

    arrows: tuple[float, ...]
    same_circular: float
    length: tuple[float, float]
    crossings: tuple[float, float]


@dataclass(frozen=True, repr=False)
class PhaseLoop(Shown):
    """`order` runs from the leading channel to the last, and `potentials_deg` follows it.

    Without `has_peak` the loop describes background activity, not a rhythm. The last four fields
    follow `order` too: each electrode's (x, y), the angle and length of the arrow that leaves it,
    and by how much it leads each other one.
    """

    peak_hz: float
    has_peak: bool
    order: tuple[str, ...]
    potentials_deg: tuple[float, ...]
    complexity: LoopComplexity
    stability: LoopStability | None = None
    positions: tuple[tuple[float, float], ...] = ()
    angles_deg: tuple[float, ...] = ()
    lengths: tuple[float, ...] = ()
    shifts_deg: Floats = field(default_factory=lambda: np.empty((0, 0)), compare=False)

    def plot(self, *names: str) -> "Figures":
        """The figures `head` and `series`, or the one that is named."""
        from wakeline.figures import heads, style

        head, series = partial(heads.heads_figure, [("", self)]), partial(heads.series_figure, self)
        return style.draw({"head": head, "series": series}, names)

    def _lines(self) -> list[str]:
        found, peak = self.complexity, f"at {self.peak_hz:g} Hz"
        return [
            f"PhaseLoop {peak if self.has_peak else 'with no alpha peak'}: {' '.join(self.order)}",
            f"Circular {found.circular_deg:z.0f}°{' (a tie)' * bool(found.through_centre)}"
            f", length {found.length:.4g}, {found.crossings} crossing(s)",
        ]


def phase_loop(
    epochs: ArrayLike,
    rate: float,
    channels: Sequence[str],
    *,
    band_hz: tuple[float, float] = (8, 13),
    half_width_hz: float = 2,
    resamples: int = 0,
    positions: Any = None,
) -> PhaseLoop:
    """The loop of `epochs` x channels x samples: 1 s each, with bad signal already left out.

    The phases are those of the average-referenced signals. With `resamples`, a seeded bootstrap
    of that many draws gives the loop's `stability`. `positions` is as in `loop_complexity`.
    """
    x = finite_array(epochs, "epochs", ndim=3)
    loop_points(channels, montage := Montage.of(positions))
    _check(x, rate, len(channels), band_hz, half_width_hz)
    if not isinstance(resamples, Integral) or not 0 <= resamples <= _MOST_RESAMPLES:
        raise InputError(f"resamples must be from 0 to {_MOST_RESAMPLES:,}, not {resamples!r}.")
    spectra = epoch_spectra(x / (np.abs(x).max() or 1), band_hz, half_width_hz)
    return loop_of_spectra(spectra, channels, band_hz, half_width_hz, resamples, montage)


def epoch_spectra(epochs: Floats, band_hz: tuple[float, float], half_width_hz: float) -> Complexes:
    """All that a loop needs of 1 s epochs: their 1 Hz bins, from 0 to a little past the band."""
    bins = int(band_hz[1] + max(half_width_hz, _FLANK_HZ[1])) + 1
    spectra: Complexes = np.fft.rfft(epochs)[..., :bins] / epochs.shape[-1]
    return spectra


def loop_of_spectra(
    spectra: Complexes,
    channels: Sequence[str],
    band_hz: tuple[float, float],
    half_width_hz: float,
    resamples: int = 0,
    montage: Montage = TEN_TEN,
) -> PhaseLoop:
    epochs = _Epochs(spectra, channels, band_hz, half_width_hz)
    once = np.ones(len(spectra), np.int64)
    peak, potentials, ranked = epochs.loop(once)
    order = tuple(channels[index] for index in ranked)
    points = np.array(loop_points(channels, montage))
    angles, lengths, _ = arrows_of(points[ranked])
    return PhaseLoop(
        peak_hz=float(peak),
        has_peak=_stands_out(epochs.amplitudes.mean(axis=0), peak, len(spectra)),
        order=order,
        potentials_deg=tuple(potentials.tolist()),
        complexity=loop_complexity(order, montage),
        stability=_stability(epochs, points, ranked, resamples) if resamples else None,
        positions=tuple((point.real, point.imag) for point in points[ranked].tolist()),
        angles_deg=tuple(angles.tolist()),
        lengths=tuple(lengths.tolist()),
        shifts_deg=epochs.shifts_deg(peak)[np.ix_(ranked, ranked)],
    )


class _Epochs:
    """Gives the loop for any weights of the epochs, so that a draw costs little."""

    def __init__(
        self,
        spectra: Complexes,
        channels: Sequence[str],
        band_hz: tuple[float, float],
        half_width_hz: float,
    ) -> None:
        scaled = spectra.astype(np.complex128) / (np.abs(spectra).max() or 1)
        self._spectra = scaled - scaled.mean(axis=1, keepdims=True)
        self.channels, self._half_width_hz = channels, half_width_hz
        self._hz = hz = np.arange(spectra.shape[2])
        self._band = hz[(hz >= band_hz[0]) & (hz <= band_hz[1])]
        self._by_peak: dict[int, Complexes] = {}
        self.amplitudes: Floats = np.abs(self._spectra).mean(axis=1)

    def loop(self, weights: Integers) -> tuple[int, Floats, Integers]:
        """The peak in Hz, the potentials in falling order, and the channels in that order."""
        peak = int(self._band[(weights @ self.amplitudes[:, self._band]).argmax()])
        if peak not in self._by_peak:
            self._by_peak[peak] = self._potentials(peak)
        degrees = np.degrees(np.angle((weights[:, None] * self._by_peak[peak]).sum(axis=0)))
        degrees = np.where(degrees <= -180, 180.0, degrees)
        ranked = np.argsort(-degrees, kind="stable")
        return peak, degrees[ranked], ranked

    def shifts_deg(self, peak: int) -> Floats:
        """channels x channels: the circular mean over the epochs."""
        total = np.sum([part.sum(axis=0) for part in self._shifts(peak)], axis=0)
        degrees: Floats = np.degrees(np.angle(total))
        return degrees

    def _potentials(self, peak: int) -> Complexes:
        """epochs x channels, as points on the unit circle."""
        return np.vstack([_unit(part.sum(axis=2)) for part in self._shifts(peak)])

    def _shifts(self, peak: int) -> Iterator[Complexes]:
        """epochs x channels x channels on the unit circle, some epochs at a time."""
        near = self._spectra[..., (np.abs(self._hz - peak) <= self._half_width_hz) & (self._hz > 0)]
        silent = np.argwhere(np.abs(near).max(axis=2) <= _ROUNDING)
        if len(silent):
            epoch, channel = silent[0]
            raise InputError(
                f"{self.channels[channel]!r} has no phase in epoch {epoch}: near {peak} Hz it "
                "does not differ from the channels' average. Leave out flat epochs and copied "
                "channels."
            )
        parts = np.array_split(near, len(near) * near.shape[1] ** 2 // _SHIFTS_AT_ONCE + 1)
        return (_unit(x @ x.conj().swapaxes(1, 2)) for x in parts)


def _unit(points: Complexes) -> Complexes:
    size = np.abs(points)
    unit: Complexes = np.divide(points, size, out=np.ones_like(points), where=size > 0)
    return unit


def _stability(
    epochs: _Epochs, points: Complexes, ranked: Integers, resamples: int
) -> LoopStability:
    random, count = np.random.default_rng(0), len(epochs.amplitudes)
    weights = (
        np.bincount(random.integers(count, size=count), minlength=count) for _ in range(resamples)
    )
    orders = np.array([ranked, *(epochs.loop(drawn)[2] for drawn in weights)])
    angles, lengths, crossings = arrows_of(points[orders])
    circular = whole_turns_deg(angles)
    following = np.take_along_axis(np.roll(orders, -1, axis=1), orders.argsort(axis=1), axis=1)

    def interval(values: ArrayLike) -> tuple[float, float]:
        low, high = np.quantile(np.asarray(values), [0.025, 0.975], method="inverted_cdf")
        return float(low), float(high)

    return LoopStability(
        arrows=tuple((following[1:] == following[0]).mean(axis=0)[ranked].tolist()),
        same_circular=float(np.mean(circular[1:] == circular[0])),
        length=interval(lengths[1:].sum(axis=1)),
        crossings=interval(crossings[1:]),
    )


def _check(
    x: Floats, rate: float, channels: int, band_hz: tuple[float, float], half_width_hz: float
) -> None:
    if len(x) == 0 or x.shape[1:] != (channels, rate):
        raise InputError(
            f"epochs must be one or more 1 s epochs x {channels} channels x {rate:g} samples, "
            f"but its shape is {x.shape}."
        )
    low, high = band_hz
    if not 0 < np.ceil(low) <= high < rate / 2:
        raise InputError(
            f"band_hz must hold a whole frequency and lie between 0 and {rate / 2:g} Hz, "
            f"not {low:g} to {high:g}."
        )
    if not 0 <= half_width_hz < np.inf:
        raise InputError(f"half_width_hz must be 0 or more, not {half_width_hz}.")


def _stands_out(amplitude: Floats, peak: int, epochs: int) -> bool:
    """Whether `peak` is a local maximum, further above its flanks' power law than noise gets."""
    hz = np.arange(1, len(amplitude))
    flanks = hz[(np.abs(hz - peak) >= _FLANK_HZ[0]) & (np.abs(hz - peak) <= _FLANK_HZ[1])]
    if len(flanks) < 2 or amplitude[peak] < amplitude[max(peak - 1, 1) : peak + 2].max():
        return False
    line = np.polyfit(np.log(flanks), np.log(np.maximum(amplitude[flanks], _ROUNDING)), 1)
    background = np.exp(np.polyval(line, np.log(peak)))
    # Three standard errors of one channel: neighbours are too alike to count as more.
    prominence = max(_LEAST_PROMINENCE, 3 * _NOISE_SPREAD / np.sqrt(epochs))
    return bool(amplitude[peak] > (1 + prominence) * background)
