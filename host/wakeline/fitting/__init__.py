"""Fits the flags' weights to labelled recordings, and tests them on people left out of the fit."""

from wakeline.fitting.run import FlagFit, fit_flags

__all__ = ["FlagFit", "fit_flags"]
