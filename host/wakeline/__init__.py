"""Research-grade EEG measures, on the headset and on the host. Not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING

from wakeline.support.version import __version__ as __version__

if TYPE_CHECKING:
    from wakeline.analysis.result import Analysis
    from wakeline.analysis.run import analyze
    from wakeline.core.baseline import Baseline
    from wakeline.core.pipeline import Pipeline, measure
    from wakeline.files.inputs import read
    from wakeline.files.recording import Recording
    from wakeline.live.recorder import listen, record
    from wakeline.live.updates import FlagChange, LinkStatus, Reading
    from wakeline.log.export import export_log
    from wakeline.log.reader import Log
    from wakeline.log.recovery import recover
    from wakeline.log.verification import verify
    from wakeline.model.measures import FlagState, Measures, Quality
    from wakeline.model.profile import Profile, load_profile
    from wakeline.model.reasons import Reason
    from wakeline.offline import emd, loop_complexity
    from wakeline.output.batch import analyze_each
    from wakeline.output.folder import write_results
    from wakeline.output.monitor import Monitor
    from wakeline.study.classification import Classification, classify
    from wakeline.study.comparison import Comparison, compare
    from wakeline.study.events import measure_epochs
    from wakeline.study.sweeping import Sweep, sweep
    from wakeline.support.errors import InputError, WakelineError

# Loaded on first use, so that the command line starts without NumPy.
_EXPORTS = {
    "analysis.result": "Analysis",
    "analysis.run": "analyze",
    "core.baseline": "Baseline",
    "core.pipeline": "Pipeline measure",
    "files.inputs": "read",
    "files.recording": "Recording",
    "live.recorder": "listen record",
    "live.updates": "FlagChange LinkStatus Reading",
    "log.export": "export_log",
    "log.reader": "Log",
    "log.recovery": "recover",
    "log.verification": "verify",
    "model.measures": "FlagState Measures Quality",
    "model.profile": "Profile load_profile",
    "model.reasons": "Reason",
    "offline": "emd loop_complexity",
    "output.batch": "analyze_each",
    "output.folder": "write_results",
    "output.monitor": "Monitor",
    "study.classification": "Classification classify",
    "study.comparison": "Comparison compare",
    "study.events": "measure_epochs",
    "study.sweeping": "Sweep sweep",
    "support.errors": "InputError WakelineError",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

__all__ = [
    "Analysis",
    "Baseline",
    "Classification",
    "Comparison",
    "FlagChange",
    "FlagState",
    "InputError",
    "LinkStatus",
    "Log",
    "Measures",
    "Monitor",
    "Pipeline",
    "Profile",
    "Quality",
    "Reading",
    "Reason",
    "Recording",
    "Sweep",
    "WakelineError",
    "analyze",
    "analyze_each",
    "classify",
    "compare",
    "emd",
    "export_log",
    "listen",
    "load_profile",
    "loop_complexity",
    "measure",
    "measure_epochs",
    "read",
    "record",
    "recover",
    "sweep",
    "verify",
    "write_results",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'wakeline' has no attribute {name!r}")
        return getattr(import_module(f"wakeline.{_HOMES[name]}"), name)
