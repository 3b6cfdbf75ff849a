"""The comparisons pass what is added, and fail what is removed or changed."""

import pytest

from compatibility.comparison import breaks, same_part, table_breaks
from compatibility.surface import python_api

TABLE = "time_s,si_1,engagement\n5,1.25,0.333333\n6,,\n"
STUB = """
from dataclasses import dataclass
from typing import TypedDict, Unpack
LIMIT = 3
class Options(TypedDict):
    seed: int
@dataclass
class Result:
    first: int
    second: int
def run(path: str, rate: int = LIMIT, **options: Unpack[Options]) -> Result: ...
"""


@pytest.mark.parametrize(
    ("new", "passes"),
    [
        ({"columns": ["a", "b", "c"], "size": 1, "free": 7, "more": 0}, True),
        ({"columns": ["a", "c", "b"], "size": 1, "free": 7}, False),
        ({"columns": ["a"], "size": 1, "free": 7}, False),
        ({"columns": ["a", "b"], "size": 2, "free": 7}, False),
        ({"columns": ["a", "b"], "size": 1}, False),
    ],
    ids=["added", "inserted", "shortened", "changed", "removed"],
)
def test_a_surface_may_only_grow(new, passes):
    assert (breaks({"columns": ["a", "b"], "size": 1, "free": None}, new) == []) == passes


def test_values_may_gain_keys_but_not_items():
    old = {"gaps": [{"start_s": 1}], "first": None}
    assert same_part(old, {"gaps": [{"start_s": 1, "why": ""}], "first": None, "more": 1}) == old
    assert same_part(old, {"gaps": [{"start_s": 1}, {"start_s": 2}], "first": None}) != old
    assert same_part(old, {"gaps": [{"start_s": 1}], "first": 3}) != old
    assert same_part(old, {"gaps": [{"start_s": 1}]}) != old


@pytest.mark.parametrize(
    ("new", "passes"),
    [
        ("time_s,si_1,engagement,depth\n5,1.25,0.333333,9\n6,,,9\n", True),
        (TABLE.replace("0.333333", "0.333334"), True),
        (TABLE.replace("0.333333", "0.3334"), False),
        (TABLE.replace("1.25", "1.250001"), False),
        (TABLE.replace("6,,", "6,,0"), False),
        (TABLE.replace("6,,\n", ""), False),
        ("time_s,depth,si_1,engagement\n5,9,1.25,0.333333\n6,9,,\n", False),
    ],
    ids=["appended", "last digit", "host value", "headset value", "filled", "row", "inserted"],
)
def test_a_table_may_only_gain_columns_at_its_end(new, passes):
    assert (table_breaks({"metrics.csv": TABLE}, {"metrics.csv": new}) == []) == passes


@pytest.mark.parametrize(
    ("old", "new", "passes"),
    [
        ("1.2345678901234567", "1.2345678901234565", True),
        ("1.2345678901234567", "1.2346", False),
        ("1000000", "1000001", False),
        ("F3", "F4", False),
    ],
)
def test_any_float_of_the_host_has_the_tolerance_and_nothing_else_has(old, new, passes):
    before, after = ({"any.csv": f"any_column\n{cell}\n"} for cell in (old, new))
    assert (table_breaks(before, after) == []) == passes


@pytest.mark.parametrize(
    ("old", "new", "passes"),
    [
        ("= LIMIT,", "= LIMIT, notch: int = 0,", True),
        ("path: str", "path: bytes | str", True),
        ("second: int", "second: int\n    third: int", True),
        ("Result", "Outcome", True),
        ("LIMIT", "MOST", True),
        ("LIMIT = 3", "LIMIT = 4", False),
        ("path: str", "path: bytes", False),
        ("rate:", "rate_hz:", False),
        ("rate:", "*, rate:", False),
        ("= LIMIT,", "= LIMIT, *, notch: int,", False),
        ("seed:", "random_seed:", False),
        ("first: int\n    second: int", "second: int\n    first: int", False),
    ],
)
def test_a_signature_may_only_come_to_take_more(old, new, passes):
    before, after = (python_api.stub(text, ["run"]) for text in (STUB, STUB.replace(old, new)))
    assert (breaks(before, after) == []) == passes
