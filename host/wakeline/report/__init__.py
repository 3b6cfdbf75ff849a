"""Reports: each is one HTML file that needs no network."""

from wakeline.report.recording import render_report

__all__ = ["render_report"]
