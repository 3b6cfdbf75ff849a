"""Helpers that know nothing of EEG: errors, text, progress, files, extras and workers."""
