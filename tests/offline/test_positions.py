"""Higuchi's dimension, ties at the centre, and the user's own electrode positions."""

import numpy as np
import pytest

import wakeline
from support.cli import wakeline_cli
from support.studies import rest, write_edf
from wakeline import InputError, loop_complexity
from wakeline.model.montage import read_montage
from wakeline.offline.complexity import higuchi_dimension

WAKE = "P4 T6 T4 C4 F4 F3 F8 F7 C3 T3 T5 P3 O1 O2"
DROWSY = "T5 T6 F7 T3 P3 O1 C3 F3 T4 P4 C4 O2 F8 F4"
SQUARE = {"a": (1, 1), "b": (-1, 1), "c": (-1, -1), "d": (1, -1)}


def test_higuchis_dimension_is_antropys():
    antropy = pytest.importorskip("antropy", reason='pip install ".[classify]"')
    for count in (6, 14, 64):
        y = np.random.default_rng(count).normal(size=count)
        assert higuchi_dimension(y) == pytest.approx(
            antropy.higuchi_fd(y, min(count // 2, 5)), abs=1e-6
        )


def test_a_line_has_one_dimension_and_a_constant_none():
    assert higuchi_dimension(np.arange(14.0)) == pytest.approx(1)
    assert np.isnan(higuchi_dimension(np.ones(14)))


@pytest.mark.parametrize(
    ("order", "count"), [(WAKE, 0), (DROWSY, 1), ("Cz F4 Fz F3", 2), ("C4 T8 F4 Fz", 0)]
)
def test_arrows_through_the_centre_are_counted(order, count):
    assert loop_complexity(order).through_centre == count


def test_a_square_of_ones_own():
    found = loop_complexity("a B c d", SQUARE)
    assert (found.circular_deg, found.length, found.crossings) == (360, 8, 0)
    crossed = loop_complexity("a c b d", SQUARE)
    assert (crossed.length, crossed.crossings, crossed.through_centre) == (
        pytest.approx(4 + 4 * 2**0.5),
        1,
        2,
    )
    with pytest.raises(InputError, match="'Cz' names no electrode of the given positions"):
        loop_complexity("a b c Cz", SQUARE)


def test_points_on_any_sphere_are_projected_by_their_angle_from_the_top():
    tilt, turn = np.random.default_rng(0).uniform([0, -np.pi], [2, np.pi], (12, 2)).T
    unit = np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    layout = read_montage({f"e{n}": at for n, at in enumerate(90 * unit + [3, -8, 40])})
    assert [layout.point(f"E{n}") for n in range(12)] == pytest.approx(
        tilt / np.pi * np.exp(1j * turn)
    )


def test_mnes_montage_lies_near_our_own_places():
    mne = pytest.importorskip("mne", reason='pip install ".[mne]"')
    for positions in ("biosemi64", mne.channels.make_standard_montage("biosemi64")):
        found = loop_complexity(WAKE, read_montage(positions))
        assert (found.circular_deg, found.length) == (360, pytest.approx(4.81, rel=0.03))
    with pytest.raises(InputError, match="it is no file"):
        read_montage("biosemi65")


def test_a_table_of_positions_gives_loops_to_unnamed_channels(tmp_path, capsys):
    edf = write_edf(tmp_path / "a.edf", rest(20, 30, 0)[:5], channels=[*"abcde"])
    rows = [f"{name}\t{x}\t{y}\tn/a" for name, (x, y) in SQUARE.items()]
    table = tmp_path / "electrodes.tsv"
    table.write_text("\n".join(["name\tx\ty\tz", *rows, "e\tn/a\tn/a\tn/a"]))
    result = wakeline.analyze(edf, positions=table, skip="emd")
    assert result.loops["order", "length"].rows() == [("a b c d", 8)]
    assert result.phases["angle_deg"].to_list() == pytest.approx([90] * 4)
    assert len(result.shifts) == 6
    table.write_text("name,x,y\na,1,\n")
    assert wakeline_cli("analyze", edf, "-o", tmp_path / "out", "--positions", table) == 2
    assert "a needs all of x, y" in capsys.readouterr().err
