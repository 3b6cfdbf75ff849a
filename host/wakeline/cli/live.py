"""Runs a recording in the foreground: picks how to show it, and ends it cleanly on a signal."""

import os
import select
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from wakeline.cli.live_lines import clock_text, json_line, plain_line, print_line
from wakeline.cli.live_view import View, keys
from wakeline.cli.terminal import ENDING, handling, print_error, print_out, progress_bar, warn
from wakeline.live.monitor import Monitor
from wakeline.live.session import Session
from wakeline.live.state import Alarm, CaseEvent, Update
from wakeline.log.reader import Log
from wakeline.support.errors import WakelineError, exit_status, system_failure
from wakeline.support.text import printable

_LAST_WORDS_S = 3.0
_TERMINAL_ACCESS = ("SIGTTIN", "SIGTTOU")  # each would suspend a job in the background


def run(session: Session, as_json: bool, monitor: bool = False) -> None:
    is_asked = False  # not an Event, whose lock a signal's handler could wait for in vain

    def stop(_: int) -> None:
        nonlocal is_asked
        is_asked = True
        session.stop()

    with ExitStack() as output:
        output.enter_context(handling(("SIGINT", *ENDING), stop))
        output.enter_context(handling(_TERMINAL_ACCESS, None))
        failure: WakelineError | None = None
        with ExitStack() as recording:
            if monitor:
                address = recording.enter_context(Monitor(session)).address
                print(f"Monitor: {address}", file=sys.stderr if as_json else sys.stdout, flush=True)
            shown = output.enter_context(ExitStack())
            on_poll = _show(session, as_json, shown, recording)
            try:
                session.run(on_poll)
            except WakelineError as error:
                failure = error
            except OSError as error:
                failure = WakelineError(system_failure(error))
        log = Log(session.path) if session.path and session.has_begun and not failure else None
        # Only a file's lines are worth waiting for.
        with _leaving_if_unread(lambda: is_asked or session.source.real_time, failure):
            shown.close()
            if failure is not None:
                raise failure
            with suppress(OSError):  # the terminal or the pipe may be why it ended
                _sum_up(session, log, as_json)


def _show(
    session: Session, as_json: bool, shown: ExitStack, recording: ExitStack
) -> Callable[[], None] | None:
    """Closing `shown` may wait for whoever reads the output; closing `recording` never does."""
    real_time = session.source.real_time

    def show_line(update: Update) -> None:
        if line := json_line(update) if as_json else plain_line(update, session.use):
            print_line(line)

    if as_json or (real_time and not View.is_possible()):
        shown.callback(session.watch("Printing", Update, show_line).drain)
    elif real_time:
        view = shown.enter_context(View(session))
        session.watch("The live view", Update, view.add)
        recording.enter_context(keys(view.press))
    else:
        progress = shown.enter_context(progress_bar())
        shown.callback(session.watch("Printing", Alarm | CaseEvent, show_line).drain)
        return lambda: progress("Recording", session.share_done)
    return None


@contextmanager
def _leaving_if_unread(
    may_leave: Callable[[], bool], failure: WakelineError | None
) -> Iterator[None]:
    """The log is closed by now. A write to a full pipe or a paused terminal cannot be called off,
    and holds a lock that Python's own exit needs, so the process ends without that."""
    done = threading.Event()

    def leave() -> None:
        while not done.wait(0.1):
            if may_leave() and not done.wait(_LAST_WORDS_S) and _is_output_full():
                if failure is not None:
                    telling = threading.Thread(target=print_error, args=[str(failure)], daemon=True)
                    telling.start()
                    telling.join(_LAST_WORDS_S)
                os._exit(0 if failure is None else exit_status(failure))

    threading.Thread(target=leave, daemon=True).start()
    try:
        yield
        with suppress(OSError):
            sys.stdout.flush()
            print(end="", file=sys.stderr, flush=True)
    finally:
        done.set()


def _is_output_full() -> bool:
    try:
        return len(select.select([], [1, 2], [], 0)[1]) < 2
    except OSError:  # Windows cannot tell
        return True


def _sum_up(session: Session, log: Log | None, as_json: bool) -> None:
    if log is None:
        warn("No headset answered, so no log was written.")
        return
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
        print_out(summary)
