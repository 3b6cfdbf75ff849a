import pytest

from support import emulator


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Gives the firmware's build for a core's name and an optimisation level."""
    made = {}

    def build(name, optimisation="-O2"):
        core = emulator.available(name)
        if (name, optimisation) not in made:
            folder = tmp_path_factory.mktemp(name)
            made[name, optimisation] = emulator.build(core, folder, optimisation)
        return core, made[name, optimisation]

    return build
