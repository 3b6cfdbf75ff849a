import os
import sys
from pathlib import Path

import pytest

from support.emulator import run
from support.tools import LOOPBACK_ONLY, LSL, NETWORK_NAMESPACE, require


@pytest.mark.parametrize("scene", ["record", "wait", "publish"])
def test_with_real_lsl_in_a_network_of_only_loopback(scene, tmp_path):
    require(NETWORK_NAMESPACE, LSL)
    scenes = Path(__file__).with_name("lsl_scenes.py")
    environment = os.environ | {"PYTHONPATH": str(scenes.parent.parent)}
    assert "done" in run([*LOOPBACK_ONLY, sys.executable, scenes, scene, tmp_path], env=environment)
