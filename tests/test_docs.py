"""The docs' examples run, and their links lead somewhere."""

import re
import sys

import pytest

from support.emulator import ROOT, run
from support.tools import require

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    found = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["measures.md", "offline-measures.md", "outputs.md"])
def test_python_examples_run(page, tmp_path):
    for code in examples(page, "python"):
        assert run([sys.executable, "-c", code], cwd=tmp_path)


def test_the_c_example_runs(tmp_path):
    require("gcc", "cc")
    core = ROOT / "firmware_c"
    (tmp_path / "main.c").write_text(examples("firmware.md", "c")[0])
    options = ["-std=c99", "-Wall", "-Werror", f"-I{core}/include", f"-I{core}/profiles"]
    run(["cc", *options, "main.c", *core.glob("src/*.c"), "-o", "main"], cwd=tmp_path)
    assert run([tmp_path / "main"]).splitlines()[-1] == "10 s: anesthesia state 0"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            ]
