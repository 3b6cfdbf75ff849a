"""The wakeline core and its link layer: ADC counts in; flags, metrics and frames out.

A wrong type raises TypeError, and a wrong size or number ValueError; neither changes anything.
Only making a Pipeline and `save` allocate. Calls on one Pipeline must not overlap, so make none
from a hard interrupt. Every argument is positional.
"""

from array import array
from typing import Final

ANESTHESIA: Final = 0
"""A flag."""
DROWSINESS: Final = 1
"""A flag."""
HVP_GONE: Final = 2
"""The HVP method's own indicator: a flag with a state and no score."""

CALIBRATING: Final = 0
"""A flag's state while the baseline is learnt. The wearer must be awake."""
UNKNOWN: Final = 1
"""A flag's state on bad signal, which never gives OFF."""
OFF: Final = 2
"""A flag's state."""
ON: Final = 3
"""A flag's state."""

QUALITY: Final = 0
"""A metric: 0 for a good second, or bits from CLIPPED to ANNOTATED."""
SD: Final = 1
"""A metric: the standard deviation in the HVP window, in 1/MICROVOLT µV."""
THRESHOLD: Final = 2
"""A metric: the SD above which variability is high; None during the HVP baseline."""
HVP: Final = 3
"""A metric: 1 for high variability and 0 for low; None during the HVP baseline."""
TSALLIS: Final = 4
"""A metric: Tsallis entropy, in 1/ONE."""
TCBE: Final = 5
"""A metric: cross-band entropy, in 1/ONE."""
TCBE_ALL: Final = 6
"""A metric: `tcbe_all`, in 1/ONE, on the channels for which the profile asks for it."""
SI: Final = 7
"""A metric with a value for each band: spectral intensity, in 1/MICROVOLT µV."""
SIS: Final = 8
"""A metric with a value for each band: SI × (1.01 - TCBE), in 1/MICROVOLT µV."""

CLIPPED: Final = 1
"""A QUALITY bit: at a rail."""
FLAT: Final = 2
"""A QUALITY bit: flat or disconnected."""
SPIKE: Final = 4
"""A QUALITY bit: a spike or movement."""
MAINS: Final = 8
"""A QUALITY bit: mains hum."""
MUSCLE: Final = 16
"""A QUALITY bit: muscle activity."""
LOST: Final = 32
"""A QUALITY bit: too many of the latest rows were lost and filled in."""
LEAD_OFF: Final = 64
"""A QUALITY bit, from `mark`: the electrode is off."""
ANNOTATED: Final = 128
"""A QUALITY bit, from `mark`: bad by the word of a person or another sensor."""

MICROVOLT: Final = 1024
"""One microvolt in SD, THRESHOLD, SI and SIS."""
ONE: Final = 32768
"""1.0 in scores, ratios and entropies."""
BANDS: Final = 12
"""The number of bands."""

class Pipeline:
    """One headset's measures, and its side of the protocol."""

    def __init__(
        self,
        profile: bytes | bytearray | memoryview,
        boot_id: int,
        measure_backlog: int = 8192,
        raw_backlog: int = 0,
        /,
    ) -> None:
        """`profile` is the file from `wakeline profile descriptor`, and is copied.

        The low 32 bits of `boot_id` must differ after each reset. A backlog is the bytes of frames
        kept for the host, at least 256 for measures. A `raw_backlog` of 2048 or more turns raw
        samples on. Raises MemoryError if the heap has no block large enough.
        """

    def channels(self) -> int:
        """The counts in a row."""

    def rate_hz(self) -> int:
        """The rows in a second."""

    def counts_per_mv(self) -> int:
        """About how many counts make a millivolt."""

    def seconds(self) -> int:
        """The whole seconds measured so far. When this changes, there are new values to read."""

    def feed(self, counts: array[int] | memoryview, rows: int = ..., /) -> None:
        """Takes all the rows, or the first `rows`, of an array('i') that holds row after row."""

    def skip(self, rows: int, /) -> None:
        """Reports lost rows. A few are bridged; after more, each metric is None until its next."""

    def mark(self, channels: int, quality: int, /) -> None:
        """Marks this second as LEAD_OFF or ANNOTATED, in each channel whose bit is set."""

    def set_fault(self, fault: int, /) -> None:
        """Tells the host why the ADC gives no rows, until you set 0.

        1: it does not answer. 2: it does not keep its settings. 3: it has stopped. 4: its data are
        damaged. From 128 up, the meaning is yours.
        """

    def set_device_id(self, device_id: bytes, /) -> None:
        """Up to 8 bytes by which the host tells headsets apart, such as machine.unique_id()."""

    def set_read_only(self, read_only: bool, /) -> None:
        """While it is set, the host can record, but cannot change or drop the baseline."""

    def set_window(self, window: int, /) -> None:
        """Flow control: `pull` gives at most this many bytes that the host has not confirmed.

        0, as at first, is no limit. A host of 0.2.0 or earlier gets none either.
        """

    def in_flight(self) -> int:
        """The bytes that were pulled and are not yet confirmed; 0 while there is no limit."""

    def flush(self) -> None:
        """Does the work that is still due at the end of a recording."""

    def state(self, flag: int, /) -> int:
        """CALIBRATING, UNKNOWN, OFF or ON, as of the latest second."""

    def score(self, flag: int, /) -> int | None:
        """From 0 to ONE; None unless the flag is OFF or ON."""

    def suppression_ratio(self) -> int | None:
        """From 0 to ONE; None while there is none."""

    def depth(self) -> int | None:
        """From 0 to ONE, which is awake; None while there is none."""

    def reason(self) -> int:
        """0 if the flags are plainly decided, or else why not, by the numbers in docs/flags.md."""

    def metric(self, metric: int, channel: int, band: int = ..., /) -> int | None:
        """The latest value, or None. Only SI and SIS take a `band`. Check QUALITY beside it."""

    def pull(self, out: bytearray | memoryview, /) -> int:
        """Moves bytes that are due to the host into `out`, and returns how many."""

    def receive(self, data: bytes | bytearray | memoryview, count: int = ..., /) -> None:
        """Takes all, or the first `count`, of the host's bytes, split anywhere. Any are safe."""

    def calibrate(self) -> None:
        """Drops the flags' baseline and learns a new one. The wearer must be awake."""

    def accept(self) -> bool:
        """Ends a calibration now. False if there is none, or it is too short or not awake."""

    def drop_baseline(self) -> bool:
        """Goes on with no baseline. False if the profile has the first generation of the flags."""

    def baseline_changed(self) -> bool:
        """True once after a baseline is learnt, restored or dropped: time to store `save()`."""

    def save(self) -> bytes | None:
        """The flags' baseline, or None while there is none."""

    def restore(self, saved: bytes | bytearray | memoryview, /) -> bool:
        """Takes a saved baseline in place of calibrating. False if it does not fit the profile."""
