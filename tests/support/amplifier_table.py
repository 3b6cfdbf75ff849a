"""Depth and the flags behind other amplifiers, through the core: amplifier_table FOLDER

FOLDER is from amplifier_weights. Each person is tested with the weights that never saw them. The
filters are causal and digital, and so not those that were fitted. "Before" is a profile with no
[amplifier], whose weights were fitted on these very people.
"""

import json
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import signal

import wakeline
from wakeline import FlagState
from wakeline.cli.fit_flags import set_lines
from wakeline.figures.agreement import write_agreement_figure
from wakeline.fitting.cases import Case
from wakeline.fitting.labels import read_labels
from wakeline.fitting.scoring import depth_and_bis, score_sets
from wakeline.fitting.trials import run_trial
from wakeline.model.flag_models import MODELS, Weights
from wakeline.model.orders import Drop
from wakeline.options import Options
from wakeline.road.amplifier import LOOKED_AT_S
from wakeline.road.device_engine import flags_only, run_core
from wakeline.road.prepare import prepare


def butterworth(hz, order, kind="lowpass"):
    return lambda x, rate: signal.sosfilt(signal.butter(order, hz, kind, fs=rate, output="sos"), x)


def steep(hz):
    def filtered(x, rate):
        taps = signal.firwin(int(rate / 2) | 1, hz, fs=rate)
        return signal.oaconvolve(x, taps[None], "same", axes=1)

    return filtered


# Each has its filters, and its noise in µV RMS from 1 to 45 Hz. Only the noise is stated.
AMPLIFIERS = {
    "As recorded": ([], 0),
    **{
        f"Low-pass {hz} Hz, order {order}": ([butterworth(hz, order)], 0)
        for hz, order in ((45, 1), (45, 4), (40, 2), (35, 2), (35, 4), (30, 1), (30, 2), (30, 4))
    },
    "High-pass 1 Hz": ([butterworth(1, 2, "highpass")], 0),
    "Noise 1 µV": ([], 1),
    "Noise 1.7 µV": ([], 1.7),
    "0.8 to 37 Hz, order 3, noise 0.6 µV": (
        [butterworth(0.8, 1, "highpass"), butterworth(37, 3)],
        0.6,
    ),
    **{f"Steep at {hz} Hz": ([steep(hz)], 0) for hz in (36, 33, 30)},
}


def behind(recording, filters, noise_uv, seed=0):
    x, rate = recording.data - recording.data[:, :1], recording.rate
    for each in filters:
        x = each(x, rate)
    x = x + np.random.default_rng(seed).normal(0, noise_uv * np.sqrt(rate / 88), x.shape)
    header = replace(recording.header, uv_per_count=None, limits_uv=None)
    return replace(recording, header=header, data=x)


@cache
def left_out_weights(folder, subject, name):
    fold = json.loads((folder / "folds.json").read_text()).get(subject)
    sets = json.loads(
        (folder / ("amplifiers.json" if fold is None else f"without_{fold}.json")).read_text()
    )
    weights = Weights(**sets[name]["weights"])
    return {model: getattr(weights, model) for model in MODELS}


def seconds_of(folder, labelled):
    """For each amplifier, before and after: rows of depth, state, BIS and whether it is awake."""
    recording, found = wakeline.read(labelled.path, labelled.rate), {}
    if labelled.set in ("wake_and_sleep", "daytime"):  # their first wake is enough
        end_s = min(max(LOOKED_AT_S, labelled.stretches[0].end_s), 2 * LOOKED_AT_S)
        recording = replace(recording, data=recording.data[:, : round(end_s * recording.rate)])
    for name, (filters, noise_uv) in AMPLIFIERS.items():
        source = behind(recording, filters, noise_uv) if filters or noise_uv else recording
        prepared = prepare(source, Options(amplifier_noise=noise_uv or None))
        after, weights = flags_only(prepared.profile), prepared.profile.flags.weights
        before = after.replace(amplifier=None, flags=dict.fromkeys([*MODELS, "weights"]))
        if not after.lacks_weights:
            after = after.replace(flags=left_out_weights(folder, labelled.subject, weights))
        for when, profile in (("before", before), ("after", after)):
            flags = run_core(prepared.with_profile(profile), [Drop(0)]).measures.flags
            states, bis = labelled.per_second(flags.time_s)
            rows = np.column_stack([flags.depth, flags.anesthesia, bis, states == "awake"])
            found[name, when] = rows, "none" if after.lacks_weights else weights
    return found


def percent(chosen):
    return f"{100 * np.mean(chosen):.1f}%" if len(chosen) else "-"


def cells(by_set):
    depth, state, bis, _ = np.vstack(by_set["anesthesia"]).T
    both, decided = np.isfinite(depth + bis), state >= FlagState.OFF
    yield f"{np.corrcoef(depth[both], bis[both])[0, 1]:.3f}" if both.sum() > 1 else "-"
    yield f"{np.mean(np.abs(depth - bis)[both]):.1f}" if both.any() else "-"
    yield percent(state[decided & (bis <= 60)] == FlagState.OFF)
    yield percent(~decided)
    others = [name for name in by_set if name not in ("anesthesia", "dreams")]
    for names in (["epoc_rest"], others, ["dreams"], ["500 Hz"]):
        rows = np.vstack([rows for name in names for rows in by_set[name]])
        depth, state, *_ = rows[rows[:, 3] > 0].T
        decided = state >= FlagState.OFF
        median = f"{np.median(depth[decided]):.0f}" if decided.any() else "-"
        yield f"{median}, {percent(state[decided] == FlagState.ON)}, {percent(~decided)}"


def print_table(folder, pool):
    each = {it.path: it for it in read_labels(folder / "labels.csv")[::-1] if it.set != "ucd018"}
    table, chosen = defaultdict(lambda: defaultdict(list)), defaultdict(Counter)
    for it, found in zip(
        each.values(), pool.map(partial(seconds_of, folder), each.values()), strict=True
    ):
        for key, (rows, weights) in found.items():
            table[key]["500 Hz" if it.path.name.startswith("Subject") else it.set].append(rows)
            chosen[key][it.set[:4], weights] += 1
    print(
        "r | error | off | undecided | median depth, on, undecided: EPOC | awake | dreams | 500 Hz"
    )
    for key, by_set in table.items():
        print(*key, *cells(by_set), sep=" | ")
    print("Weights as recorded:", dict(chosen["As recorded", "after"]))


def trial_of(folder, labelled):
    case = Case(labelled, None)
    weights = left_out_weights(folder, labelled.subject, case.prepared.profile.flags.weights)
    return run_trial(case, weights)


def print_as_recorded(folder):
    """The figures of `wakeline fit-flags`, for the shipped weights."""
    with ThreadPoolExecutor(2) as pool:
        trials = list(pool.map(partial(trial_of, folder), read_labels(folder / "labels.csv")))
    for name, scored in score_sets(trials).items():
        print(name, *set_lines(scored), sep="\n  ")
    with (folder / "depth.png").open("wb") as file:
        write_agreement_figure(*depth_and_bis([(it.case, it.flags) for it in trials]), file)


if __name__ == "__main__":
    with ProcessPoolExecutor() as workers:
        print_table(Path(sys.argv[1]), workers)
    print_as_recorded(Path(sys.argv[1]))
