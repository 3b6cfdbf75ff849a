"""Single key presses from the terminal, with no Enter."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_CHECK_S = 0.1

if sys.platform == "win32":
    import msvcrt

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

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        settings = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin)
        try:
            yield
        finally:
            with suppress(termios.error):
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, settings)

    def _read() -> str:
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
    if not sys.stdin.isatty():
        yield
        return
    done = threading.Event()

    def watch() -> None:
        with suppress(OSError):
            while not done.is_set():
                for key in _read():
                    press(key)

    thread = threading.Thread(target=watch, daemon=True)
    with _unbuffered():
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
