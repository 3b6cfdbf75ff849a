"""Reads recordings: EDF, tables, XDF, the formats of MNE, and logs."""
