"""The log: one SQLite file that holds the frames as they came."""
