"""The folders of fixtures, one for each release, and how their files are stored."""

import json
import lzma
from pathlib import Path

FOLDER = Path(__file__).parent / "releases"
RELEASES = sorted(path for path in FOLDER.iterdir() if path.is_dir())
FIRST = FOLDER / "0.1.0"
_LINE = 100


def each(pattern):
    """The files of all releases that match. There must be some, or a test would check nothing."""
    found = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert found, f"No release has {pattern}."
    return found


def label(path):
    """A test's id."""
    return f"{path.relative_to(FOLDER).parts[0]}-{path.name.split('.')[0]}"


def pack(data, path):
    path.write_bytes(lzma.compress(data, preset=6 | lzma.PRESET_EXTREME))


def unpack(path, folder):
    """Tests work on a copy, so that opening a log cannot change the fixture."""
    copy = folder / path.stem
    copy.write_bytes(lzma.decompress(path.read_bytes()))
    return copy


def load(path):
    data = path.read_bytes()
    return json.loads(lzma.decompress(data) if path.suffix == ".xz" else data)


def store(value, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    data = f"{_readable(value, '')}\n".encode()
    if path.suffix == ".xz":
        pack(data, path)
    else:
        path.write_bytes(data)


def _readable(value, indent):
    """JSON with each short object on one line."""
    line = json.dumps(value)
    if not isinstance(value, dict) or len(indent + line) < _LINE:
        return line
    inner = indent + " "
    rows = (f"{inner}{json.dumps(key)}: {_readable(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
