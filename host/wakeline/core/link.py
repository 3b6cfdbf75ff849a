"""The headset's link layer, run on the host."""

from numpy.typing import ArrayLike

from wakeline.core._native import ffi, lib
from wakeline.core.config import CoreConfig, NativeConfig
from wakeline.core.encoder import as_rows, require_ok

_PULL_BYTES = 1 << 18


class Link:
    """A wl_link; `state` is its C struct. A `raw_backlog` of 0 sends no raw samples."""

    def __init__(
        self, config: CoreConfig, boot_id: int, measure_backlog: int, raw_backlog: int
    ) -> None:
        self._config = NativeConfig(config)
        self._channels = len(config.profile.channels)
        raw_frame = lib.WL_MAX_FRAME_BYTES if raw_backlog else 0
        options = ffi.new("wl_link_options *", [boot_id, raw_frame, measure_backlog, raw_backlog])
        size = lib.wl_link_bytes(self._config.pointer, options)
        self._memory = ffi.new("uint64_t[]", size // 8 + 1)
        self._out = ffi.new("uint8_t[]", _PULL_BYTES)
        made = ffi.new("wl_link **")
        status = lib.wl_link_init(made, self._config.pointer, options, self._memory, size)
        require_ok(status, config)
        self.state = made[0]

    def feed(self, counts: ArrayLike) -> None:
        """`counts` is channels x samples, of an integer type."""
        rows = as_rows(counts, self._channels)
        lib.wl_link_feed(self.state, ffi.from_buffer("int32_t[]", rows), len(rows))

    def skip(self, samples: int) -> None:
        lib.wl_link_skip(self.state, samples)

    def flush(self) -> None:
        lib.wl_link_flush(self.state)

    def receive(self, data: bytes) -> None:
        lib.wl_link_receive(self.state, data, len(data))

    def pull(self, most: int = _PULL_BYTES) -> bytes:
        count = lib.wl_link_pull(self.state, self._out, min(most, _PULL_BYTES))
        return bytes(ffi.buffer(self._out, count))
