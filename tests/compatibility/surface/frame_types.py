"""The numbers of the frames and commands, as the protocol's page gives them to a client's author.

test_headers.py shows that the core sends and obeys the same numbers.
"""

import re

from support.emulator import ROOT


def numbers():
    page = (ROOT / "docs" / "protocol.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+) \| ([^|]+) \|", page, re.MULTILINE)
    return {number: name.strip("` ").lower() for number, name in rows}
