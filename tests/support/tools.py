import os
import shutil

import pytest

FULL = bool(os.environ.get("WAKELINE_FULL"))


def require(packages, *programs):
    if not all(map(shutil.which, programs)):
        pytest.skip(f"needs {', '.join(programs)}: apt install {packages}")
