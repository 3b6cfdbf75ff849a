"""Keeps the baseline in flash, so that a reset under anesthesia does not learn that as awake."""

import os

import wakeline

_NAME = "baseline.bin"
_NEW = "baseline.new"


def _stored() -> bytes:
    try:
        with open(_NAME, "rb") as file:  # noqa: PTH123 (boards have no pathlib)
            return bytes(file.read())
    except OSError:
        return b""


def restore(pipeline: wakeline.Pipeline) -> None:
    """One that is damaged, or is another profile's, is refused, and a calibration follows."""
    pipeline.restore(_stored())


def store(pipeline: wakeline.Pipeline) -> None:
    """A dropped baseline is forgotten too: a reset must not bring back the last wearer's."""
    saved = pipeline.save() or b""
    if saved == _stored():
        return
    try:
        with open(_NEW, "wb") as file:  # noqa: PTH123
            file.write(saved)
        os.rename(_NEW, _NAME)  # noqa: PTH104 (a power cut leaves the old one or the new)
    except OSError as error:
        print("The baseline was not stored:", error)
