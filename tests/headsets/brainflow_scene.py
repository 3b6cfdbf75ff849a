"""Run by test_brainflow.py, in a network namespace of its own: brainflow_scene.py LOG"""

import socket
import subprocess
import sys

import wakeline
from wakeline.support.extras import import_brainflow

GROUP, PORT = "225.1.1.1", 6677

# BrainFlow streams by multicast, which must reach no real network.
assert [name for _, name in socket.if_nameindex()] == ["lo"]
subprocess.run(["ip", "route", "add", "224.0.0.0/4", "dev", "lo", "src", "127.0.0.1"], check=True)
brainflow = import_brainflow("This test")
board = brainflow.BoardShim(brainflow.BoardIds.SYNTHETIC_BOARD, brainflow.BrainFlowInputParams())
board.prepare_session()
board.start_stream(streamer_params=f"streaming_board://{GROUP}:{PORT}")
source = f"brainflow:streaming,ip_address={GROUP},ip_port={PORT},master_board=synthetic"
wakeline.record(source, sys.argv[1], duration=2)
board.release_session()
logged = wakeline.read(sys.argv[1])
assert (logged.rate, len(logged.channels)) == (250, 16)
assert logged.data.shape[1] > 250
print("done")
