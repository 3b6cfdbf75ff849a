import json
import re
import subprocess
import sys

import polars as pl
import pytest

from support.cli import wakeline_cli, write_csv
from support.signals import eeg_like

BANDS = range(1, 13)
COLUMNS = {
    "metrics": [
        "time_s",
        "channel",
        "quality",
        "sd_uv",
        "hvp",
        *(f"si_{b}" for b in BANDS),
        "tcbe",
        "tcbe_all",
        *(f"sis_{b}" for b in BANDS),
        "engagement",
        "tsallis",
    ],
    "flags": [
        "time_s",
        "anesthesia",
        "anesthesia_score",
        "drowsiness",
        "drowsiness_score",
        "suppression_ratio",
    ],
    "multiscale": ["time_s", "channel", "tsallis_mean", "tsallis_sum", "scales"],
    "loops": [
        "start_s",
        "end_s",
        "peak_hz",
        "order",
        "circular_deg",
        "length",
        "crossings",
        "fd_angle",
        "fd_length",
    ],
}


@pytest.fixture
def table(tmp_path):
    return write_csv(tmp_path / "eeg.csv", 4200 + eeg_like(3, 75, 128) / 8, ["F3", "Cz", "O1"])


def test_the_demo_gives_every_table_and_an_offline_report_marked_as_simulated(tmp_path):
    assert wakeline_cli("demo", "-o", tmp_path) == 0
    for name, columns in COLUMNS.items():
        assert pl.read_csv(tmp_path / f"{name}.csv").columns[: len(columns)] == columns
    assert json.loads((tmp_path / "summary.json").read_text())["simulated"]
    report = (tmp_path / "report.html").read_text()
    assert "Simulated, not a real person" in report
    assert "not a medical device" in report
    assert set(re.findall(r'(?:src|href)="(\w+):', report)) == {"data"}
    assert report.count("<img") == 12
    assert len(pl.read_csv(tmp_path / "loops.csv")) > 0


@pytest.mark.parametrize("rate", [128, 1000])
def test_a_replayed_log_gives_the_same_tables_as_its_file(table, rate, tmp_path, capsys):
    log = tmp_path / "run.wakeline"
    assert wakeline_cli("record", f"replay:{table}", "--rate", rate, "-o", log) == 0
    assert wakeline_cli("analyze", log, "-o", tmp_path / "a", "--skip", "report") == 0
    assert (
        wakeline_cli("analyze", table, "--rate", rate, "-o", tmp_path / "b", "--skip", "report")
        == 0
    )
    assert (
        wakeline_cli("analyze", log, "--engine", "device", "-o", tmp_path / "c", "--skip", "report")
        == 0
    )
    for name in ("metrics.csv", "flags.csv", "hvp.csv"):
        assert len({(tmp_path / folder / name).read_text() for folder in "abc"}) == 1
    capsys.readouterr()
    assert wakeline_cli("info", table, "--rate", rate, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert [facts[key] for key in ("rate_hz", "channels", "samples", "gaps")] == [
        rate,
        ["F3", "Cz", "O1"],
        9600,
        [],
    ]


def test_several_inputs_get_a_folder_each_and_a_bad_one_does_not_stop_the_rest(table, tmp_path):
    (tmp_path / "other").mkdir()
    twin = write_csv(tmp_path / "other" / "eeg.csv", eeg_like(1, 12, 128) / 8, ["Pz"])
    inputs = [table, tmp_path / "absent.csv", twin]
    assert (
        wakeline_cli("analyze", *inputs, "--rate", 128, "-o", tmp_path / "out", "--skip", "report")
        == 2
    )
    assert [len(pl.read_csv(tmp_path / "out" / name / "hvp.csv")) for name in ("eeg", "eeg-2")] == [
        3,
        1,
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze {table} -o {out}", "--rate"),
        ("analyze {table} --rate 128 -o {table}", "Choose another -o"),
        ("analyze {table} --rate 128 --profile nothing -o {out}", "no profile"),
        ("info {out}", "no such file"),
        ("record radio -o {out}", "replay:FILE"),
        ("record sim -o {table}", "--overwrite"),
        ("profile fit epoc z80", "nrf52832"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_mend(table, arguments, message, tmp_path, capsys):
    before = table.read_bytes()
    assert wakeline_cli(*arguments.format(table=table, out=tmp_path / "out").split()) == 2
    assert message in capsys.readouterr().err
    assert table.read_bytes() == before


def test_channel_names_stay_text_everywhere(tmp_path, capsys):
    names = ["<script>alert(1)</script>", "=1+1", "*/", "$\\frac$", "\x1b[2Jx"]
    path = write_csv(tmp_path / "<b>.csv", eeg_like(5, 12, 128) / 8, names)
    assert wakeline_cli("info", path, "--rate", 128) == 0
    assert wakeline_cli("analyze", path, "--rate", 128, "-o", tmp_path) == 0
    assert "\x1b" not in "".join(capsys.readouterr())
    report = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in report
    assert not re.search("<script|<b>\\.csv|\x1b", report)
    assert pl.read_csv(tmp_path / "hvp.csv")["channel"].to_list()[:4] == [
        names[0],
        "'=1+1",
        *names[2:4],
    ]


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "wakeline", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "not a medical device" in " ".join(done.stdout.split())
    assert not re.search(r"\b(numpy|scipy|matplotlib|polars)\b", done.stderr)
