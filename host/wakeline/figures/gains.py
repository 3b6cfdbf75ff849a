"""The GAINS paper's measures step by step, from a stretch of one channel."""

import numpy as np
from matplotlib.figure import Figure

from wakeline import reference
from wakeline.figures.style import BLUE, GREEN, ORANGE, TRACE, label, panels, side_legend
from wakeline.figures.traces import Excerpt
from wakeline.reference.bank import RHYTHMS
from wakeline.reference.gains import rank_patterns
from wakeline.support.arrays import Floats

WINDOW_S = 5
_SHOWN = {"theta": ORANGE, "alpha": GREEN, "beta": BLUE}
# `rank_patterns` numbers an order of three rows as first + 3 second + 9 third.
_ORDERS = {21: "θ α β", 15: "θ β α", 19: "α θ β", 7: "α β θ", 11: "β θ α", 5: "β α θ"}  # noqa: RUF001


def gains_figure(excerpt: Excerpt, by_band: Floats) -> Figure:
    """`by_band` has the band intensities of the excerpt's one channel, for `WINDOW_S` or more."""
    time_s, rate = excerpt.time_s, excerpt.rate
    figure, axes = panels(5, 1, 1.0, (0.95, 1.3, 0.22, 0.1))
    signal, bands, ratio, ranks, entropy = axes
    signal.plot(time_s, excerpt.data[0], color=TRACE, linewidth=0.5)
    signal.set_title(label(excerpt.title, 70), loc="left", pad=2)
    rhythms = np.array([by_band[RHYTHMS[name]].sum(axis=0) for name in _SHOWN])
    for (name, color), values in zip(_SHOWN.items(), rhythms, strict=True):
        bands.plot(time_s, values, color=color, label=name)
    ratio.plot(time_s, reference.engagement(by_band), color=BLUE, label="sCSI")
    pcsi = reference.engagement(reference.spectral_intensity(by_band, rate))
    ratio.stairs(
        pcsi,
        time_s[0] + WINDOW_S * np.arange(len(pcsi) + 1),
        baseline=None,
        color=ORANGE,
        label="pCSI",
    )
    place = {pattern: row for row, pattern in enumerate(_ORDERS)}
    ranks.step(time_s, [place[it] for it in rank_patterns(rhythms).tolist()], color=TRACE, lw=1)
    ranks.set_yticks(range(len(_ORDERS)), list(_ORDERS.values()), fontsize=7.5)
    for color, (first, last) in ((BLUE, (5, 12)), (GREEN, (1, 12))):
        values = reference.tcbe(by_band, rate, WINDOW_S, 1 / 8, (first, last))
        ends_s = time_s[0] + WINDOW_S + np.arange(len(values)) / 8
        entropy.plot(ends_s, values, color=color, label=f"bands {first}–{last}")
    names = ("µV", "Intensity (µV)", "Engagement", "Strongest first", "TCBE")
    for panel, name in zip(axes, names, strict=True):
        panel.set(xlim=time_s[[0, -1]], ylabel=name)
        panel.tick_params(labelbottom=panel is entropy)
        box = panel.get_position()
        panel.set_position((box.x0, 0.06 + 0.94 * box.y0, box.width, 0.94 * box.height))
    for panel in (bands, ratio, entropy):
        side_legend(panel)
    entropy.set_xlabel("Time (s)")
    return figure
