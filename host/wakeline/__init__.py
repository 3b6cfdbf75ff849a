"""Research-grade EEG measures, on the headset and on the host. Not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from wakeline.analysis.result import Analysis
    from wakeline.analysis.run import analyze
    from wakeline.core.baseline import Baseline
    from wakeline.errors import InputError, WakelineError
    from wakeline.export import export_log
    from wakeline.inputs import read
    from wakeline.live.recorder import listen, record
    from wakeline.live.updates import FlagChange, LinkStatus, Reading
    from wakeline.log.reader import Log
    from wakeline.measures import FlagState, Measures, Quality
    from wakeline.offline import emd, loop_complexity
    from wakeline.pipeline import Pipeline, measure
    from wakeline.profile import Profile, load_profile
    from wakeline.recording import Recording
    from wakeline.results.batch import analyze_each
    from wakeline.results.files import write_results
    from wakeline.study.classification import Classification, classify
    from wakeline.study.comparison import Comparison, compare
    from wakeline.verification import verify

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    "Analysis": "analysis.result",
    "Baseline": "core.baseline",
    "Classification": "study.classification",
    "Comparison": "study.comparison",
    "FlagChange": "live.updates",
    "FlagState": "measures",
    "InputError": "errors",
    "LinkStatus": "live.updates",
    "Log": "log.reader",
    "Measures": "measures",
    "Pipeline": "pipeline",
    "Profile": "profile",
    "Quality": "measures",
    "Reading": "live.updates",
    "Recording": "recording",
    "WakelineError": "errors",
    "analyze": "analysis.run",
    "analyze_each": "results.batch",
    "classify": "study.classification",
    "compare": "study.comparison",
    "emd": "offline",
    "export_log": "export",
    "listen": "live.recorder",
    "load_profile": "profile",
    "loop_complexity": "offline",
    "measure": "pipeline",
    "read": "inputs",
    "record": "live.recorder",
    "verify": "verification",
    "write_results": "results.files",
}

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
    "Pipeline",
    "Profile",
    "Quality",
    "Reading",
    "Recording",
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
    "read",
    "record",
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
