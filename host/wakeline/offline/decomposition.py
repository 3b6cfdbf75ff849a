"""Empirical mode decomposition, and the multiscale Tsallis entropy built on it (Choi 2015)."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wakeline.offline._native import ffi, lib
from wakeline.support.arrays import Floats, Integers, finite_array
from wakeline.support.display import Shown
from wakeline.support.errors import InputError

if TYPE_CHECKING:
    from wakeline.figures.style import Figures

MAX_SIFTS = 10
_MOST_SIFTS = 10_000
_MOST_BINS = 1_000_000
_LARGEST = 1e150  # leaves the splines room to overshoot


@dataclass(frozen=True, eq=False, repr=False)
class MultiscaleTsallis(Shown):
    """A value for each window. `scales` counts the IMFs and the residue.

    `per_scale` is windows x the most scales of any, fastest first, and NaN after the residue.
    """

    mean: Floats
    sum: Floats
    scales: Integers
    per_scale: Floats

    def plot(self) -> "Figures":
        """Each scale's entropy, with a line for each of the first 200 windows."""
        from wakeline.figures import excerpts, style

        return style.draw({"scales": lambda: excerpts.scales_figure(self.per_scale)})

    def _lines(self) -> list[str]:
        lines = [f"MultiscaleTsallis of {len(self.mean)} window(s)"]
        if len(self.mean):
            scales = f"{self.scales.min()} to {self.scales.max()} scales"
            lines.append(f"Mean entropy {self.mean.min():.4f} to {self.mean.max():.4f}; {scales}")
        return lines


def emd(x: ArrayLike, *, sifts: int | None = None, max_sifts: int = MAX_SIFTS) -> Floats:
    """Scales x samples: the intrinsic mode functions (IMFs) from fast to slow, then the residue.

    An IMF is sifted until it crosses zero between all its extrema, but at most `max_sifts` times.
    `sifts` asks for that fixed number instead.
    """
    signal = _samples(x, "x", ndim=1)
    samples = len(signal)
    room = lib.wl_emd_max_scales(samples) * samples
    # One block for the scales and the work: glibc hands two back to the system after each call,
    # and faulting them in again costs nearly as much as the sifting.
    block = np.empty(room + lib.wl_emd_work_length(samples, 0))
    start = _pointer(block)
    count = lib.wl_emd(_pointer(signal), samples, _options(sifts, max_sifts), start + room, start)
    return block[: count * samples].reshape(count, samples).copy()


def multiscale_tsallis(
    windows: ArrayLike,
    q: float = 3.0,
    bins: int = 20,
    *,
    sifts: int | None = None,
    max_sifts: int = MAX_SIFTS,
) -> MultiscaleTsallis:
    """The Tsallis entropy of each row of `emd`, for each of `windows` x samples.

    Other threads run meanwhile, and may call it too.
    """
    x = _samples(windows, "windows", ndim=2)
    if not 0 < q < np.inf:
        raise InputError(f"q must be above 0, not {q}.")
    bins = _whole(bins, "bins", 2, _MOST_BINS)
    count, samples = x.shape
    options = _options(sifts, max_sifts)
    work = _pointer(np.empty(lib.wl_emd_work_length(samples, bins)))
    entropies = np.full((count, lib.wl_emd_max_scales(samples)), np.nan)
    lib.wl_emd_tsallis(_pointer(x), count, samples, options, q, bins, work, _pointer(entropies))
    scales = np.isfinite(entropies).sum(axis=1, dtype=np.int64)
    total = np.nansum(entropies, axis=1)
    per_scale = entropies[:, : scales.max(initial=0)].copy()
    return MultiscaleTsallis(total / scales, total, scales, per_scale)


def _samples(values: ArrayLike, name: str, ndim: int) -> Floats:
    x = finite_array(values, name, ndim)
    if not 1 <= x.shape[-1] <= lib.WL_EMD_MAX_SAMPLES:
        raise InputError(
            f"{name} must have 1 to {lib.WL_EMD_MAX_SAMPLES:,} samples, not {x.shape[-1]:,}."
        )
    if x.size and max(x.max(), -x.min()) > _LARGEST:
        raise InputError(f"{name} holds values beyond {_LARGEST:g}. Scale it down.")
    return x if x.flags.c_contiguous and x.flags.aligned else x.copy()


def _whole(value: int, name: str, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _options(sifts: int | None, max_sifts: int) -> Any:
    name, count = ("max_sifts", max_sifts) if sifts is None else ("sifts", sifts)
    fields = {"max_sifts": _whole(count, name, 1, _MOST_SIFTS), "stop_early": sifts is None}
    return ffi.new("wl_emd_options *", fields)


def _pointer(array: Floats) -> Any:
    return ffi.from_buffer("double[]", array)
