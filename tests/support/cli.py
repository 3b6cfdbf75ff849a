import subprocess
import sys
import time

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


def timed_cli(*arguments):
    """Seconds, and the peak memory of the largest process in MiB."""
    # Through a small process, as a child's peak starts from that of whoever made it.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, "-m", "wakeline", *arguments]
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024
