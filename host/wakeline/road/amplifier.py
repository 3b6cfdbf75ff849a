"""Works out a recording's amplifier: from what is stated, the file's header and its spectrum."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from wakeline.model.amplifier import (
    ALL_BANDS_RATE_HZ,
    BRICK_WALL,
    NEAR_DB,
    USUAL_ORDER,
    Amplifier,
    lowpass_gain,
    nearest_shipped,
)
from wakeline.model.pieces import SlidingWindows, from_whole_seconds
from wakeline.model.profile import Profile
from wakeline.model.stream import Block, Header
from wakeline.support.arrays import Floats

LOOKED_AT_S = 1800
_WINDOW_S = 2
_FIRST_HZ, _STEP_HZ, _STEPS = 24, 2, 10  # up to 44 Hz, under the mains and its notches
_HZ: Floats = _FIRST_HZ + _STEP_HZ * np.arange(0.5, _STEPS, dtype=np.float64)
_RANKED = slice(3, None)  # from 30 Hz, above most of the brain's own beta
_LOUDEST_SHARE, _LEAST_WINDOWS = 0.1, 30
_DEPTH_DB = 25  # below the start; what lies lower is noise or leakage

# Behind a wide amplifier those windows have this spectrum in dB, give or take: any level, a tilt,
# the tail of the beta rhythm, and a little more in each step.
_BETA_TAIL = np.exp(-(_HZ - _HZ[0]) / 5)
_WIDE_DB = 0.7 * _BETA_TAIL - 0.3 * np.linspace(0, 1, _STEPS)
_SPREADS_DB = np.array([np.full(_STEPS, 100), np.linspace(0, 0.4, _STEPS), _BETA_TAIL])
_STEP_SPREAD_DB = 0.5

_EDGES_HZ, _ORDERS = np.arange(16.0, 61.0), np.array([1, 2, 3, 4, 5, 6, 8, 12, 16, 30])
_LOWEST_GENTLE_HZ = 28  # under it, the order cannot be told from the brain's own slope
_EVIDENCE = 3  # in squared errors, by which a low-pass must fit better than none
_NOTABLE_EDGE_HZ = 39


@dataclass(frozen=True, eq=False)
class FastSpectrum:
    """The µV²/Hz at `_HZ` in the windows with the most fast activity, and how many those are.

    Muscle and noise are nearly flat there, whatever the brain does, so they show the filter.
    """

    density: Floats
    windows: int

    @classmethod
    def of(
        cls, blocks: Iterable[Block], rows: Sequence[int], rate: int, bad_s: Sequence[int]
    ) -> "FastSpectrum | None":
        """None if no window has any signal. `bad_s` are the starts of seconds to leave out."""
        taper, found = np.hanning(_WINDOW_S * rate), [np.empty((0, _STEPS))]
        bins = slice(_FIRST_HZ * _WINDOW_S, (_FIRST_HZ + _STEPS * _STEP_HZ) * _WINDOW_S)
        for start_s, pieces in from_whole_seconds(blocks, rate):
            cutter = SlidingWindows(start_s, len(rows), rate, _WINDOW_S, _WINDOW_S)
            for piece in pieces:
                starts_s, windows = cutter.add(piece[rows])
                is_bad = np.isin(starts_s[:, None] + np.arange(_WINDOW_S), bad_s).any(axis=1)
                x = windows[~is_bad].reshape(-1, len(taper))
                power = np.abs(fft.rfft((x - x.mean(axis=1, keepdims=True)) * taper)[:, bins]) ** 2
                found.append(power.reshape(len(x), _STEPS, _STEP_HZ * _WINDOW_S).mean(axis=2))
        each = np.vstack(found) * 2 / rate / (taper @ taper)
        has_signal = each.min(axis=1) > 1e-12
        if not has_signal.any():
            return None
        # Each is ranked by its neighbours in time, or its own chance peaks would bend the result.
        own = np.log(each[:, _RANKED] + 1e-12).sum(axis=1)
        around = np.roll(own, len(rows)) + np.roll(own, -len(rows))
        ranked = each[has_signal][np.argsort(around[has_signal], kind="stable")]
        loudest = ranked[-max(_LEAST_WINDOWS, round(_LOUDEST_SHARE * len(ranked))) :]
        # The mean of logarithms is too low by the first factor. The median takes out tones.
        density = 1.25 * np.exp(np.log(loudest).mean(axis=0))
        return cls(ndimage.median_filter(density, 3, mode="nearest"), len(loudest))

    def misfit(self, edge_hz: Floats, order: Floats, noise_density: float) -> Floats:
        """For each low-pass, the sum of the squared errors, in units of those to be expected."""
        shape = 10 ** (_WIDE_DB / 10) * lowpass_gain(_HZ, edge_hz[:, None], order[:, None])
        start = self.density[:3].mean()
        level = max(start - noise_density, start / 100) / shape[:, :3].mean(axis=1, keepdims=True)
        floor = start * 10 ** (-_DEPTH_DB / 10)
        errors = 10 * np.log10((self.density + floor) / (level * shape + noise_density + floor))
        variance = _STEP_SPREAD_DB**2 + 10 / self.windows
        covariance = _SPREADS_DB.T @ _SPREADS_DB + variance * np.eye(_STEPS)
        misfit: Floats = (errors @ np.linalg.inv(covariance) * errors).sum(axis=1)
        return misfit

    def lowpass(
        self, noise_density: float, edge_hz: float | None = None
    ) -> tuple[float, int] | None:
        """The edge and order that fit best, or None if none shows. `edge_hz` may be known."""
        edges, orders = (it.ravel() for it in np.meshgrid(edge_hz or _EDGES_HZ, _ORDERS))
        misfits = self.misfit(edges, orders, noise_density)
        if edge_hz is None:
            misfits[(edges < _LOWEST_GENTLE_HZ) & (orders < USUAL_ORDER)] = np.inf
            # Of two that fit alike, the one that takes less from the bands is the safer guess.
            misfits -= 10 * np.log10(lowpass_gain(_HZ[0], edges, orders))
            (with_none,) = self.misfit(np.array([1e6]), np.ones(1), noise_density)
            if misfits.min() + _EVIDENCE > with_none:
                return None
        return float(edges[misfits.argmin()]), int(orders[misfits.argmin()])


def worked_out(stated: Amplifier, header: Header, spectrum: FastSpectrum | None) -> Amplifier:
    """Fills in what is not `stated`. `header` is the source's own, before any resampling.

    A header names one filter of perhaps several, so a spectrum that ends lower overrules it.
    """
    low, nyquist = stated.band_hz[0] if stated.band_hz else header.highpass_hz or 0, header.rate / 2

    def found(high: float, order: int | None, source: str, **more: float) -> Amplifier:
        band = (min(low, high / 2), round(high, 1))
        return Amplifier(band_hz=band, order=order, noise_uv=stated.noise_uv, source=source, **more)

    def order_at(edge_hz: float) -> int | None:
        shown = (
            spectrum and edge_hz < _EDGES_HZ[-1] and spectrum.lowpass(stated.noise_density, edge_hz)
        )
        return shown[1] if shown else None

    if header.rate < ALL_BANDS_RATE_HZ:
        source = f"the recording has only {header.rate:g} samples a second"
        return found(nyquist, BRICK_WALL, source, sampled_hz=header.rate)
    if stated.band_hz is not None:
        order = stated.order or order_at(stated.band_hz[1])
        return stated.model_copy(update={"order": order, "source": stated.source or "the profile"})
    shown = spectrum and spectrum.lowpass(stated.noise_density)
    said_hz = header.lowpass_hz
    if said_hz and said_hz < nyquist and not (shown and shown[0] < said_hz - 2):
        return found(said_hz, order_at(said_hz), "the file's header")
    also = ", and the header's high-pass" * bool(low)
    if shown:
        return found(*shown, f"the spectrum{also}")
    source = "the spectrum, which shows no low-pass" if spectrum else "the sample rate alone"
    return found(nyquist, BRICK_WALL, source + also)


def amplifier_notes(profile: Profile, unstated: Amplifier | None) -> Iterator[str]:
    """`unstated` is what the recording itself shows, if it was looked at."""
    own = profile.amplifier
    if not profile.has_depth:
        return
    if own is not None and profile.lacks_weights:
        mend = (
            f"Record at {ALL_BANDS_RATE_HZ} Hz or more."
            if own.sampled_hz
            else "If that is wrong, give --amplifier-band; if not, `wakeline fit-flags "
            "--amplifier-band` makes weights for it."
        )
        yield (
            f"Depth and the flags are unknown, as no weights fit an amplifier of {own.text} "
            f"({own.source or 'the profile'}). {mend}"
        )
    elif own is not None and own == unstated:
        if own.band_hz and own.band_hz[1] < _NOTABLE_EDGE_HZ:
            yield (
                f"Depth and the flags use weights for an amplifier of {own.text}, as found from "
                f"{own.source}. If you know its band, give --amplifier-band."
            )
    elif unstated is not None and unstated.distance_db(own or Amplifier()) > 1.5 * NEAR_DB:
        used = own.text if own else "a wide band, as the profile or baseline names no amplifier"
        fits = nearest_shipped(unstated)[1] <= NEAR_DB
        yield (
            f"The recording looks to have come through {unstated.text} ({unstated.source}), but "
            f"depth and the flags take it to be {used}. They may be far off."
            + " Check the amplifier that is stated, and learn any baseline anew."
            * fits
        )


def amplifier_summary(profile: Profile) -> dict[str, object] | None:
    if profile.amplifier is None or not profile.has_depth:
        return None
    flags = profile.flags
    weights = flags.weights if "depth" in flags.shipped_models else "the profile's own"
    fields = profile.amplifier.model_dump(mode="json", exclude={"sampled_hz"})
    return fields | {"weights": None if profile.lacks_weights else weights}
