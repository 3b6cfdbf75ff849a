"""From a recording or a log to tables."""
