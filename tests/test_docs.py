"""The docs' examples run, and their links lead somewhere."""

import re
import sys
from importlib import import_module

import pytest
from typer.main import get_command

from support.cli import wakeline_cli
from support.emulator import ROOT, run
from support.tools import CC, require
from wakeline.cli import app
from wakeline.study.design import read_design

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The examples of the other pages run with the tests of their subjects.
WITH_PYTHON = [
    page.name
    for page in PAGES
    if "```python" in page.read_text("utf-8")
    and page.name not in ("recording.md", "protocol.md", "micropython.md", "tutorial-analysis.md")
]


def examples(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    found = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", WITH_PYTHON)
def test_python_examples_run(page, tmp_path):
    if page == "formats.md":
        pytest.importorskip("mne", reason='pip install ".[mne]"')
    if page == "monitor.md":
        pytest.importorskip("bokeh", reason='pip install ".[monitor]"')
    for code in examples(page, "python"):
        assert run([sys.executable, "-c", code], cwd=tmp_path)


def test_the_study_table_is_read(tmp_path):
    (tmp_path / "study.csv").write_text(examples("studies.md", "csv")[0])
    design = read_design(tmp_path)
    assert [entry.stretch.condition for entry in design.entries] == ["", "rest", "task"]
    assert not design.warnings


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_their_options_exist(page):
    for line in re.findall(r"(?:^ {4}|`)wakeline ([a-z][^`#\n]*)", page.read_text("utf-8"), re.M):
        command, words = get_command(app), line.split()
        while words and words[0] in getattr(command, "commands", ()):
            command = command.commands[words.pop(0)]
        assert command.name, line
        options = {name for parameter in command.params for name in parameter.opts}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(words))) <= options, line


@pytest.mark.parametrize("module", ["", ".reference", ".offline", ".fitting"])
def test_every_public_name_is_listed(module):
    listed = re.findall(r"`(\w+)`", (ROOT / "docs" / "python.md").read_text("utf-8"))
    assert set(import_module(f"wakeline{module}").__all__) <= set(listed)


def test_the_example_of_a_queue_compiles(tmp_path):
    require(CC)
    includes = '#include "wakeline/link.h"\n#include "wakeline/queue.h"\n'
    (tmp_path / "main.c").write_text(includes + examples("porting.md", "c")[0])
    run(["cc", "-Wall", "-Werror", f"-I{ROOT}/firmware_c/include", "-c", "main.c"], cwd=tmp_path)


def test_the_c_example_runs(tmp_path):
    require(CC)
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


def test_the_wiring_for_srb2_ties_no_positive_input_to_a_supply():
    """The chip joins those pins to the reference electrode."""
    text = (ROOT / "docs" / "headset.md").read_text("utf-8")
    shared = text.partition("## Wiring")[2].partition("### ")[0]
    own = text.partition("### The reference on SRB2")[2].partition("\n## ")[0]
    rows = re.findall(r"(?m)^\| (.*) \| (.*) \|$", shared + own)
    tied = [pins for pins, target in rows if re.search("AVDD|AVSS|GND|DVDD", target)]
    assert "IN7N and IN8N of the second" in tied
    assert not [pins for pins in tied if re.search(r"IN.P|SRB|inputs", pins)]


def test_the_mcu_file_is_read(tmp_path):
    (tmp_path / "mine.toml").write_text(examples("profiles.md", "toml")[0])
    assert wakeline_cli("profile", "fit", "epoc", tmp_path / "mine.toml") == 0
