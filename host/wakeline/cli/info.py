import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import say, warn

_GAPS_SHOWN = 10


@options.taking(options.Reading)
def info(
    path: Annotated[Path, Argument(metavar="INPUT", help="A log or a recording.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    **reading: Any,
) -> None:
    """Show what a log or a recording holds, and what is left out."""
    from wakeline.files.inputs import describe, open_input

    facts = describe(open_input(path, **reading))
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        _print(facts)


def _print(facts: dict[str, Any]) -> None:
    say(f"{facts['name']}: {facts['format']}{', simulated' if facts['simulated'] else ''}")
    say(f"  rate      {facts['rate_hz']:g} Hz")
    say(f"  samples   {facts['samples']} over {facts['duration_s']:.1f} s")
    say(f"  channels  {len(facts['channels'])}: {', '.join(facts['channels'])}")
    if facts["left_out"]:
        say(f"  left out  {', '.join(facts['left_out'])}")
    for role in ("time", "counter"):
        if facts[f"{role}_column"]:
            say(f"  {role:10}{facts[f'{role}_column']} (--{role}-column names another)")
    say(f"  marks     {len(facts['annotations'])}")
    say(f"  gaps      {len(facts['gaps'])}")
    for gap in facts["gaps"][:_GAPS_SHOWN]:
        say(f"            {gap['duration_s']:.3f} s at {gap['start_s']:.3f} s")
    if len(facts["gaps"]) > _GAPS_SHOWN:
        say("            --json lists the rest")
    for warning in facts["warnings"]:
        warn(warning)
