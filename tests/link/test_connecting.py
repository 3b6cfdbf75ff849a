"""A first connection that fails says why, and what to do."""

import errno
import os
import random
import threading
from contextlib import closing

import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

import wakeline
from support.bluez import ADDRESS, FakeBluez
from support.headset import Headset, assert_whole, on_wire, sealed
from support.peer import Peer, Pty
from wakeline import InputError
from wakeline.cli import main
from wakeline.link.serial_port import SerialPort


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr("wakeline.live.connection.FIRST_ANSWER_S", 1.0)
    monkeypatch.setattr("wakeline.link.ble.SEARCH_S", 0.5)
    return tmp_path / "run.wakeline"


@pytest.fixture
def port(tmp_path):
    with closing(Pty(tmp_path / "port")) as made:
        yield made


def refused(source, log, message, **options):
    with pytest.raises(InputError, match=message):
        wakeline.record(source, log, duration=1, **options)
    assert not log.exists()


def test_a_missing_port_points_to_scan(log):
    refused(f"serial:{log.with_name('ttyUSB9')}", log, "no such port.*wakeline scan")


def test_a_file_that_is_no_port_is_refused(log):
    log.with_name("notes").write_text("text")
    refused(f"serial:{log.with_name('notes')}", log, "Cannot open .*Check the port")


def test_a_forbidden_port_names_the_group(log, port, monkeypatch):
    def forbid(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:  # root may open any port
        patch.setattr(os, "open", forbid)
        refused(port.source, log, "permission denied.*dialout")


def test_bytes_with_no_frames_point_to_the_baud_rate(log, port):
    peer, noise = Peer(Headset(held=False), port), random.Random(0)
    peer.spoil = lambda packet: noise.randbytes(len(packet))
    with peer.running():
        refused(port.source, log, r"bytes came, but no frame.*--baud \(9600\)", baud=9600)


def test_silence_points_to_the_firmware(log, wire):
    refused(wire.source, log, "Nothing answered.*firmware")


def test_a_headset_that_cannot_hear_points_to_the_wiring(log, port):
    port.receive = lambda: b""
    with Peer(Headset(held=False), port).running():
        refused(port.source, log, "does not obey.*TX and RX")


def test_a_newer_protocol_is_named(log, wire):
    peer = Peer(Headset(held=False), wire)
    peer.spoil = lambda _: on_wire(sealed(16, version=2))
    with peer.running():
        refused(wire.source, log, "protocol version 2.*speaks 1.*Upgrade")


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"adapter": "absent"}, "no Bluetooth adapter"),
        ({"adapter": "off"}, "Bluetooth is off"),
        ({"adapter": "forbidden"}, "access was denied.*group bluetooth"),
        ({"has_uart": False}, "lacks a known serial service.*--characteristics"),
    ],
)
def test_bluetooth_that_cannot_be_used_is_explained(log, bus, state, message):
    with closing(FakeBluez(bus, **state)) as bluez:
        refused(bluez.source, log, message)


def test_no_system_bus_is_explained(log):
    refused("ble:Wakeline", log, "Bluetooth is not running")


def test_no_bluez_is_explained(log, bus):
    refused("ble:Wakeline", log, "Bluetooth is not running")


def test_ble_finds_an_address_in_either_case_and_not_another_name(log, bus):
    with closing(FakeBluez(bus)) as bluez:
        refused("ble:Wake", log, "No BLE device 'Wake'.*wakeline scan")
        bluez.source = f"ble:{ADDRESS.lower()}"
        peer = Peer(Headset(), bluez)
        peer.record(log, 3)
    assert_whole(log, peer.headset, 3)


def test_wait_outlasts_a_headset_that_is_not_there_yet(log, wire):
    wire.unplug()
    plugged = threading.Event()

    def plug_on_failure(update):
        if getattr(update, "detail", "") and not plugged.is_set():
            plugged.set()
            wire.plug()

    peer = Peer(Headset(), wire)
    peer.record(log, 3, plug_on_failure, wait=True)
    assert plugged.is_set()
    assert_whole(log, peer.headset, 3)


def scan(capsys, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(["scan", "--seconds", "0.3", *arguments])
    return capsys.readouterr()


def test_scan_lists_ports_and_headsets_as_sources(bus, capsys, monkeypatch):
    board = ListPortInfo("/dev/ttyACM0", skip_link_detection=True)
    board.description = "Board\x1b[2J"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [board])
    with closing(FakeBluez(bus)):
        lines = [line.split(maxsplit=1) for line in scan(capsys).out.splitlines()]
    assert lines == [
        ["serial:/dev/ttyACM0", r"Board\x1b[2J"],
        [f"ble:{ADDRESS}", "Wakeline, -55 dBm"],
    ]


def test_scan_shows_other_devices_only_when_asked(bus, capsys, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    with closing(FakeBluez(bus, has_uart=False)):
        assert "Nothing was found" in scan(capsys).err
        assert ADDRESS in scan(capsys, "--all").out


@pytest.mark.parametrize(
    ("cause", "mend"),
    [
        (PermissionError(13, "Access is denied."), "another program"),
        (OSError(2, ""), "no such port"),
    ],
)
def test_the_words_of_pyserial_on_windows_get_the_same_advice(cause, mend, monkeypatch, tmp_path):
    def fail(_port):
        raise serial.SerialException(f"could not open port 'COM3': {cause!r}")

    monkeypatch.setattr(serial.Serial, "open", fail)
    refused("serial:COM3", tmp_path / "a.wakeline", mend)


def test_waiting_for_a_headset_lasts_no_longer_than_the_duration(tmp_path):
    with pytest.raises(InputError, match=r"within --duration.*no such port"):
        wakeline.record(f"serial:{tmp_path}/none", tmp_path / "log", wait=True, duration=0.3)
    assert not list(tmp_path.iterdir())


def test_on_windows_a_port_gets_a_large_buffer(tmp_path, monkeypatch):
    sizes = {}
    monkeypatch.setattr(serial.Serial, "set_buffer_size", sizes.update, raising=False)
    with closing(Pty(tmp_path / "port")), closing(SerialPort(str(tmp_path / "port"))) as port:
        assert port.connect(1)
    assert sizes["rx_size"] >= 60 * 11_520
