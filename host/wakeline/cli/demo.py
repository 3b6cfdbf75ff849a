from pathlib import Path
from typing import Annotated

from typer import Option

from wakeline.cli.analyze import analyze_one
from wakeline.cli.output import progress_bar, say


def demo(
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where it goes.")] = Path(
        "demo"
    ),
) -> None:
    """Run a simulated headset through frames and a log to a report."""
    from wakeline.live.recorder import record

    log = output / "simulated.wakeline"
    with progress_bar() as progress:
        record("sim", log, overwrite=True, progress=progress)
    say(f"Wrote {log}: a simulated wearer, awake, then drowsy, then under anesthesia")
    analyze_one(log, output)
