"""The package, the C header, CMake and the changelog give one version number."""

import re
import tomllib

import wakeline
from support.emulator import ROOT, run
from support.tools import CC, CMAKE, require

PRINT_VERSION = """#include <stdio.h>
#include "wakeline/config.h"
int main(void) { printf("%d.%d.%d", WL_VERSION_MAJOR, WL_VERSION_MINOR, WL_VERSION_PATCH); }
"""


def test_the_distribution_has_the_version_of_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == wakeline.__version__


def test_the_c_header_has_it(tmp_path):
    require(CC)
    (tmp_path / "main.c").write_text(PRINT_VERSION)
    run(["cc", "-std=c99", f"-I{ROOT}/firmware_c/include", "main.c", "-o", "main"], cwd=tmp_path)
    assert run([tmp_path / "main"]) == wakeline.__version__


def test_cmake_has_it(tmp_path):
    require(CMAKE)
    run(["cmake", "-S", ROOT, "-B", tmp_path])
    cache = (tmp_path / "CMakeCache.txt").read_text()
    assert f"CMAKE_PROJECT_VERSION:STATIC={wakeline.__version__}\n" in cache


def test_the_manifests_of_the_firmwares_packages_have_it():
    for name in ("idf_component.yml", "library.json"):
        manifest = (ROOT / "firmware_c" / name).read_text("utf-8")
        assert re.search(r'version"?: "(.*?)"', manifest)[1] == wakeline.__version__


def test_the_changelogs_latest_release_is_it():
    changelog = (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert re.search(r"^## (\d\S+)", changelog, re.MULTILINE)[1] == wakeline.__version__
