"""From the name of a source to something that can be recorded."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, fields, replace
from functools import partial
from os import PathLike
from pathlib import Path

from wakeline.conditioning.resampling import at_core_rate
from wakeline.conditioning.stream_profile import profile_for_stream
from wakeline.core.baseline import Baseline
from wakeline.core.config import CoreConfig
from wakeline.files.inputs import open_input
from wakeline.files.reading import ReadOptions, read_options
from wakeline.headsets.awaited import AwaitedHeadset
from wakeline.headsets.brainflow_board import open_board
from wakeline.headsets.live_stream import LiveStream
from wakeline.headsets.lsl_inlet import open_inlet
from wakeline.headsets.playback import in_real_time, until
from wakeline.headsets.software import SoftwareHeadset
from wakeline.link.transport import Transport
from wakeline.model.profile import Profile, load_profile
from wakeline.model.stream import Annotation, Block, Stream
from wakeline.support.errors import InputError
from wakeline.support.names import listed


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


@dataclass(frozen=True)
class SourceOptions:
    """As in `record`."""

    duration: float | None = None
    rate: float | None = None
    profile: Profile | str | PathLike[str] | None = None
    channels: Sequence[str] | None = None
    unit: str | None = None
    board: str | None = None
    seed: int = 0
    real_time: bool = False
    baud: int | None = None
    baseline: Baseline | None = None  # the core on the host takes its generation
    time_column: str | int | None = None
    counter_column: str | int | None = None
    stream: str | int | None = None
    decimal: str | None = None
    wait: bool = False


def from_stream(name: str, stream: Stream, options: SourceOptions, *, live: bool = False) -> Source:
    """Runs `stream` through the C core on the host. A `live` one gives blocks as they happen."""
    stream = at_core_rate(stream)
    base = None if options.profile is None else load_profile(options.profile)
    profile = profile_for_stream(stream, base)
    config = CoreConfig.design(options.baseline.adapted(profile) if options.baseline else profile)
    rate, blocks = stream.header.rate, stream.blocks()
    limit = options.duration or math.inf
    if options.duration is not None:
        blocks = until(blocks, round(options.duration * rate))
    if options.real_time and not live:
        blocks = in_real_time(blocks, rate)
    real_time = live or options.real_time
    headset = SoftwareHeadset(blocks, config, real_time)
    return Source(
        name,
        headset,
        real_time,
        min(limit, stream.expected_samples / rate) if stream.expected_samples else options.duration,
        [mark for mark in stream.header.annotations if mark.start_s < limit],
        lambda: stream.warnings,
        previews=headset.previews,
    )


def _serial(port: str, options: SourceOptions) -> Source:
    from wakeline.link.serial_port import DEFAULT_BAUD, SerialPort

    baud = DEFAULT_BAUD if options.baud is None else options.baud
    return Source(f"serial:{port}", SerialPort(port, baud))


def _ble(name: str, options: SourceOptions) -> Source:
    from wakeline.link.ble import BleLink

    return Source(f"ble:{name}", BleLink(name))


def _replay(file: str, options: SourceOptions) -> Source:
    profile = None if options.profile is None else load_profile(options.profile)
    stream = open_input(file, profile=profile, **read_options(options))
    return replace(from_stream(f"replay:{stream.header.name}", stream, options), file=Path(file))


def _sim(_: str, options: SourceOptions) -> Source:
    from wakeline.headsets.simulator import CYCLE_S, Simulator

    base = load_profile(options.profile or "epoc")
    channels = tuple(options.channels or base.channels)
    base = base.with_channels(channels, rate_hz=options.rate or base.rate_hz)
    stream = Simulator(base, options.duration or CYCLE_S, options.seed)
    return from_stream("sim", stream, replace(options, profile=base))


def _device(open_stream: Callable[[ExitStack], LiveStream], options: SourceOptions) -> Source:
    with ExitStack() as cleanup:
        stream = open_stream(cleanup)
        cleanup.callback(stream.close)
        source = from_stream(stream.header.name, stream, options, live=True)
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

    headset = AwaitedHeadset(find)
    return Source(name, headset, warnings=warnings, release=release, previews=headset.previews)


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
    "ble": _Kind("ble:NAME_OR_ADDRESS", _ble, ""),
    "replay": _Kind("replay:FILE", _replay, " ".join(["profile", *ReadOptions.__annotations__])),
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
    for field in fields(options):
        if field.name not in allowed and getattr(options, field.name) != field.default:
            flag = field.name.replace("_", "-")
            raise InputError(f"--{flag} does not apply to {kind.usage}. Leave it out.")
    return kind.open(target, replace(options, channels=listed(options.channels)))
