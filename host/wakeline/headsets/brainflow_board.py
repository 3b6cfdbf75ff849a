"""Any EEG board that BrainFlow drives."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any

from wakeline.files.channels import select
from wakeline.files.tables.vendors import brainflow_board, brainflow_labels
from wakeline.headsets.live_stream import LiveStream
from wakeline.headsets.software import Absent
from wakeline.model.stream import Header, checked_unit
from wakeline.support.errors import InputError
from wakeline.support.extras import import_brainflow
from wakeline.timing.timebase import Rows

# These pass on the samples of a master board. Each has its name in BrainFlow, and its settings.
_RELAYS = {
    "playback": ("PLAYBACK_FILE_BOARD", "file=PATH,master_board=BOARD"),
    "streaming": ("STREAMING_BOARD", "ip_address=ADDRESS,ip_port=PORT,master_board=BOARD"),
}
_RELAYS["playback_file"] = _RELAYS["playback"]


def open_board(
    target: str, channels: Sequence[str] | None, unit: str | None, cleanup: ExitStack
) -> LiveStream:
    """`target` is BOARD[,SETTING=VALUE...], with the settings of BrainFlowInputParams."""
    brainflow = import_brainflow("brainflow:BOARD")
    scale = 1.0 if unit is None else checked_unit(unit)
    board, *settings = target.split(",")
    parameters, given = brainflow.BrainFlowInputParams(), _settings(settings)
    relay, needs = _RELAYS.get(board.strip().lower().removesuffix("_board"), ("", ""))
    if relay and not set(_settings(needs.split(","))) <= set(given):
        raise InputError(f"That board needs settings: brainflow:{board},{needs}.")
    name, number, facts = brainflow_board(given.pop("master_board") if relay else board)
    _apply(given, parameters)
    if relay:
        parameters.master_board, number = number, brainflow.BoardIds[relay].value

    brainflow.BoardShim.disable_board_logger()
    try:
        shim = brainflow.BoardShim(number, parameters)
        shim.prepare_session()
        cleanup.callback(_release, shim, brainflow.BrainFlowError)
        if relay == "PLAYBACK_FILE_BOARD":
            shim.config_board("old_timestamps")
        shim.start_stream()
    except brainflow.BrainFlowError as error:
        is_mistake = error.exit_code == brainflow.BrainFlowExitCodes.INVALID_ARGUMENTS_ERROR
        raise (InputError if is_mistake and "file" not in given else Absent)(
            f"BrainFlow cannot open {board} (its code {error.exit_code}). Check that it is on and "
            "in no other use; most boards need a setting, as in "
            "brainflow:cyton,serial_port=/dev/ttyUSB0."
        ) from None

    warnings: list[str] = []
    picked = select(brainflow_labels(facts), channels, warnings)

    def pull() -> Rows:
        table = shim.get_board_data()
        counter = facts.get("package_num_channel")
        counts = None if counter is None else table[counter]
        return Rows.of(table[picked.indices] * scale, table[facts["timestamp_channel"]], counts)

    header = Header(
        name=f"brainflow:{name}",
        format="BrainFlow",
        rate=float(facts["sampling_rate"]),
        channels=picked.names,
        warnings=tuple(warnings),
        simulated=name == "synthetic",
    )
    return LiveStream(header, pull, unit_is_known=True)


def _settings(texts: list[str]) -> dict[str, str]:
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def _apply(given: dict[str, str], parameters: Any) -> None:
    for key, value in given.items():
        try:
            setattr(parameters, key, type(vars(parameters)[key])(value))
        except (KeyError, ValueError):
            raise InputError(
                f"{key}={value} is no BrainFlow setting. They are: {', '.join(vars(parameters))}."
            ) from None


def _release(shim: Any, failure: type[Exception]) -> None:
    with suppress(failure):  # a board that has gone needs no goodbye
        shim.release_session()
