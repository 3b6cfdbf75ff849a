"""The label table for the public recordings of docs/validation.md: public_labels DATA TABLE"""

import csv
import sys
from pathlib import Path

COLUMNS = ["file", "subject", "set", "rate", "baseline", "fit", "start_s", "end_s", "state", "bis"]
AMPLIFIERS = {"tgam_awake": "tgam", "ucd018": "wake_and_sleep"}  # each other set has its own
WHOLE = {"start_s": 0, "end_s": 86_400}
SLEEP_STATES = {"wake": "awake", "s1": "drowsy", "s2": "drowsy", "sleep": "drowsy"}
DREAMS_STATES = {"5": "awake", "3": "drowsy", "2": "drowsy"}
DREAMS_RATES = {1: 100, 4: 200}


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def anesthesia(data):
    for edf in sorted(data.glob("anesthesia/*.edf")):
        for row in table(edf.with_suffix(".bis.csv")):
            if row["bis"]:
                end_s = float(row["time_s"])
                yield edf, "anesthesia", {"start_s": end_s - 5, "end_s": end_s, "bis": row["bis"]}


def epoc_rest(data):
    """Once with a baseline from each half, as the eyes open or close between 150 and 220 s."""
    for path in sorted(data.glob("epoc_rest/*.csv.gz")):
        for baseline in ("", "220:285"):
            yield path, "epoc_rest", {"rate": 128, "baseline": baseline, "state": "awake", **WHOLE}


def clinical_rest(data):
    """Each file with the other as its baseline, and with its own if it is long enough."""
    paths = sorted(data.glob("clinical_rest/*.edf"))
    for path in paths:
        subject = path.stem[:-1]
        others = [other for other in paths if other != path and other.stem[:-1] == subject]
        for baseline in others + [""] * path.stem.endswith("_1"):
            yield (
                path,
                "clinical_rest",
                {"subject": subject, "baseline": baseline, "state": "awake", **WHOLE},
            )


def sleep_onset(data):
    for edf in sorted(data.glob("sleep_onset/*.edf")):
        rows = [
            row for row in table(edf.with_suffix(".stages.csv")) if row["stage"] in SLEEP_STATES
        ]
        name = "tgam" if edf.stem.startswith("tgam") else edf.stem
        for row in rows:
            stretch = {key: row[key] for key in WHOLE} | {"state": SLEEP_STATES[row["stage"]]}
            yield edf, name, stretch
            if all(row["stage"] == "wake" for row in rows):
                yield edf, "tgam_awake", stretch | {"fit": "no"}


def dreams(data):
    """Its licence allows no derivatives, so nothing is fitted on it."""
    for number, rate in DREAMS_RATES.items():
        folder = data / "sleep_onset" / "dreams"
        stages = (folder / f"Hypnogram_excerpt{number}.txt").read_text().split()[1:]
        for k, stage in enumerate(stages):
            if stage in DREAMS_STATES:
                stretch = {"start_s": 5 * k, "end_s": 5 * k + 5, "state": DREAMS_STATES[stage]}
                yield (
                    folder / f"excerpt{number}.txt",
                    "dreams",
                    stretch | {"rate": rate, "fit": "no"},
                )


def wake_and_sleep(data):
    """Wake in the night is left out, as it lies between stretches of sleep."""
    states = {"wake": "awake", "N3": "drowsy"}
    for edf in sorted(data.glob("wake_and_sleep/*.edf")):
        for row in table(edf.with_suffix(".stages.csv")):
            if row["stage"] in states:
                stretch = {key: row[key] for key in WHOLE} | {"state": states[row["stage"]]}
                yield edf, "wake_and_sleep", stretch


def daytime(data):
    """A name's last digit counts that person's days."""
    for edf in sorted(data.glob("daytime/*.edf")):
        yield edf, "daytime", {"subject": edf.stem[:-1], "state": "awake", **WHOLE}


def muse_awake(data):
    for edf in sorted(data.glob("muse_awake/*.edf")):
        yield edf, "muse_awake", {"state": "awake", **WHOLE}


SOURCES = (
    anesthesia,
    epoc_rest,
    clinical_rest,
    sleep_onset,
    dreams,
    wake_and_sleep,
    daytime,
    muse_awake,
)


def write_labels(data, path, sources=SOURCES):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, [*COLUMNS, "amplifier"])
        writer.writeheader()
        for source in sources:
            for recording, name, cells in source(data.resolve()):
                subject = recording.name.split(".")[0]
                row = {"file": recording, "set": name, "subject": subject}
                writer.writerow(row | {"amplifier": AMPLIFIERS.get(name)} | cells)
    return path


if __name__ == "__main__":
    write_labels(Path(sys.argv[1]), Path(sys.argv[2]))
