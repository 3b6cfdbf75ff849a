"""Single key presses from the terminal, with no Enter."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

_CHECK_S = 0.1

if sys.platform == "win32":
    import msvcrt

    def is_in_foreground(terminal: TextIO) -> bool:
        return True

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        yield

    def _read() -> str:
        time.sleep(_CHECK_S)
        return msvcrt.getwch() if msvcrt.kbhit() else ""

else:
    import select
    import termios
    import tty

    def is_in_foreground(terminal: TextIO) -> bool:
        """A job in the background leaves the terminal, and what is typed there, to the shell."""
        try:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
        except OSError:  # it is not the terminal of any shell that controls this job
            return True

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        """At once, as waiting for a paused terminal's output to drain would never end."""
        settings = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin, termios.TCSANOW)
        try:
            yield
        finally:
            with suppress(termios.error):
                if is_in_foreground(sys.stdin):
                    termios.tcflush(sys.stdin, termios.TCIFLUSH)
                    termios.tcsetattr(sys.stdin, termios.TCSANOW, settings)

    def _read() -> str:
        if not is_in_foreground(sys.stdin):  # after Ctrl-Z and `bg`
            time.sleep(_CHECK_S)
            return ""
        if not select.select([sys.stdin], [], [], _CHECK_S)[0]:
            return ""
        typed = os.read(sys.stdin.fileno(), 64)
        if not typed:
            time.sleep(_CHECK_S)
        # Arrow and function keys come as sequences with digits and letters in them.
        return typed.partition(b"\x1b")[0].decode(errors="ignore")


@contextmanager
def keys(press: Callable[[str], None]) -> Iterator[None]:
    """Calls `press`, from another thread, with each key."""
    if sys.stdin is None or not sys.stdin.isatty() or not is_in_foreground(sys.stdin):
        yield
        return
    done = threading.Event()

    def watch() -> None:
        while not done.is_set():
            try:
                typed = _read()
            except OSError:  # the terminal has gone, or has just been taken back by the shell
                time.sleep(_CHECK_S)
                continue
            for key in typed:
                press(key)

    thread = threading.Thread(target=watch, daemon=True)
    with _unbuffered():
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
