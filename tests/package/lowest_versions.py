"""Prints pip constraints that hold each library of wakeline's users at its declared lowest."""

import re
import tomllib
from pathlib import Path

FOR_DEVELOPERS = ("test", "bench", "lint")

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
extras = project["optional-dependencies"]
for group in (project["dependencies"], *(extras[e] for e in extras if e not in FOR_DEVELOPERS)):
    for requirement in group:
        print("{}=={}".format(*re.match(r"([\w.-]+)>=([\d.]+)", requirement).groups()))
