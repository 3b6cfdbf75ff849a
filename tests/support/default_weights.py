"""Writes the shipped weights from a fitted profile: default_weights PROFILE TOML"""

import sys
import textwrap
from pathlib import Path

from wakeline import load_profile
from wakeline.model.flag_models import MODELS

HEAD = """\
# The default weights, which `make weights` fits on the recordings of docs/validation.md.
# docs/flags.md gives the formulas and the order of the 17 inputs.
"""


def value_text(value):
    if isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + "".join(f"  {value_text(row)},\n" for row in value) + "]"
    return "\n    ".join(textwrap.wrap(str(value), 86, break_on_hyphens=False))


if __name__ == "__main__":
    flags = load_profile(sys.argv[1]).flags.model_dump(mode="json", exclude_none=True)
    lines = [HEAD]
    for name in MODELS:
        lines += [
            f"[{name}]",
            *(f"{key} = {value_text(it)}" for key, it in flags[name].items()),
            "",
        ]
    Path(sys.argv[2]).write_text("\n".join(lines))
