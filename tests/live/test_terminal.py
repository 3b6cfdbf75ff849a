"""`wakeline record` as people see it: in a terminal, and through a pipe."""

import io
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
import termios
import time
from contextlib import closing, suppress

import numpy as np
import pytest
from rich.console import Console

from support.air import Air
from support.cli import wakeline_cli
from support.headset import SMALL, Headset
from support.peer import Peer, Pty
from support.signals import eeg_like
from support.soak import WAKELINE
from wakeline import Log, Reading
from wakeline.cli import main
from wakeline.cli.live import run
from wakeline.cli.live_lines import plain_line
from wakeline.cli.live_view import View
from wakeline.headsets.source import Source
from wakeline.live.awake import MAY_SLEEP
from wakeline.live.session import Session

NAMES = ("[red]O1", "T8\x1b[2J")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.wakeline"


def record(log, **streams):
    command = [*WAKELINE, "record", "sim", "--real-time", "--duration", "30", "-o", log]
    return subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **streams)


def screens(log, moments, plan=None, width=80):
    """The view of a headset whose second channel is flat."""
    shown, views = [], []

    def attach(air):
        views.append(View(air.session, Console(file=io.StringIO(), width=width)))
        air.session.state.listeners.append(views[0].add)

    def look(_):
        console = Console(file=io.StringIO(), width=width)
        console.print(views[0].render())
        shown.append(console.file.getvalue())

    headset = Headset(SMALL.with_channels(NAMES), signal=eeg_like(2, 60, 128) * np.c_[[1, 0]])
    Air(headset, {0: attach, **dict.fromkeys(moments, look), **(plan or {})}).record(log, 70)
    return shown


def test_the_view_shows_flags_quality_and_link_and_nothing_stale(log):
    up, down = screens(log, [61.5, 68], {62: lambda air: air.outage("radio", 20)})
    for text in ("0:01:00", "link: connected", "frames lost: 0", "[red]O1 good", r"T8\x1b[2J flat"):
        assert text in up
    anesthesia = next(line for line in up.splitlines() if line.startswith("anesthesia")).split()
    assert anesthesia[1] == "off"
    assert float(anesthesia[2]) < 0.5
    assert set(anesthesia[3]) <= set("▁▂▃▄")
    assert "link: reconnecting Out of range." in down
    assert "anesthesia   unknown" in down
    assert "good" not in down


def test_calibrating_takes_two_presses_in_a_row(log):
    def type_keys(air):
        view = View(air.session, Console(file=io.StringIO()))
        for key in "c7cmcc":
            view.press(key)

    Air(Headset(), {2: type_keys}).record(log, 4)
    assert [mark.text for mark in Log(log).header.annotations] == ["key 7", "mark 1", "calibrate"]


def test_in_a_terminal_a_key_marks_and_ctrl_c_closes_cleanly(log):
    master, terminal = pty.openpty()
    settings = termios.tcgetattr(terminal)

    def await_text(text):
        screen = b""
        while text not in screen:
            screen += os.read(master, 4096)

    with record(log, stdin=terminal, stdout=terminal, stderr=terminal) as logger:
        await_text(b"calibrating")
        os.write(master, b"\x1b[15~")
        await_text(b"0:00:02")
        os.write(master, b"m")
        await_text(b"mark: mark 1")
        logger.send_signal(signal.SIGINT)
        await_text(b"Wrote")
    assert termios.tcgetattr(terminal) == settings
    os.close(master)
    os.close(terminal)
    opened = Log(log)
    assert (logger.returncode, opened.account.closed, opened.account.missing_samples) == (
        0,
        True,
        0,
    )
    assert [mark.text for mark in opened.header.annotations] == ["wake", "mark 1"]
    assert opened.account.duration_s < 30


