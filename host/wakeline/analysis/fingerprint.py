"""Tells whether work that was done before still holds, from all that went into it."""

import glob
import hashlib
import json
import re
from functools import cache
from importlib import resources
from pathlib import Path

from wakeline.core.baseline import Baseline
from wakeline.files.bids import channels_table
from wakeline.files.recording import Recording
from wakeline.log.schema import sidecar
from wakeline.options import Options
from wakeline.support.extras import is_mne

_SELF_CONTAINED = (".edf", ".bdf", ".csv", ".tsv", ".txt", ".gz", ".xdf", ".wakeline")
_NAMED_IN_HEADER = re.compile(rb"(?im)^(?:Data|Marker)File=(.+)$")  # BrainVision's


def fingerprint(path: Path, options: Options, *steps: str) -> str:
    """Of the contents and not the name or date, so that a copy or a move changes nothing."""
    profile = options.profile and options.profile.model_dump(mode="json")
    chosen = vars(options) | {"profile": profile, "baseline": _baseline(options.baseline)}
    text = json.dumps([_program(), _contents(path), chosen, steps], default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def _program() -> str:
    """Of wakeline's own files, as two installs from git can differ under one version number."""
    files = sorted(Path(str(resources.files("wakeline"))).rglob("*"))
    own = (
        file for file in files if file.suffix in (".py", ".so", ".pyd", ".toml", ".json", ".html")
    )
    return hashlib.sha256(b"".join(file.read_bytes() for file in own)).hexdigest()


def _contents(path: Path) -> list[str]:
    if sidecar(path, "-shm").exists():
        # A log that may be growing. Closing it would drop the locks of a logger in this process.
        states = (file.stat() for file in (path, sidecar(path, "-wal")) if file.exists())
        return [str(path.resolve()), *(f"{it.st_size} {it.st_mtime_ns}" for it in states)]
    digests = []
    for file in sorted(path.rglob("*")) if path.is_dir() else [path, *_companions(path)]:
        if file.is_file() and file.stat().st_size:
            with file.open("rb") as opened:
                digests.append(hashlib.file_digest(opened, "sha256").hexdigest())
    return digests


def _companions(path: Path) -> list[Path]:
    """The other files that a recording may be kept in."""
    return [*filter(None, [channels_table(path)]), *_namesakes(path)]


def _namesakes(path: Path) -> list[Path]:
    if path.suffix.lower() in _SELF_CONTAINED or not path.is_file():
        return [sidecar(path, "-wal")]
    namesakes = sorted(path.parent.glob(f"{glob.escape(path.stem)}[.-]*"))
    headers = [file for file in namesakes if file.suffix.lower() in (".vhdr", ".ahdr")]
    named = [name for file in headers for name in _NAMED_IN_HEADER.findall(file.read_bytes())]
    return [
        *(file for file in namesakes if file != path),
        *(path.parent / name.strip().decode(errors="replace") for name in named),
    ]


def _baseline(source: object) -> object:
    if isinstance(source, Baseline):
        return source.saved.hex(), source.profile.model_dump(mode="json")
    if is_mne(source, "BaseRaw"):
        source = Recording.from_mne(source)
    if isinstance(source, Recording):
        return hashlib.sha256(source.data.tobytes()).hexdigest(), source.header, source.gaps
    if isinstance(source, Path) and source.exists():
        return _contents(source)
    return source
