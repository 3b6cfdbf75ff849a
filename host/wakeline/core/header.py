"""A profile as a C header for firmware."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig, NativeConfig

_WIDTH = 100
_INDENT = "    "


def c_identifier(name: str) -> str:
    return "wl_" + (re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_") or "headset")


def _string_lines(text: bytes) -> Iterator[str]:
    """The text is JSON, so printable ASCII. `?` is escaped for trigraphs, and a `/` beside a `*`
    for tools that look for comments."""
    escaped = [
        f"\\{byte:03o}" if chr(byte) in "?/" else "\\" * (chr(byte) in '"\\') + chr(byte)
        for byte in text
    ]
    line = ""
    for piece in escaped:
        if len(line) + len(piece) > _WIDTH - 12:
            yield f'"{line}"'
            line = ""
        line += piece
    yield f'"{line}"'


def _numbers(values: list[int], indent: str) -> list[str]:
    text = ", ".join(map(str, values)) + ","
    return textwrap.wrap(text, _WIDTH, initial_indent=indent, subsequent_indent=indent)


def _initializer(name: str, value: Any, indent: str) -> Iterator[str]:
    """A designated initializer, from cffi's knowledge of the type."""
    if isinstance(value, int):
        yield f"{indent}{name} = {value}{'u' if value >= 2**31 else ''},"
        return
    yield f"{indent}{name} = {{" if name else f"{indent}{{"
    kind = ffi.typeof(value)
    if kind.kind == "struct":
        for field, _ in kind.fields:
            yield from _initializer(f".{field}", getattr(value, field), indent + _INDENT)
    elif kind.item.kind == "struct":
        for item in value:  # with no index, which C++ does not allow
            yield from _initializer("", item, indent + _INDENT)
    else:
        yield from _numbers(list(value), indent + _INDENT)
    yield f"{indent}}},"


def _kernels(name: str, config: CoreConfig) -> list[str]:
    if not config.kernels:
        return []
    taps = np.frombuffer(config.kernels, "<i2").tolist()
    return [
        "/* The union aligns the taps. */",
        f"static const union {{ int16_t taps[{len(taps)}]; uint32_t word; }} {name}_kernels = {{{{",
        *_numbers(taps, _INDENT),
        "}};",
        "",
    ]


def link_bytes(config: CoreConfig, *, raw: bool) -> int:
    """The memory of a link, without its backlogs."""
    backlog = 4 * lib.WL_MAX_FRAME_BYTES
    options = ffi.new(
        "wl_link_options *", [0, raw * lib.WL_MAX_FRAME_BYTES, backlog, raw * backlog]
    )
    native = NativeConfig(config)
    return int(lib.wl_link_bytes(native.pointer, options) - backlog * (1 + raw))


def c_header(config: CoreConfig, name: str | None = None) -> str:
    """A header that defines `NAME_config` and the memory that it needs."""
    name = c_identifier(name or config.profile.name)
    macro = name.upper()
    native = NativeConfig(config)
    constants = {
        "CHANNELS": len(config.profile.channels),
        "RATE_HZ": config.profile.rate_hz,
        "ADC_RATE_HZ": config.profile.adc_rate_hz or config.profile.rate_hz,
        "PV_PER_COUNT": round(config.profile.uv_per_count * 1e6),
        "PIPELINE_BYTES": lib.wl_pipeline_bytes(native.pointer),
        "ENCODER_BYTES": lib.wl_encoder_bytes(native.pointer, 0),
        "RAW_ENCODER_BYTES": lib.wl_encoder_bytes(native.pointer, lib.WL_MAX_FRAME_BYTES),
        "LINK_BYTES": link_bytes(config, raw=False),
        "RAW_LINK_BYTES": link_bytes(config, raw=True),
    }
    lines = [
        "/* Written by `wakeline profile header`. Change the profile, not this file.",
        " * It defines tables, so include it in one source file. The sizes are multiples of 8;",
        " * RAW_ sizes are for raw frames of WL_MAX_FRAME_BYTES; a link needs its backlogs too. */",
        f"#ifndef {macro}_PROFILE_H",
        f"#define {macro}_PROFILE_H",
        "",
        '#include "wakeline/config.h"',
        "",
        *(f"#define {macro}_{key} {value}" for key, value in constants.items()),
        "",
        *_kernels(name, config),
        f"static const wl_config {name}_config = {{",
        *_initializer(".settings", native.pointer.settings, _INDENT),
        f"{_INDENT}.kernels = {f'{name}_kernels.taps' if config.kernels else 0},",
        f"{_INDENT}.profile =",
        *(2 * _INDENT + line for line in _string_lines(config.text)),
        "};",
        "",
        "#endif",
    ]
    return "\n".join(lines) + "\n"
