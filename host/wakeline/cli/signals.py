"""What a command does on a signal."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager

ENDING = ("SIGTERM", "SIGHUP", "SIGBREAK")  # the last is Ctrl-Break, on Windows


@contextmanager
def handling(names: Sequence[str], handle: Callable[[int], None] | None) -> Iterator[None]:
    """None ignores them. One that is already ignored stays so, as under nohup."""
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.SIG_IGN if handle is None else lambda number, _: handle(number)
    with ExitStack() as stack:
        for name in names if is_main else ():
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) not in (signal.SIG_IGN, None):
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


def exit_on_signals() -> AbstractContextManager[None]:
    """By an exception, as Ctrl-C does, so that drafts are removed and workers ended."""
    return handling(ENDING, lambda number: sys.exit(128 + number))
