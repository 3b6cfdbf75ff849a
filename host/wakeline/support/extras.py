"""Imports the libraries that are installed only on request."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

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


def require_extra(module: str, extra: str, purpose: str) -> None:
    """For a library that is slow to load, and that only a worker may need."""
    if find_spec(module) is None:
        raise _missing(module, extra, purpose)
