"""The tutorials work when they are followed, command by command, as written."""

import os
import re
import sys
from pathlib import Path

import pytest

import wakeline
from support.emulator import ROOT, run
from support.tools import BASH, CC, require

# A fenced block is saved under the name that the sentence before it ends with. An indented line is
# a command.
STEP = re.compile(
    r"(?:as\s`(?P<name>[\w.]+)`:\n\n)?^```\w+\n(?P<text>.*?)^```$|^ {4}(?P<command>[^\n]+)",
    re.DOTALL | re.MULTILINE,
)
END_BACKGROUND_JOBS = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT"


def follow(page, folder):
    """Runs the page's steps in one shell, and returns what they print."""
    script = [END_BACKGROUND_JOBS]
    for step in STEP.finditer((ROOT / "docs" / page).read_text("utf-8")):
        assert step["command"] or step["name"], f"No file is named for:\n{step[0]}"
        script.append(step["command"] or f"cat > {step['name']} <<'END'\n{step['text']}END")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return run(["bash", "-euc", "\n".join(script)], cwd=folder, env=os.environ | {"PATH": path})


def test_a_file_becomes_a_report(tmp_path):
    require(BASH)
    printed = follow("tutorial-analysis.md", tmp_path)

    first_on = dict(re.findall(r"(\w+) is first on at (\d+) s", printed))
    assert int(first_on["drowsiness"]) < int(first_on["anesthesia"])
    theta = [float(value) for value in re.findall(r"theta ([\d.]+) uV", printed)]
    assert theta[5] > theta[0]
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    for part in ("The signal", "Spectral intensity and TCBE", "Alpha phase loops", "By channel"):
        assert f"<h2>{part}</h2>" in report
    assert report.index('alt="Flags"') < report.index("<h2>")


@pytest.mark.skipif(sys.platform != "linux", reason="the tutorial's serial port needs Linux")
def test_the_core_runs_in_a_firmware_of_ones_own(tmp_path):
    require(BASH, CC)
    (tmp_path / "firmware_c").symlink_to(ROOT / "firmware_c")
    printed = follow("tutorial-firmware.md", tmp_path)

    states = re.findall(r"^\d+ s: anesthesia (\w+)$", printed, re.MULTILINE)
    assert states == ["calibrating", "off", "unknown"]
    flags = wakeline.Log(tmp_path / "build" / "tutorial" / "run.wakeline").measures().flags
    assert flags.anesthesia[-1] == wakeline.FlagState.OFF