def test_a_closed_pipe_does_not_stop_the_logging_and_sigterm_ends_it_cleanly(log):
    with record(log, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as logger:
        line = next(line for line in logger.stdout if "anesthesia" in line)
        logger.stdout.close()
        while Log(log).account.duration_s < 3:
            assert logger.poll() is None
        logger.terminate()
        assert logger.stderr.read() == f"warning: {MAY_SLEEP}\n"
    assert line.startswith("0:00:01 anesthesia calibrating, drowsiness calibrating")
    assert (logger.returncode, Log(log).account.closed) == (0, True)


def test_json_lines_are_strict_json_with_the_logged_values(log, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["record", "sim", "--duration", "12", "--channels", "O1,O2", "-o", str(log), "--json"])
    out = capsys.readouterr().out
    lines = [json.loads(line, parse_constant=pytest.fail) for line in out.splitlines()]
    assert {line["type"] for line in lines} == {"link", "reading", "flag"}
    (first, _) = (line["measures"]["si"] for line in lines if "si" in line.get("measures", {}))
    assert first["time_s"] == 5
    assert np.array(first["values"]) == pytest.approx(Log(log).measures().si.values[0], abs=1e-6)


def test_plain_lines_spell_out_control_characters(log):
    lines = []
    headset = Headset(SMALL.with_channels(NAMES), signal=eeg_like(2, 60, 128) * np.c_[[1, 0]])
    Air(headset).record(log, 2, lambda u: isinstance(u, Reading) and lines.append(plain_line(u)))
    assert lines[0].startswith(
        r"0:00:01 anesthesia calibrating, drowsiness calibrating, T8\x1b[2J flat (calibrating: "
    )


def test_a_shell_runs_it_in_the_background(log):
    line = shlex.join(
        [*WAKELINE, "record", "sim", "--real-time", "--duration", "1", "-o", str(log)]
    )
    master, terminal = pty.openpty()
    # `wait` returns at once, with the signal's status, if the job is suspended.
    script = f"stty tostop; {line} & wait $!; status=$?; kill -9 $! 2>/dev/null; exit $status"
    shell = f"import os; os.login_tty({terminal}); os.execvp('bash', ['bash', '-mc', {script!r}])"
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run([sys.executable, "-c", shell], pass_fds=[terminal], env=environment)
    assert done.returncode == 0
    assert b"Wrote" in os.read(master, 1 << 16)
    os.close(master)
    os.close(terminal)


def full_pipe():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writing, bytes(4096))
    os.set_blocking(writing, True)
    return reading, writing


@pytest.mark.parametrize("pace", [["--real-time", "--verbose"], ["--json"]])
def test_a_pipe_that_nobody_reads_holds_up_neither_the_log_nor_its_end(log, pace):
    ends = full_pipe()
    command = [*WAKELINE, "record", "sim", "--channels", "O1", "--duration", "9e4", "-o", log]
    with subprocess.Popen([*command, *pace], stdout=ends[1], stderr=ends[1]) as logger:
        try:
            enough_s = 4000 if "--json" in pace else 1
            while not log.exists() or Log(log).account.duration_s < enough_s:
                assert logger.poll() is None
                time.sleep(0.2)
            logger.terminate()
            assert logger.wait(90) == 0
        finally:
            logger.kill()
            for end in ends:
                os.close(end)
    assert Log(log).account.closed
    assert list(log.parent.iterdir()) == [log]


def test_ctrl_break_on_windows_ends_it_as_ctrl_c_does(log, monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    air = Air(Headset(), {5: lambda _: signal.raise_signal(signal.SIGUSR1)})
    run(Session(Source("air", air), log, duration=60, clock=air), as_json=True)
    assert Log(log).account.closed
    assert Log(log).account.duration_s < 6


def test_verbose_tells_each_step_of_the_link(log, tmp_path, capsys):
    with closing(Pty(tmp_path / "port")) as port, Peer(Headset(), port).running():
        assert wakeline_cli("record", port.source, "-o", log, "--duration", 2, "--verbose") == 0
        told = capsys.readouterr().err
    for step in ("Python 3", "115200 baud", "first bytes are 00", "boot_id=", "START was carried"):
        assert step in told
    assert wakeline_cli("record", port.source, "-o", log, "--overwrite") == 2
    assert capsys.readouterr().err.count("\n") == 1
