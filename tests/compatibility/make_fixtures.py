"""Makes the fixtures of one release. It must be run with that release, and only once.

Each folder of releases/ was made by its own release. With RELEASE as a checkout of the release,
after `make setup micropython-tools` there:

    TZ=UTC PYTHONPATH=RELEASE/tests:tests RELEASE/.venv/bin/python -m compatibility.make_fixtures

The release's own tests/support comes first on that path, so its C core, stub and docs are used.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import wakeline
from compatibility import board, c_core, inputs, make_logs, observations, wire
from compatibility.fixtures import FOLDER, pack, store
from compatibility.observations import printed
from compatibility.surface.parts import PARTS
from support.cli import write_csv
from support.emulator import ROOT
from support.headset import query


def make_log_fixtures(release, scratch):
    (release / "wire.frames").write_bytes(wire.capture())
    for recorder in make_logs.RECORDERS:
        name, log = recorder.__name__, scratch() / f"{recorder.__name__}.wakeline"
        recorder(log)
        query(log, "VACUUM")
        pack(log.read_bytes(), release / "logs" / f"{name}.wakeline.xz")
        expected = {
            "contents": observations.log_contents(log),
            "verdict": observations.verdict(log),
            "tables": observations.log_tables(log, scratch()),
        }
        store(expected, release / "logs" / f"{name}.expected.json.xz")


def make_firmware_fixtures(release, scratch):
    folder, core = release / "profiles", c_core.compile_core(scratch())
    for name in ("epoc", "epoc_lean", "ads1299"):
        header = folder / f"{name}.h"
        printed("profile", "header", name, "--name", "headset", "-o", header)
        firmware = c_core.Firmware(header, core, scratch())
        saved = firmware.learn_baseline()
        header.with_suffix(".baseline").write_bytes(saved)
        expected = {layer: firmware.whole_life(layer) for layer in c_core.LAYERS}
        expected["baseline"] = firmware.with_baseline(saved)
        store(expected, header.with_suffix(".expected.json"))
    printed("profile", "descriptor", "epoc", "-o", folder / "epoc.descriptor")
    store(board.play("x64", release, scratch()), release / "micropython.expected.json")


def make_settings_fixtures(release, scratch):
    folder = release / "settings"
    (folder / "shown.toml").write_text(printed("profile", "show", "epoc_lean"), "utf-8")
    shutil.copy(_fit_flags(scratch()), folder / "fitted.toml")
    analysed = scratch()
    recording = inputs.write_recording(analysed)
    options = ("--rate", inputs.RATE, "--baseline", "0:40", "--skip", "emd,loops,report")
    observations.tables(recording, analysed / "out", *options)
    shutil.copy(analysed / "out" / "baseline.json", folder)
    given = {"shown.toml": "--profile", "fitted.toml": "--profile", "baseline.json": "--baseline"}
    for name, option in given.items():
        tables = observations.tables_with(option, folder / name, scratch())
        store(tables, (folder / name).with_suffix(".expected.json.xz"))


def _fit_flags(folder):
    rows = ["file,rate,start,end,state"]
    for seed in (11, 21):
        counts = inputs.counts(2, seed=seed)
        awake = 3 * list(range(44 * inputs.RATE))
        counts = counts[:, [*awake, *range(45 * inputs.RATE, counts.shape[1])]]
        write_csv(folder / f"{seed}.csv", counts * inputs.UV_PER_COUNT, ("F3", "O2"))
        rows += [f"{seed}.csv,128,70,130,awake", f"{seed}.csv,128,160,220,anesthetized"]
    (folder / "labels.csv").write_text("\n".join(rows) + "\n")
    printed("fit-flags", folder / "labels.csv", "-o", folder / "fitted")
    return folder / "fitted" / "profile.toml"


def main():
    release = FOLDER / wakeline.__version__
    if f'version = "{wakeline.__version__}"' not in (ROOT / "pyproject.toml").read_text("utf-8"):
        sys.exit(f"{ROOT} is not release {wakeline.__version__}. Put its tests first on the path.")
    if (release / "surface").exists():
        sys.exit(f"{release} is made already, and a release's fixtures never change.")
    for name in ("logs", "profiles", "settings"):
        (release / name).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as parent:

        def scratch():
            return Path(tempfile.mkdtemp(dir=parent))

        make_log_fixtures(release, scratch)
        make_firmware_fixtures(release, scratch)
        make_settings_fixtures(release, scratch)
        surface = {name: describe(scratch()) for name, describe in PARTS.items()}
    for name, described in surface.items():
        store(described, release / "surface" / f"{name}.json")


if __name__ == "__main__":
    main()
