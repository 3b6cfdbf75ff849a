"""Reports: each is one HTML file that needs no network."""

from wakeline.analysis.result import Analysis
from wakeline.output.report.classification import classification_report
from wakeline.output.report.comparison import comparison_report, sweep_report
from wakeline.output.report.recording import recording_report
from wakeline.study.classification import Classification
from wakeline.study.comparison import Comparison
from wakeline.study.sweeping import Sweep


def render_report(results: Analysis | Comparison | Classification | Sweep) -> str:
    if isinstance(results, Sweep):
        return sweep_report(results)
    if isinstance(results, Comparison):
        return comparison_report(results)
    if isinstance(results, Classification):
        return classification_report(results)
    return recording_report(results)
