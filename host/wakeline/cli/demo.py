from pathlib import Path
from typing import Annotated

from typer import Option

from wakeline.cli import options
from wakeline.cli.analyze import analyze_one
from wakeline.cli.output import progress_bar, say


def demo(
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where it goes.")] = Path(
        "demo"
    ),
    monitor: options.Monitor = False,
) -> None:
    """Run a simulated headset through frames and a log to a report."""
    from wakeline.cli.live import run
    from wakeline.live.recorder import open_session, record
    from wakeline.output.monitor import require_libraries

    log = output / "simulated.wakeline"
    if monitor:
        require_libraries()
        say("A simulated wearer is drowsy from minute 4 and under anesthesia from minute 7, of 11.")
        run(open_session("sim", log, overwrite=True, real_time=True), as_json=False, monitor=True)
    else:
        with progress_bar() as progress:
            record("sim", log, overwrite=True, progress=progress)
        say(f"Wrote {log}: a simulated wearer, awake, then drowsy, then under anesthesia")
    analyze_one(log, output)
