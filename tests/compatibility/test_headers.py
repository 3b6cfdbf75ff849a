"""A header that any release generated compiles against today's core, and gives its old bytes."""

import pytest

from compatibility import c_core
from compatibility.fixtures import each, label, load
from support.tools import CC, require


@pytest.fixture(scope="module")
def core_objects(tmp_path_factory):
    require(CC)
    return c_core.compile_core(tmp_path_factory.mktemp("core"))


@pytest.fixture(scope="module", params=each("profiles/*.h"), ids=label)
def header(request):
    return request.param


@pytest.fixture(scope="module")
def firmware(header, core_objects, tmp_path_factory):
    return c_core.Firmware(header, core_objects, tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def expected(header):
    return load(header.with_suffix(".expected.json"))


@pytest.mark.parametrize("layer", c_core.LAYERS)
def test_each_layer_gives_its_old_bytes_in_its_old_memory(firmware, layer, expected):
    assert firmware.whole_life(layer) == expected[layer]


def test_the_baseline_in_its_flash_is_restored(firmware, header, expected):
    saved = header.with_suffix(".baseline").read_bytes()
    assert firmware.with_baseline(saved) == expected["baseline"]
