"""Tables as people and spreadsheets save them."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from support.reader_files import (
    NAMES,
    RATE,
    eeg_columns,
    gaps_of,
    open_file,
    read,
    save,
    signal,
    table,
    warned,
)
from wakeline.files.recording import Recording
from wakeline.files.tables.layout import Column, find_layout
from wakeline.files.tables.rows import RowParser, SideCells, plain_rows
from wakeline.support import delimited
from wakeline.support.delimited import Piece
from wakeline.support.errors import InputError

DATA = signal(300) + 0.25
PLAIN = table(eeg_columns(DATA))
HEADER, BODY = PLAIN.split("\n", 1)
KEPT = np.r_[0:100, 110:300]
TIMED = table({"Time (s)": KEPT / 250, **eeg_columns(DATA[:, KEPT])})


def each_number(content, spell):
    return re.sub(r"-?\d+\.\d+", lambda match: spell(float(match[0])), content)


def with_line(content, number, line):
    lines = content.split("\n")
    return "\n".join([*lines[: number - 1], line, *lines[number - 1 :]])


FORMS = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda t: t.encode("utf-16-be"),
    "code page": lambda t: ("Électrodes\n" + t).encode("cp1252"),
    "Windows lines": lambda t: t.replace("\n", "\r\n"),
    "old Mac lines": lambda t: t.replace("\n", "\r"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda t: each_number(t, lambda x: f'"{x}"'.replace(".", ",")),
    "thousands commas": lambda t: each_number(t, lambda x: f'"{x:,}"'),
    "thousands points": lambda t: each_number(
        t.replace(",", ";"), lambda x: f"{x:,}".translate(str.maketrans(",.", ".,"))
    ),
    "exponents": lambda t: each_number(t, lambda x: f"{x:+.8E}"),
    "typographic minus": lambda t: t.replace("-", "\N{MINUS SIGN}"),
    "aligned with spaces": lambda t: t.replace(" (s)", "").replace(",", "   "),
    "all quoted": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t),
    "titles": lambda t: "sep=,\nStudy 7, visit 2\n2024\nSubject,12,,,\n\n" + t,
    "lower case": str.lower,
    "trailing delimiter": lambda t: t.replace("\n", ",\n") + ",,,,\n" * 9,
    "empty rows": lambda t: with_line(with_line(t, 9, ",,,"), 50, "  "),
    "comments": lambda t: with_line(t, 9, "# 1,2,3,4") + "End of export\n",
    "rule under the header": lambda t: with_line(t, 2, "-,-,-,-"),
    "totals": lambda t: t + "Total" + ",9999.5" * t.split("\n")[0].count(","),
    "reversed columns": lambda t: "\n".join(",".join(x.split(",")[::-1]) for x in t.split("\n")),
    "notes with delimiters": lambda t: t.replace("\n", ',"a, ""b""\nc"\n'),
    "padding after a crash": lambda t: t + "\0" * 999,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("timed", [False, True], ids=["plain", "timed"])
def test_a_resaved_table_reads_as_the_clean_one(tmp_path, form, timed):
    path = save(tmp_path, FORMS[form](TIMED if timed else PLAIN))
    recording = read(path, None if timed else 250)
    assert (sorted(recording.channels), recording.rate) == (NAMES, 250)
    assert_array_equal(
        recording.data[np.argsort(recording.channels)], DATA[:, KEPT] if timed else DATA
    )
    assert gaps_of(recording) == ([(100, 10)] if timed else [])


@pytest.mark.parametrize("cell", ["", "NaN", "-inf", "n/a", "#DIV/0!", "#N/A"])
def test_a_cell_with_no_value_is_a_gap(tmp_path, cell):
    recording = read(save(tmp_path, with_line(PLAIN, 12, f"{cell},1,2,3")), RATE)
    assert gaps_of(recording) == [(10, 1)]
    assert_array_equal(recording.data, DATA)


@pytest.mark.parametrize("row", ["1,2,3", "1,2,3,4,5"])
def test_a_row_whose_cells_may_have_shifted_is_a_gap_with_a_warning(tmp_path, row):
    recording = read(save(tmp_path, with_line(PLAIN, 12, row)), RATE)
    assert gaps_of(recording) == [(10, 1)]
    assert warned(recording, "from line 12, have too few or too many cells")


def test_a_run_of_empty_rows_is_a_gap(tmp_path):
    recording = read(save(tmp_path, with_line(PLAIN, 12, "\n".join([",,,"] * 20))), RATE)
    assert gaps_of(recording) == [(10, 20)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_line(PLAIN, 12, "1,about 2,3,4"), "line 12 has 'about 2' in column 'F7'"),
        (with_line(PLAIN, 12, '1,"2,5",3,4'), "both decimal points"),
        (PLAIN.replace(".", ","), "names 4 columns, but its rows have 8"),
        ("Cz\tPz\n" + "1,234\t987\n" * 9, "could group thousands"),
        (",".join(["1.5"] * 5000), "a row for each sample"),
        (table(dict(enumerate(signal(700, 9)))) + "1\n" * 400_000, "too few cells"),
        ("Cz\n" + "1" * (3 << 20), "a line is longer"),
    ],
    ids=lambda value: value[:12],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, content), RATE)


@pytest.mark.parametrize("spell", [str, lambda x: str(x).replace(".", ",")])
@pytest.mark.parametrize("header", ["[C3-A1]\n", ""])
def test_one_column_is_one_channel(tmp_path, header, spell):
    values = [-0.25, *DATA[1].tolist(), -0.5] * 2
    recording = read(save(tmp_path, header + "".join(f"  {spell(x)}\n" for x in values)), RATE)
    assert recording.channels == ["C3" if header else "ch1"]
    assert_array_equal(recording.data[0], values)


def test_a_table_with_no_rate_asks_for_it(tmp_path):
    with pytest.raises(InputError, match="Pass --rate"):
        open_file(save(tmp_path, PLAIN))


@pytest.mark.parametrize(("unit", "scale"), [("V", 1e-6), ("mV", 1e-3)])
def test_small_values_name_the_likely_unit_unless_the_file_does(tmp_path, unit, scale):
    body = table(eeg_columns(DATA * scale), header=False)
    with pytest.raises(InputError, match=f"likely in {unit}: pass --unit {unit}"):
        open_file(save(tmp_path, f"{HEADER}\n{body}"), RATE)
    for header in (
        ",".join(f"{name} ({unit})" for name in NAMES),
        f"{HEADER}\n" + ",".join([unit] * 4),
        f"Units: {unit}\n{HEADER}",
    ):
        recording = read(save(tmp_path, f"{header}\n{body}"), RATE)
        assert recording.channels == NAMES
        assert_allclose(recording.data, DATA)


def test_a_gzip_bomb_is_refused(tmp_path):
    bomb = gzip.compress(PLAIN.encode() + (b"1." + b"0" * 200 + b",2,3,4\n") * 200_000)
    with pytest.raises(InputError, match="200 times its size"):
        read(save(tmp_path, bomb, "bomb.csv.gz"), RATE)


@settings(max_examples=20)
@given(st.sets(st.integers(1, 298), max_size=20), st.sampled_from(["time", "counter", "cells"]))
def test_lost_samples_are_counted_wherever_the_pieces_end(tmp_path_factory, lost, shown_by):
    kept = np.array([i for i in range(300) if i not in lost])
    holed = np.where(np.isin(np.arange(300), kept), DATA, np.nan)
    columns = {
        "time": {"time": kept / RATE, **eeg_columns(DATA[:, kept])},
        "counter": {"counter": kept % 64, **eeg_columns(DATA[:, kept])},
        "cells": eeg_columns(holed),
    }[shown_by]
    stream = open_file(save(tmp_path_factory.mktemp("lost"), table(columns)), RATE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "PIECE_CHARS", 700)
        recording = Recording.from_stream(stream)
    assert recording.gaps == Recording.from_array(holed, RATE).gaps
    assert_array_equal(recording.data, DATA[:, kept])


ODD_CELLS = ["", " ", " 7", "7 ", "nan", "inf", "1e400", "+3", ".5", "5.", "1e2", "0x10", "1_0"]
ODD_CELLS += ["1,2", "1\n2", "#", "# 3", "Total", "--", "1d2", "3 uV", "1.2.3", "\ufeff4", "true"]
ODD_CELLS += ['"', '""', '"5"', '" 5"', '"1,2"', '"1\n2"', '"a""b"', '5"', '"# 1"', '"1"2"']


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(st.integers(0, 29), st.integers(0, 3), st.sampled_from(ODD_CELLS)), max_size=2
    )
)
def test_the_quick_way_through_rows_gives_what_the_careful_way_does(changes):
    cells = np.random.default_rng(0).normal(0, 20, (30, 4)).round(2).astype(str).tolist()

    def text():
        return "\n".join(["Counter,Fz,Cz,Gyro", *map(",".join, cells)])

    layout = find_layout(text())
    for row, column, cell in changes:
        cells[row][column] = cell
    columns, piece = [Column(2, "Cz", "."), Column(1, "Fz", ".")], Piece(text(), 1, 1.0)
    sides = SideCells([3])
    quick = plain_rows(piece, layout, columns, sides)
    assert changes or quick is not None
    if quick is not None:
        parser = RowParser(layout, columns, [], sides)
        np.testing.assert_array_equal(quick, parser._parse_with_care(piece))
        assert not parser.warnings()
