"""How often a study of nothing finds something: python -m support.null_studies DATA [PART] [RUNS]

Each study takes the first 150 s of the people in epoc_rest, in which their eyes stay open or stay
closed, and names its stretches at random. PART is compare, sweep or classify.
"""

import sys
from collections import defaultdict
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import polars as pl

import wakeline
from wakeline.analysis.fingerprint import fingerprint
from wakeline.study import cache as study_cache
from wakeline.study.catalogue import COMPARED, FAMILIES
from wakeline.study.contrasts import adjusted_together
from wakeline.study.extraction import Windows
from wakeline.study.statistics import LEVEL

# Each condition's seconds, and whether the first 30 s or else condition A is the baseline.
DESIGNS = {
    "two halves": ({"A": 60, "B": 60}, True),
    "A is the baseline": ({"A": 60, "B": 60}, False),
    "three, A the baseline": ({"A": 40, "B": 40, "C": 40}, False),
    "A twice as long": ({"A": 80, "B": 40}, True),
    "separate groups": ({"A": 120}, True),
}
CLASSIFIED = {
    "two halves": {},
    "two halves, relative": {"relative": True},
    "separate groups": {},
    "A twice as long": {"segment_s": 40},
    "three, A the baseline": {"segment_s": 40},
    "two halves, events": {"events_s": 3},
}


def null_study(files, design, seed):
    """The table, with a normal and a skewed score, and the options that go with it."""
    lengths_s, own_baseline = DESIGNS[design]
    random, rows = np.random.default_rng(seed), []
    for place, file in zip(random.permutation(len(files)), files, strict=True):
        who = {"subject": file.name, "file": str(file), "rate": 128}
        who |= {"normal": random.normal(), "skewed": random.lognormal()}
        rows += [who | {"start": 0, "end": 30, "baseline": "yes"}] * own_baseline
        start = 30
        for name in random.permutation(list(lengths_s)).tolist():
            condition = "AB"[place % 2] if len(lengths_s) == 1 else name
            rows.append(
                who | {"condition": condition, "start": start, "end": start + lengths_s[name]}
            )
            start += lengths_s[name]
    return pl.DataFrame(rows), {"baseline": None if own_baseline else "A", "jobs": 1}


@contextmanager
def remembering():
    """Spares each run the work that no test depends on: the cache's checks and the bootstrap."""
    keys = {}

    def key(path, settings):
        name = path, repr(settings)
        return keys.get(name) or keys.setdefault(name, fingerprint(path, settings))

    with (
        mock.patch.object(study_cache, "fingerprint", key),
        mock.patch.object(study_cache, "_is_whole", Path.exists),
        mock.patch.object(Windows, "load", cache(Windows.load)),
        mock.patch("wakeline.study.comparison.RESAMPLES", 1),
    ):
        yield


def _findings(table):
    names = [name for name in table.columns if name.endswith("_adjusted") and table[name].count()]
    return {name.removesuffix("_p_adjusted"): table[name].min() < LEVEL for name in names}


def _rates(runs):
    found = defaultdict(list)
    for run in runs:
        for name, value in run.items():
            found[name].append(value)
    return {name: float(np.mean(values)) for name, values in found.items()}


def compare_rates(files, design, runs, measures=None, **options):
    """The share of studies with any finding: by test and correction, and by family for Wilcoxon's.
    "uncorrected" is the share of all Wilcoxon tests under the level."""

    def run(seed):
        table, own = null_study(files, design, seed)
        found = wakeline.compare(table, measures=measures, scores="normal,skewed", **own, **options)
        tests, holm = found.tests, adjusted_together([found.tests], "holm")
        rates = {"uncorrected": (tests["wilcoxon_p"] < LEVEL).mean(), **_findings(tests)}
        rates |= {f"{name}, holm": it for name, it in _findings(holm).items()}
        rates |= _findings(found.correlations)
        for family, names in COMPARED.items():
            alone = adjusted_together([tests.filter(pl.col("measure").is_in(list(names)))], "fdr")
            if "wilcoxon" in (found_alone := _findings(alone)):
                rates[family] = found_alone["wilcoxon"]
        return rates

    return _rates(map(run, range(runs)))


def sweep_rates(files, design, runs, **options):
    def run(seed):
        table, own = null_study(files, design, seed)
        return _findings(wakeline.sweep(table, **own, **options).tests)

    return _rates(map(run, range(runs)))


def classify_rates(files, name, runs, **options):
    """Each run tries three families, in turn, with one of the models."""
    design, extra = name.removesuffix(", relative").removesuffix(", events"), CLASSIFIED[name]
    known = ["si", "csi", "tcbe", "sis"] if "events_s" in extra else [*FAMILIES, "hvp+spectral"]

    def run(seed):
        table, own = null_study(files, design, seed)
        families = [known[(3 * seed + k) % len(known)] for k in range(3)]
        model = "vote" if seed % 5 == 4 else "boosted"
        chosen = {"families": families, "models": model, "folds": 2}
        accuracy = wakeline.classify(table, **chosen | own | extra | options).accuracy
        return {
            "adjusted": accuracy["p_adjusted"].min() < LEVEL,
            "any uncorrected": accuracy["p"].min() < LEVEL,
        }

    return _rates(map(run, range(runs)))


def people(data):
    return sorted((Path(data).resolve() / "epoc_rest").glob("signal-*"))


def main(data, part="", runs="200"):
    every = [name for own in COMPARED.values() for name in own]
    parts = {
        "compare": (DESIGNS, partial(compare_rates, measures=every)),
        "sweep": (["A is the baseline"], partial(sweep_rates, windows="5,20")),
        "classify": (CLASSIFIED, classify_rates),
    }
    with TemporaryDirectory() as folder, remembering():
        for name in [part] if part else parts:
            designs, rates_of = parts[name]
            for design in designs:
                rates = rates_of(people(data), design, int(runs), cache=folder)
                text = "; ".join(f"{key} {rate:.3f}" for key, rate in rates.items())
                print(f"{name}, {design}: {text}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
