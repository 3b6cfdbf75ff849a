"""From the name of a source to something that can be recorded."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

from wakeline.core.baseline import Baseline
from wakeline.files.inputs import open_input
from wakeline.headsets.brainflow_board import open_board
from wakeline.headsets.live_stream import LiveStream
from wakeline.headsets.lsl_inlet import open_inlet
from wakeline.headsets.software import AwaitedHeadset, SoftwareHeadset, in_real_time
from wakeline.link.transport import Transport
from wakeline.model.marks import Annotation
from wakeline.model.profile import load_profile
from wakeline.model.stream import Block, Gap, Stream, all_annotations
from wakeline.options import AmplifierKeywords, Options, ReadKeywords, UseKeywords
from wakeline.road.baselines import with_baseline
from wakeline.road.prepare import prepare
from wakeline.support.errors import InputError


@dataclass(frozen=True)
class Source:
    """One that is not `real_time` runs as fast as it is read, and has no clock."""

    name: str
    transport: Transport
    real_time: bool = True
    duration_s: float | None = None  # if it is known to end
    marks: Sequence[Annotation] = ()
    warnings: Callable[[], Sequence[str]] = tuple  # all so far
    file: Path | None = None
    release: Callable[[], None] = lambda: None  # lets go of a device
    previews: list[Callable[[Block], None]] | None = None  # as in SoftwareHeadset
    gaps: Callable[[], Sequence[Gap]] = tuple  # all so far, if the core runs on the host
    baseline: Baseline | None = None  # the one that was given, as it fits this source


@dataclass(frozen=True)
class SourceOptions(Options):
    """With those that only a source has, as in `record`."""

    duration: float | None = None
    seed: int = 0
    real_time: bool = False
    baud: int | None = None
    characteristics: str | Sequence[str] | None = None
    wait: bool = False


def _on_the_host(name: str, stream: Stream, options: SourceOptions, live: bool = False) -> Source:
    """Runs `stream` through the C core here. A `live` one gives blocks as they happen."""
    prepared, limit = prepare(stream, options), options.duration or math.inf
    baseline = None
    if isinstance(options.baseline, Baseline):
        baseline = options.baseline.with_plain_names(prepared.profile.channels)
        prepared = prepared.with_profile(with_baseline(prepared.profile, baseline, options))
    marks = list(all_annotations(stream))
    if options.marks:
        end_s = max(block.end for block in stream.blocks()) / stream.header.rate
        marks += options.marks.placed(stream.header.start, end_s)
    if options.duration is not None:
        prepared = prepared.between(0, options.duration)
    if options.real_time and not live:
        prepared = in_real_time(prepared)
    real_time, samples = live or options.real_time, stream.expected_samples
    headset, notes = SoftwareHeadset(prepared, real_time), prepared.amplifier_notes
    return Source(
        name,
        headset,
        real_time,
        min(limit, samples / stream.header.rate) if samples else options.duration,
        [mark for mark in marks if mark.start_s < limit],
        lambda: [*prepared.warnings, *notes],
        previews=headset.previews,
        gaps=lambda: prepared.extent.gaps,
        baseline=baseline,
    )


def _serial(port: str, options: SourceOptions) -> Source:
    from wakeline.link.serial_port import DEFAULT_BAUD, SerialPort

    baud = DEFAULT_BAUD if options.baud is None else options.baud
    return Source(f"serial:{port}", SerialPort(port, baud))


def _ble(name: str, options: SourceOptions) -> Source:
    from wakeline.link.ble import BleLink

    return Source(f"ble:{name}", BleLink(name, options.characteristics or ()))


def _replay(file: str, options: SourceOptions) -> Source:
    stream = open_input(file, options)
    return replace(_on_the_host(f"replay:{stream.header.name}", stream, options), file=Path(file))


def _sim(_: str, options: SourceOptions) -> Source:
    from wakeline.headsets.simulator import CYCLE_S, Simulator

    base = load_profile(options.profile or "epoc")
    channels = options.channels or base.channels
    base = base.with_channels(channels, rate_hz=options.rate or base.rate_hz)
    stream = Simulator(base, options.duration or CYCLE_S, options.seed)
    return _on_the_host("sim", stream, replace(options, profile=base))


def _device(open_stream: Callable[[ExitStack], LiveStream], options: SourceOptions) -> Source:
    with ExitStack() as cleanup:
        stream = open_stream(cleanup)
        cleanup.callback(stream.close)
        source = _on_the_host(stream.header.name, stream, options, live=True)
        stream.start()
        return replace(source, release=cleanup.pop_all().close)


def _awaited(name: str, open_device: Callable[[], Source]) -> Source:
    found: list[Source] = []
    released = threading.Event()

    def find() -> SoftwareHeadset:
        source = open_device()
        found.append(source)
        if released.is_set():
            source.release()
        assert isinstance(source.transport, SoftwareHeadset)
        return source.transport

    def release() -> None:
        released.set()
        for source in found:
            source.release()

    def warnings() -> Sequence[str]:
        return found[0].warnings() if found else ()

    def gaps() -> Sequence[Gap]:
        return found[0].gaps() if found else ()

    headset = AwaitedHeadset(find)
    return Source(
        name, headset, warnings=warnings, release=release, previews=headset.previews, gaps=gaps
    )


def _brainflow(board: str, options: SourceOptions) -> Source:
    opener = partial(_device, partial(open_board, board, options.channels, options.unit), options)
    return _awaited(f"brainflow:{board.split(',')[0]}", opener) if options.wait else opener()


def _lsl(name: str, options: SourceOptions) -> Source:
    inlet = partial(open_inlet, name, options.rate, options.channels, options.unit)
    opener = partial(_device, inlet, options)
    return _awaited(f"lsl:{name}", opener) if options.wait else opener()


@dataclass(frozen=True)
class _Kind:
    usage: str
    open: Callable[[str, SourceOptions], Source]
    options: str  # those that mean something to it, beside duration, real_time and wait


_KINDS = {
    "serial": _Kind("serial:PORT", _serial, "baud"),
    "ble": _Kind("ble:NAME_OR_ADDRESS", _ble, "characteristics"),
    "replay": _Kind(
        "replay:FILE", _replay, " ".join(["profile", "marks", *ReadKeywords.__annotations__])
    ),
    "sim": _Kind("sim", _sim, "rate profile channels seed"),
    "brainflow": _Kind("brainflow:BOARD", _brainflow, "profile channels unit"),
    "lsl": _Kind("lsl:NAME", _lsl, "rate profile channels unit"),
}


def open_source(source: str, options: SourceOptions) -> Source:
    """Checks the options and opens any file or other maker's device, but no port or radio yet."""
    if options.duration is not None and not 0 < options.duration < math.inf:
        raise InputError(f"--duration must be above 0 seconds, not {options.duration}.")
    name, _, target = source.partition(":")
    kind = _KINDS.get(name)
    if kind is None or bool(target) != (":" in kind.usage):
        usages = ", ".join(kind.usage for kind in _KINDS.values())
        raise InputError(f"The source must be one of {usages}; not {source!r}.")
    allowed = {"duration", "real_time", "baseline", "wait", *kind.options.split()}
    allowed |= UseKeywords.__annotations__.keys() - {"marks"}
    if "profile" in allowed:  # a headset of ours has its amplifier in its firmware's profile
        allowed |= AmplifierKeywords.__annotations__.keys()
    for field in fields(options):
        if field.name not in allowed and getattr(options, field.name) != field.default:
            flag = field.name.replace("_", "-")
            raise InputError(f"--{flag} does not apply to {kind.usage}. Leave it out.")
    return kind.open(target, options)
