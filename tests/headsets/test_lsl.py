import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.emulator import run
from support.tools import require

ISOLATED = ["unshare", "--map-root-user", "--net"]


@pytest.mark.parametrize("scene", ["record", "publish"])
def test_with_real_lsl_in_a_network_of_only_loopback(scene, tmp_path):
    require("util-linux iproute2", "unshare", "ip")
    if importlib.util.find_spec("pylsl") is None:
        pytest.skip('needs pip install ".[lsl]"')
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make a network namespace")
    scenes = Path(__file__).with_name("lsl_scenes.py")
    inside = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh", sys.executable, scenes]
    environment = os.environ | {"PYTHONPATH": str(scenes.parent.parent)}
    assert "done" in run([*ISOLATED, *inside, scene, tmp_path], env=environment)
