"""The study table of epoc_rest, eyes closed against open: python -m support.epoc_study DATA OUT

The eyes change at about 180 s, and nothing marks it. So one minute on each side is compared, and
the stretch between them, which is in neither condition and holds both, is the baseline. With a
third argument, the conditions are as long as they can be, and there is no baseline of its own.
"""

import csv
import sys
from pathlib import Path


def write_study(data, path, long=False):
    folder = Path(data).resolve() / "epoc_rest"
    with (folder / "protocol.csv").open() as source, Path(path).open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["subject", "file", "rate", "condition", "start", "end", "baseline"])
        for row in csv.DictReader(source):
            first, *_, second, _ = row["protocol"].split("-")
            who = [row["file"].split(".")[0], folder / row["file"], 128]
            table.writerow([*who, first, 10 if long else 90, 150, ""])
            if not long:
                table.writerow([*who, "", 150, 220, "yes"])
            table.writerow([*who, second, 220, "" if long else 280, ""])
    return path


if __name__ == "__main__":
    write_study(*sys.argv[1:])
