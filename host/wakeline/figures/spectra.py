"""Power spectra, and the spectrogram with its spectral edge."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure

from wakeline.figures.material import Spectra
from wakeline.figures.style import INK, color_of, label, panels, plain_log_ticks, side_legend
from wakeline.figures.timeline import TimeAxis
from wakeline.model.measures import Series
from wakeline.reference.spectrum import EDGE_STEP_S, EDGE_WINDOW_S, RHYTHMS_HZ
from wakeline.support.arrays import Floats

_FLOOR = 1e-6  # µV²/Hz


def spectrum_figure(hz: Floats, groups: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """A panel for each group of channels, with a line for each of its densities."""
    figure, axes = panels(len(groups), len(groups), 2.5, (0.8, 0.1, 0.35, 0.5), beside_in=1.5)
    every = np.array([density for lines in groups.values() for density in lines.values()])
    known = np.maximum(every[np.isfinite(every)], _FLOOR)
    high = 1.5 * known.max(initial=_FLOOR)
    low = max(known.min(initial=high) / 1.5, high / 1e6)
    for panel, (title, lines) in zip(axes, groups.items(), strict=True):
        for number, (name, density) in enumerate(lines.items()):
            panel.plot(
                hz, np.maximum(density, _FLOOR), color=color_of(number), label=label(name, 20)
            )
        panel.axvspan(*RHYTHMS_HZ["alpha"], color="#eef1f4", zorder=0)
        panel.set(yscale="log", xlim=(0, hz[-1]), ylim=(low, high), xlabel="Frequency (Hz)")
        panel.set_title(label(title, 60), loc="left")
        plain_log_ticks(panel.yaxis, low, high)
        panel.grid(axis="y", visible=True)
    axes[0].set_ylabel("Power (µV²/Hz)")
    side_legend(axes[-1])
    return figure


def spectrogram_figure(timeline: TimeAxis, spectra: Spectra, edge: Series) -> Figure:
    figure, (panel,) = timeline.figure(2.8)
    draw_spectrogram(panel, timeline, spectra, edge)
    return figure


def draw_spectrogram(panel: Axes, timeline: TimeAxis, spectra: Spectra, edge: Series) -> None:
    """`edge` has one value for each window."""
    hz, power, step_s = spectra.hz, spectra.spectrogram(), spectra.cell_s
    panel.set(ylim=(0, hz[-1]), ylabel="Frequency (Hz)", facecolor="#e3e6ea")
    if not np.isfinite(power.values).any():
        return
    edges, cells = timeline.grid(power.time_s, power.values, step_s)
    decibels = 10 * np.log10(np.maximum(power.values, _FLOOR))
    # From the unthinned cells, so that a zoomed view has the same colours.
    low, high = np.nanpercentile(decibels[:, (hz >= 2) & (hz <= 35)], [3, 99.5])
    half = (hz[1] - hz[0]) / 2
    image = panel.imshow(
        10 * np.log10(np.maximum(cells.T, _FLOOR)),
        extent=(edges[0], edges[-1], hz[0] - half, hz[-1] + half),
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap="turbo",
        vmin=low,
        vmax=max(high, low + 1),
    )
    outline = [patheffects.withStroke(linewidth=1.9, foreground=INK, alpha=0.6)]
    coarser = replace(timeline, points=timeline.points // 6)  # or its jitter hides the picture
    edges, edge_hz = coarser.grid(
        edge.time_s - (EDGE_WINDOW_S - EDGE_STEP_S) / 2, edge.values, EDGE_STEP_S
    )
    panel.plot((edges[:-1] + edges[1:]) / 2, edge_hz, color="white", lw=1, path_effects=outline)
    bar = panel.inset_axes((1.012, 0, 0.014, 1))
    Colorbar(bar, image, label="dB over 1 µV²/Hz")
