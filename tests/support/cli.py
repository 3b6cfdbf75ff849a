import numpy as np

from wakeline.cli import main


def wakeline_cli(*arguments):
    """The exit status."""
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code or 0
    return 0


def write_csv(path, data, channels):
    np.savetxt(path, data.T, fmt="%.4f", delimiter=",", header=",".join(channels), comments="")
    return path
