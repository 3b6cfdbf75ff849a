"""The command line. It parses and prints; all that it does can be called from Python."""

import atexit
import gc
import sys

import typer

from wakeline.cli import analyze, fit_flags, logs, profile, record, study
from wakeline.cli.help import PlainCommand, PlainGroup
from wakeline.cli.terminal import (
    Verbose,
    escape_what_cannot_be_printed,
    exit_on_signals,
    print_error,
    showing_messages,
)
from wakeline.support.errors import WakelineError, exit_status, system_failure
from wakeline.support.version import __version__

app = typer.Typer(
    help="EEG measures from a headset or a file. A research tool, not a medical device.",
    cls=PlainGroup,
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (
    analyze.demo,
    record.record,
    analyze.analyze,
    study.compare,
    study.classify,
    study.sweep,
    analyze.epochs,
    analyze.info,
    fit_flags.fit_flags,
    record.scan,
    logs.verify,
    logs.export,
    logs.recover,
):
    app.command(cls=PlainCommand)(_command)
app.add_typer(profile.app, name="profile")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wakeline {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
    verbose: Verbose = False,
) -> None:
    pass


def _collect_less_often() -> None:
    """Imports and figures make objects by the million, and searching them for cycles, as they come
    and again at the exit, would take a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 on success, 2 for bad input or usage, and 1 otherwise."""
    if arguments is None:
        _collect_less_often()
    escape_what_cannot_be_printed()
    try:
        with exit_on_signals(), showing_messages():
            app(arguments, prog_name="wakeline")
    except WakelineError as error:
        print_error(str(error))
        sys.exit(exit_status(error))
    except OSError as error:
        print_error(system_failure(error))
        sys.exit(1)
    except MemoryError:
        print_error("Out of memory. Pick fewer channels with --channels.")
        sys.exit(1)
