"""Whom the monitor answers, and what it accepts."""

import json
import socket
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import wakeline
from support.cli import wakeline_cli
from wakeline import InputError, Log, Reading

pytest.importorskip("bokeh", reason='pip install ".[monitor]"')

ROUTES = [
    *(("GET", path, None) for path in ("/", "/state", "/figures")),
    ("POST", "/mark", '"forged"'),
    ("POST", "/acknowledge", "[1]"),
    ("POST", "/correct", '{"number": 0, "text": "forged", "start_s": 0}'),
    ("POST", "/limits", "{}"),
    ("POST", "/calibrate", "null"),
]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    log = tmp_path_factory.mktemp("served") / "run.wakeline"
    options = {"real_time": True, "channels": ["O1", "O2"]}
    with wakeline.listen("sim", log, **options) as feed, wakeline.Monitor(feed) as monitor:
        next(update for update in feed if isinstance(update, Reading))
        yield urlsplit(monitor.address)
    assert [mark.text for mark in Log(log).header.annotations if not mark.duration_s] == []


def ask(address, method, path, body=None, query=None, **headers):
    with closing(HTTPConnection(address.netloc, timeout=60)) as connection:
        connection.request(
            method, f"{path}?{address.query if query is None else query}", body, headers
        )
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_it_listens_on_loopback_only(served):
    assert served.hostname == "127.0.0.1"
    with socket.socket() as ours:  # which fails if the monitor has the port on every address
        ours.bind(("127.0.0.2", served.port))


@pytest.mark.parametrize(("method", "path", "body"), ROUTES)
def test_data_and_actions_need_the_token_and_its_own_host_and_origin(served, method, path, body):
    for wrong in (
        {"query": ""},
        {"query": served.query[:-1]},
        {"query": "token=%C3%A9"},
        {"Host": f"example.test:{served.port}"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert ask(served, method, path, body, **wrong)[0] == 403


def test_its_own_page_is_answered(served):
    own = {"Host": f"localhost:{served.port}", "Origin": f"http://localhost:{served.port}"}
    status, text = ask(served, "GET", "/state", query=f"{served.query}&channel=99&known=", **own)
    assert status == 200
    state = json.loads(text, parse_constant=pytest.fail)
    assert [channel["name"] for channel in state["channels"]] == ["O1", "O2"]


@pytest.mark.parametrize(
    ("path", "body"),
    [
        *(("/mark", body) for body in ("{", '""', "3", json.dumps("x" * 501), "[" * 9000)),
        ("/mark", '"calibrate"'),
        *(("/correct", body) for body in ("3", '{"number": 900}', '{"number": -1}')),
        *(
            ("/limits", body)
            for body in ("3", '{"depth_range": [60, 40]}', '{"waking_depth": NaN}')
        ),
        *(("/acknowledge", body) for body in ("1", '["1"]', "[[]]")),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_action_is_refused(served, path, body):
    assert ask(served, "POST", path, body)[0] == 400


def test_only_its_own_files_are_served(served):
    assert ask(served, "GET", "/static/bokeh.min.js", query="")[0] == 200
    assert ask(served, "GET", "/static/..%2Fserver.py")[0] == 404
    assert ask(served, "GET", "/state", query=f"{served.query}&channel=-1")[0] == 400


def test_a_source_with_no_clock_is_refused():
    with pytest.raises(InputError, match="real_time=True"):
        wakeline.Monitor(wakeline.listen("sim"))


@pytest.mark.parametrize("command", [["demo"], ["record", "sim"]])
def test_without_its_extra_the_command_says_what_to_install(command, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    assert wakeline_cli(*command, "-o", tmp_path / "out", "--monitor") == 2
    assert '".[monitor]"' in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_demo_serves_a_page_and_writes_its_report(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("wakeline.headsets.simulator.CYCLE_S", 2)
    assert wakeline_cli("demo", "-o", tmp_path, "--monitor") == 0
    assert "Monitor: http://127.0.0.1:" in capsys.readouterr().out
    assert (tmp_path / "report.html").exists()
