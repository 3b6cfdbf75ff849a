"""The public surface has all that any release had. An addition passes; all else fails."""

import pytest

from compatibility.comparison import breaks
from compatibility.fixtures import each, load
from compatibility.surface.parts import PARTS
from support.tools import CC, require


@pytest.mark.parametrize("part", PARTS)
def test_nothing_is_removed_or_changed(part, tmp_path):
    if part == "c":
        require(CC)
    if part == "classify":
        pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    today = PARTS[part](tmp_path)
    found = [
        fault
        for snapshot in each(f"surface/{part}.json")
        for fault in breaks(load(snapshot), today, snapshot.parents[1].name)
    ]
    assert not found, "\n".join(found)
