"""Fits the flags' weights to labelled recordings, and tests them on subjects left out of it."""

from wakeline.fitting.run import FlagFit, fit_flags

__all__ = ["FlagFit", "fit_flags"]
