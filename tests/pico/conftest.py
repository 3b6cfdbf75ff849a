from contextlib import ExitStack, closing

import pytest

from support import pico
from wakeline import load_profile


@pytest.fixture(scope="session")
def uf2(tmp_path_factory):
    """The image of `make pico`."""
    return pico.build(tmp_path_factory.mktemp("pico"), load_profile("pico"))


@pytest.fixture
def power_on(tmp_path):
    with ExitStack() as boards:
        yield lambda *given, **options: boards.enter_context(
            closing(pico.Pico(tmp_path, *given, **options))
        )
