"""Says what a recovered log has kept and lost."""

import numpy as np

from wakeline.log.reader import Log
from wakeline.log.recovery.salvage import Salvage
from wakeline.support.text import some

_TORN = {
    "events": "Some marks, warnings or alarms are lost.",
    "clock": "Some readings of the host's clock are lost, so wall times are less exact.",
}


def describe_losses(log: Log, salvage: Salvage) -> list[str]:
    """What the link had lost before the damage cannot be told apart, and is listed too."""
    rate, duration_s = log.header.rate, log.account.duration_s
    seconds = np.unique(log.measures().quality.time_s)
    held = {"Measures": [(second - 1, second) for second in seconds.tolist()]}
    if log.account.stored_samples:
        spans = ((start, start + counts.shape[1]) for start, counts in log.counts())
        held["Raw samples"] = [(start / rate, end / rate) for start, end in spans]
    sentences = ["The -wal file beside it was taken in."] if salvage.pages.uses_wal else []
    for name, pieces in held.items():
        end_s = duration_s if name == "Raw samples" else duration_s // 1
        kept_s = sum(end - start for start, end in pieces)
        edges = [0.0, *(edge for piece in pieces for edge in piece), end_s]
        holes = zip(edges[::2], edges[1::2], strict=True)
        missing = [f"{start:.1f} to {end:.1f} s" for start, end in holes if end > start]
        lacks = f"missing are {some(missing)}" if missing else "none are missing"
        sentences.append(f"{name}: {kept_s:.1f} of {end_s:.1f} s are kept; {lacks}.")
    if salvage.torn is None:
        return [*sentences, "Its list of tables is lost, so marks may be missing too."]
    return [*sentences, *(text for table, text in _TORN.items() if table in salvage.torn)]
