"""Installs wakeline as a stranger would, away from the checkout, and uses it with no extras.

python check_install.py wheel|git [RECORDING]: a wheel built from the sdist, or the last commit.
"""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
CONTENTS = """
import importlib.util, pathlib, sys, wakeline
home = pathlib.Path(wakeline.__file__).parent
assert home.is_relative_to(sys.prefix) and (home / "py.typed").exists()
assert all(getattr(wakeline, name) for name in wakeline.__all__)
assert not any(map(importlib.util.find_spec, ["mne", "sklearn", "distributed", "pylsl", "pytest"]))
"""
MISUSE = "import wakeline\nrate: str = wakeline.read('a.edf').rate\n"


def run(folder, *command, status=0):
    done = subprocess.run(command, cwd=folder, env=CLEAN, capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def requirement(route, folder):
    if route == "git":
        return f"git+{ROOT.as_uri()}"
    run(folder, sys.executable, "-m", "build", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def main(route, recording=None):
    recording = recording and Path(recording).resolve()
    with TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        python, wakeline = programs / "python", programs / "wakeline"
        run(folder, python, "-m", "pip", "install", requirement(route, folder))
        run(folder, python, "-c", CONTENTS)
        mypy = (sys.executable, "-m", "mypy", "--python-executable", python, "-c", MISUSE)
        assert 'expression has type "float"' in run(folder, *mypy, status=1)

        run(folder, wakeline, "demo")
        run(folder, wakeline, "compare", "demo/simulated.wakeline", "-o", "compared")
        assert "nrf52840" in run(folder, wakeline, "profile")
        assert '".[classify]"' in run(folder, wakeline, "classify", "demo", "-o", "x", status=2)
        if recording is None:
            recording = folder / "simulated.bdf"
            run(folder, wakeline, "export", "demo/simulated.wakeline", recording)
        run(folder, wakeline, "analyze", recording, "-o", "out")
        assert "report.html" in json.loads((folder / "out/summary.json").read_bytes())["files"]
    print(f"The {route} install ran the demo and analysed {recording.name}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
