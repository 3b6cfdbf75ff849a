"""Runs programs/board_script.py in MicroPython, with a release's descriptor and baseline."""

from pathlib import Path

from compatibility import inputs
from compatibility.observations import digest
from support.emulator import rows_of
from support.micropython import run_script

_SCRIPT = Path(__file__).resolve().parent / "programs" / "board_script"


def play(target, release, folder):
    given = {
        "PROFILE": (release / "profiles" / "epoc.descriptor").read_bytes(),
        "BASELINE": (release / "profiles" / "epoc.baseline").read_bytes(),
    }
    text = run_script(target, folder, _SCRIPT, rows_of(inputs.counts(14)), **given)
    return {"printed": text.splitlines(), "wire": digest((folder / "output.bin").read_bytes())}
