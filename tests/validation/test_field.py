"""Recordings as their users' programs wrote them, with the links' losses and delays."""

from collections import Counter

import pytest

from support.reader_files import gaps_of, read, warned


@pytest.mark.parametrize(
    ("name", "options", "shape", "rate", "gaps"),
    [
        ("dsi7_bursts.csv", {}, (2, 6000), 300, {}),
        ("dsi7_bursts.csv", {"rate": 300}, (2, 6000), 300, {}),
        ("cyton_false_gap_end.txt", {}, (8, 2500), 250, {}),
        ("cyton_false_step_back.txt", {}, (8, 2000), 250, {}),
        ("cyton_few_lost.txt", {}, (8, 3981), 250, {1: 6}),
        ("cyton_hum_49.85Hz.csv", {}, (2, 7500), 250, {}),
        ("ganglion_losses.csv", {"board": "ganglion"}, (4, 1850), 200, {2: 3}),
        ("ganglion_third_lost.txt", {}, (4, 2666), 200, {2: 666}),
        ("muse_one_lost_per_8s.csv", {"rate": 256}, (1, 23_999), 256, {1: 11}),
        ("openbci_rows_twice.txt", {}, (8, 998), 250, {}),
        ("openbci_decimal_comma.txt", {}, (8, 2500), 250, {}),
        ("openbci_gui_no_header.txt", {}, (8, 899), 250, {30: 1}),
        ("OBCI_01.TXT", {}, (8, 2500), 250, {}),
        ("muselsl_unnamed_marker.csv", {}, (4, 2560), 256, {}),
        ("muselab_osc_rows.csv", {}, (4, 2560), 256, {}),
        ("crown_console.csv", {}, (8, 2200), 250, {}),
        ("enobio.easy", {}, (8, 2800), 500, {}),
        ("unicorn_dotted_rate.csv", {}, (8, 1493), 250, {}),
        ("vitaldb_export.csv", {}, (2, 2560), 128, {}),
        ("bis_16_per_row.tsv", {}, (1, 2560), 128, {}),
        ("eeg.mat", {"rate": 125}, (1, 1250), 125, {}),
        ("eeg.npy", {"rate": 128}, (14, 1290), 128, {}),
    ],
)
def test_each_file_has_its_known_shape_and_gaps(data_dir, name, options, shape, rate, gaps):
    recording = read(data_dir / "field" / name, **options)
    assert (recording.data.shape, recording.rate) == (shape, rate)
    assert Counter(length for _, length in gaps_of(recording)) == gaps
    assert not any(warned(recording, doubt) for doubt in ("step back", "fall behind", "missing."))
    assert warned(recording, "read once") == ("twice" in name)


def test_either_of_two_muses_can_be_picked(data_dir):
    one, other = (read(data_dir / "field/muse_twin_streams.xdf", stream=n).data for n in (1, 2))
    assert one.shape == other.shape == (4, 2052)
    assert (one != other).mean() > 0.9
