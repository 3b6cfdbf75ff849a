"""The fixtures hold on a processor with fewer vector instructions than the one that made them."""

import os
import sys
from pathlib import Path

from numpy._core._multiarray_umath import __cpu_dispatch__

from support.emulator import ROOT, run


def test_the_tables_are_the_same_with_numpys_plainest_code():
    folder = Path(__file__).parent
    tests = [folder / "test_logs.py", folder / "test_settings.py", "-k", "same_tables"]
    plainest = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    assert " passed" in run([sys.executable, "-m", "pytest", *tests], cwd=ROOT, env=plainest)
