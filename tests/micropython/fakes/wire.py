"""The far end of the fake radio and UART: a pty on standard input and output."""

import select
import sys
import time

_poll = select.poll()
_poll.register(sys.stdin, select.POLLIN)
send = sys.stdout.buffer.write
heard = []  # when the host first spoke


def receive():
    data = b""
    while len(data) < 20 and _poll.poll(0):
        data += sys.stdin.buffer.read(1)
    if data and not heard:
        heard.append(time.ticks_ms())
    return data


def note(*words):
    print(*words, file=sys.stderr)
