"""firmware_c/ as each kind of package. The stand-ins for ESP-IDF and Zephyr are not those SDKs."""

import json
import os
import shutil
import sys
from importlib import metadata

import pytest

import wakeline
from support.emulator import ROOT, cmake, run
from support.tools import CMAKE, GCC, LOOPBACK_ONLY, NETWORK_NAMESPACE, require

APPLICATIONS = ROOT / "tests" / "firmware" / "packages"
PRINTED = f"{wakeline.__version__} 3"
QUIET = {
    "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
    "PLATFORMIO_SETTING_CHECK_PLATFORMIO_INTERVAL": "99999",
    "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
    "IDF_COMPONENT_CHECK_NEW_VERSION": "0",
}


@pytest.fixture
def package(tmp_path):
    """A copy, as it must need nothing from the rest of the repository."""
    require(CMAKE)
    return shutil.copytree(ROOT / "firmware_c", tmp_path / "firmware_c")


def needs(module):
    return pytest.importorskip(module, reason='pip install ".[test]"')


def offline(home, module, *arguments):
    """Runs a packaging tool with no network, and with its own files under `home`."""
    require(NETWORK_NAMESPACE)
    needs(module)
    environment = os.environ | QUIET | {"HOME": str(home)}
    run([*LOOPBACK_ONLY, sys.executable, "-m", module, *arguments], cwd=home, env=environment)


def test_find_package_finds_an_install_that_was_moved(package, tmp_path):
    run(["cmake", "--install", cmake(package, tmp_path / "core"), "--prefix", tmp_path / "first"])
    shutil.rmtree(package)
    moved = (tmp_path / "first").rename(tmp_path / "second")
    settings = {"CMAKE_PREFIX_PATH": moved, "PROFILES": ROOT / "firmware_c" / "profiles"}
    built = cmake(APPLICATIONS / "installed", tmp_path / "built", **settings)
    assert run([built / "application"]) == PRINTED


def test_the_component_manager_packs_a_component_that_builds(package, tmp_path):
    options = ["--project-dir", package, "--name", "wakeline", "--dest-dir", tmp_path]
    offline(tmp_path, "idf_component_manager", "component", "pack", *options)
    component = tmp_path / "component"
    shutil.unpack_archive(tmp_path / f"wakeline_{wakeline.__version__}.tgz", component)
    assert not list(component.glob("app/**/*.c"))
    script = APPLICATIONS / "esp_idf" / "CMakeLists.txt"
    assert "registered" in run(["cmake", f"-DCOMPONENT={component}", "-P", script])
    built = cmake(APPLICATIONS / "esp_idf", tmp_path / "built", COMPONENT=component)
    assert run([built / "application"]) == PRINTED


def test_the_zephyr_modules_options_parse_and_select_its_sources(package, tmp_path):
    module = needs("yaml").safe_load((package / "zephyr" / "module.yml").read_text())["build"]
    options = needs("kconfiglib").Kconfig(str(package / module["kconfig"]))
    options.syms["WAKELINE_ADS1299"].set_value("y")
    assert options.syms["WAKELINE_ADS1299"].str_value == "n"
    options.syms["WAKELINE"].set_value("y")
    assert options.warnings == []
    chosen = {f"CONFIG_{symbol.name}": symbol.str_value for symbol in options.unique_defined_syms}
    folders = {"MODULE": package / module["cmake"], "PROFILES": package / "profiles"}
    built = cmake(APPLICATIONS / "zephyr", tmp_path / "built", **folders, **chosen)
    assert run([built / "application"]) == PRINTED


def provide_scons(home):
    """PlatformIO would fetch SCons from its own registry. This gives it the installed one."""
    needs("SCons")
    wanted = needs("platformio.dependencies").get_core_dependencies()["tool-scons"].lstrip("~")
    assert metadata.version("scons").split(".")[0] == wanted.split(".")[0]
    folder = home / ".platformio" / "packages" / "tool-scons"
    folder.mkdir(parents=True)
    about = {"name": "tool-scons", "version": wanted}
    spec = {"owner": "platformio", "id": None, "name": "tool-scons", "uri": None}
    (folder / "package.json").write_text(json.dumps(about))
    (folder / ".piopm").write_text(json.dumps(about | {"type": "tool", "spec": spec}))
    (folder / "scons.py").write_text("import SCons.Script\nSCons.Script.main()\n")


def test_platformio_packs_the_library_and_builds_an_application_with_it(package, tmp_path):
    require(GCC)
    provide_scons(tmp_path)
    offline(tmp_path, "platformio", "pkg", "pack", package)
    (tmp_path / "src").mkdir()
    for source in (APPLICATIONS / "main.c", package / "profiles" / "epoc.h"):
        shutil.copy(source, tmp_path / "src")
    (tmp_path / "platformio.ini").write_text(
        f"[env:host]\nplatform = file://{APPLICATIONS}/platformio/platform\n"
        f"lib_deps = file://{tmp_path}/wakeline-{wakeline.__version__}.tar.gz\n"
    )
    offline(tmp_path, "platformio", "run", "--jobs", "1")
    assert run([tmp_path / ".pio" / "build" / "host" / "program"]) == PRINTED
