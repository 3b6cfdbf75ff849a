"""Runs a recording in the foreground: picks how to show it, and ends it cleanly on a signal."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from wakeline.cli.live_keys import keys
from wakeline.cli.live_lines import LinePrinter, clock_text, json_line, plain_line
from wakeline.cli.live_view import View
from wakeline.cli.output import progress_bar, say, warn
from wakeline.live.session import Session
from wakeline.log.reader import Log
from wakeline.support.text import printable

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


def run(session: Session, as_json: bool) -> None:
    with ExitStack() as stack:
        stack.enter_context(_stop_on_signals(session))
        real_time = session.source.real_time
        if as_json or (real_time and not View.is_possible()):
            printer = LinePrinter(json_line if as_json else plain_line, blocking=not real_time)
            session.state.listeners.append(stack.enter_context(printer))
            session.run()
        elif real_time:
            view = stack.enter_context(View(session))
            session.state.listeners.append(view.add)
            stack.enter_context(keys(view.press))
            session.run()
        else:
            progress = stack.enter_context(progress_bar())
            session.run(lambda: progress("Recording", session.share_done))
    with suppress(OSError):  # the terminal or the pipe may be why it ended
        _sum_up(session, as_json)


def _sum_up(session: Session, as_json: bool) -> None:
    if session.path is None or not session.has_begun:
        warn("No headset answered, so no log was written.")
        return
    log = Log(session.path)
    for warning in log.warnings:
        warn(warning)
    account = log.account
    parts = [clock_text(account.duration_s), f"{account.stored_samples} samples stored"]
    if account.stored_samples:
        parts.append(f"{account.missing_samples} missing")
    if account.outages:
        parts.append(f"{account.outages} outage(s)")
    if account.drift_ppm is not None:
        parts.append(f"clock drift {account.drift_ppm:+.1f} ppm")
    summary = f"Wrote {session.path}: {', '.join(parts)}"
    if as_json:
        print(printable(summary), file=sys.stderr)
    else:
        say(summary)


@contextmanager
def _stop_on_signals(session: Session) -> Iterator[None]:
    """A signal that is ignored stays so, as under nohup."""
    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as stack:
        for name in _ENDING_SIGNALS if is_main else ():
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) != signal.SIG_IGN:
                earlier = signal.signal(number, lambda *_: session.stop())
                stack.callback(signal.signal, number, earlier)
        yield
