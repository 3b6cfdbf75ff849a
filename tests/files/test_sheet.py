"""The marks in a study table's numbers."""

import pytest

import wakeline
from support.reader_files import save
from wakeline.support.errors import InputError
from wakeline.support.sheets import read_sheet


def values(folder, cells, decimal=None):
    path = save(folder, "subject;x\n" + "".join(f"a;{cell}\n" for cell in cells))
    return [row.number("x") for row in read_sheet(path, ["subject"], decimal).rows]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["6.846", "7.120"], [6.846, 7.12]),
        (["0", "6.846", "60"], [0, 6.846, 60]),
        (["6,846", "7,120"], [6.846, 7.12]),
        (["1.200", "3600"], [1.2, 3600]),
        (["1.200", "0.5"], [1.2, 0.5]),
    ],
)
def test_a_mark_that_the_table_shows_to_be_decimal_is_read(tmp_path, cells, expected):
    assert values(tmp_path, cells) == expected


@pytest.mark.parametrize("cells", [["1.200", "3.600"], ["1.234", "950"], ["1.234", "0,5"]])
def test_a_mark_that_could_group_thousands_needs_the_option(tmp_path, cells):
    with pytest.raises(InputError, match=r"--decimal point if it means 1\.2.*comma if it means 12"):
        values(tmp_path, cells)
    assert values(tmp_path, cells, "point")[0] == float(cells[0])
    assert values(tmp_path, cells, "comma")[0] == float(cells[0].replace(".", ""))


def test_compare_takes_the_option(tmp_path):
    rows = [f"s{n};{c};{n + 1 + (c == 'b') * (n + 1)}.200\n" for n in range(4) for c in "ab"]
    path = save(tmp_path, "subject;condition;x\n" + "".join(rows))
    with pytest.raises(InputError, match="--decimal"):
        wakeline.compare(path)
    wakeline.compare(path, decimal="point")
