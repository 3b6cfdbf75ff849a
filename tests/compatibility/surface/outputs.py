"""The files that the commands write, with the columns of each table and the keys of each JSON."""

import json

from compatibility import inputs
from compatibility.fixtures import FIRST, unpack
from compatibility.observations import printed
from support.studies import write_study

_TYPES = {bool: "boolean", int: "number", float: "number", str: "text"}


def of_one_recording(folder):
    log = unpack(FIRST / "logs" / "gaps.wakeline.xz", folder)
    recording = (inputs.write_recording(folder), "--rate", inputs.RATE)
    printed("analyze", *recording, "-o", folder / "file", "--jobs", 1, "--skip", "report")
    printed("analyze", log, "-o", folder / "log", "--jobs", 1)
    printed("export", log, folder / "export.csv")
    record = ("record", "sim", "--channels", "O1", "--duration", 90, "--json")
    updates = {}
    for update in map(json.loads, printed(*record, "-o", folder / "sim.wakeline").splitlines()):
        _add_keys(update, updates.setdefault(update["type"], {}))
    return {
        "analyze FILE": _files(folder / "file"),
        "analyze LOG": _files(folder / "log"),
        "export": _file(folder / "export.csv"),
        "info FILE --json": _keys(printed("info", *recording, "--json")),
        "info LOG --json": _keys(printed("info", log, "--json")),
        "verify --json": _keys(printed("verify", log, "--json")),
        "record --json": updates,
    }


def of_compare(folder):
    printed("compare", write_study(folder, 4), "-o", folder / "out", "--jobs", 1)
    return _files(folder / "out")


def of_classify(folder):
    # antropy's two families are left out, as compiling them would take longer than all else here.
    families = ("--families", "hvp,si,sis,csi,tcbe,tsallis,loops")
    quick = ("--segment", 40, "--folds", 2, "--shuffles", 1, "--models", "boosted", "--jobs", 1)
    printed("classify", write_study(folder, 4), "-o", folder / "out", *families, *quick)
    return _files(folder / "out")


def _files(folder):
    return {path.name: _file(path) for path in sorted(folder.iterdir()) if path.is_file()}


def _file(path):
    text = path.read_text("utf-8")
    if path.suffix == ".csv":
        return text.partition("\n")[0].split(",")
    return _keys(text) if path.suffix == ".json" else None


def _keys(text):
    return _add_keys(json.loads(text), {})


def _add_keys(value, found, path=""):
    """Maps each key's path to the type of its value, or to None where no value showed it."""
    if isinstance(value, dict):
        for key, item in value.items():
            _add_keys(item, found, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and path != "warnings":  # there need not be any
        for item in value:
            _add_keys(item, found, f"{path}[]")
    if path and found.get(path) is None:
        found[path] = {**_TYPES, dict: "object", list: "list"}.get(type(value))
    return found
