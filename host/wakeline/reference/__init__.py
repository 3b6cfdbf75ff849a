"""The float reference: each measure in plain NumPy, written to read like its paper."""
