"""Imports the libraries that are installed only on request."""

import sys
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from types import ModuleType
from typing import Any, Protocol

from wakeline.support.errors import InputError, WakelineError


def _missing(module: str, extra: str, purpose: str) -> InputError:
    return InputError(f'{purpose} needs {module}. From the checkout, run: pip install ".[{extra}]"')


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise _missing(module, extra, purpose) from None
    except (OSError, RuntimeError) as error:  # as from pylsl, when its C library does not load
        raise WakelineError(f"{module} is installed, but does not load: {error}") from None


def import_brainflow(purpose: str) -> ModuleType:
    """BrainFlow looks for its C library beside a module, where Python 3.11 takes only a package,
    and then turns to pkg_resources, which setuptools has dropped. So it is given the package."""
    brainflow = import_extra("brainflow", "brainflow", purpose)
    vars(brainflow.board_shim)["files"] = lambda _: files(brainflow)
    return brainflow


def require_extra(module: str, extra: str, purpose: str) -> None:
    """For a library that is slow to load, and that only a worker may need."""
    if find_spec(module) is None:
        raise _missing(module, extra, purpose)


class MneObject(Protocol):
    """MNE's Raw or Epochs."""

    @property
    def ch_names(self) -> Any: ...


def is_mne(value: object, kind: str) -> bool:
    """Without importing MNE, which is slow and may be absent."""
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(value, getattr(mne.io, kind, None) or getattr(mne, kind))
