"""Tables in the shapes that devices and their users' programs write."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import wakeline
from support.cli import wakeline_cli
from support.reader_files import eeg_columns, gaps_of, read, save, sd_rows, signal, table, warned
from wakeline.support import delimited
from wakeline.support.errors import InputError

N = np.arange(1600)
DATA = signal(1600, 8) + 0.25
UNIX_MS = 1_700_000_000_000 + 4 * N
MUSE = ["TP9", "AF7", "AF8", "TP10"]
OPENBCI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"


def bare(*columns, delimiter=", "):
    return table(dict(enumerate(columns)), delimiter, header=False)


def clock(ms):
    return [f"10:00:{it // 1000:02}.{it % 1000:03}" for it in ms.tolist()]


@pytest.mark.parametrize("titles", [OPENBCI, ""])
def test_decimal_commas_between_commas_with_a_space(tmp_path, titles):
    rows = bare(N % 256, *DATA, *DATA[:3] / 1e4, clock(4 * N)).replace(".", ",")
    recording = read(save(tmp_path, titles + rows))
    assert (recording.rate, recording.gaps) == (250, [])
    assert_array_equal(recording.data, DATA)


def test_decimal_commas_between_bare_commas_are_refused(tmp_path):
    rows = bare(N % 256, *([f"{x / 7:.2f}" for x in row] for row in DATA), delimiter=",")
    with pytest.raises(InputError, match="column 3 seems to hold the decimals"):
        read(save(tmp_path, OPENBCI + rows.replace(".", ",")))


@pytest.mark.parametrize(("channels", "others"), [(4, 5), (8, 10), (16, 10)])
def test_the_openbci_guis_rows_need_no_header_and_their_row_of_zeros_is_no_sample(
    tmp_path, channels, others
):
    data = signal(1600, channels) + 0.25
    data[:, 0] = 0
    spare = [*DATA[:3] / 1e4, *[N * 0 + 192] * others]
    path = save(tmp_path, bare(N % 256, *data, *spare, UNIX_MS / 1000, N * 0, clock(4 * N)))
    recording = read(path)
    assert (recording.header.format, recording.rate, recording.gaps) == ("OpenBCI GUI", 250, [])
    assert_array_equal(recording.data, data[:, 1:])


def test_a_flat_openbci_channel_keeps_its_zeros(tmp_path):
    path = save(tmp_path, OPENBCI + bare((N + 1) % 256, *DATA[:3], N * 0, *DATA[:3] / 1e4))
    assert read(path, channels="EXG Channel 3").data.shape == (1, 1600)


def test_values_alone_tell_a_counter_eeg_motion_a_marker_and_stamps(tmp_path):
    kept = np.delete(N, range(700, 703))
    columns = [N % 25, *DATA, DATA[0] / 1e3, np.full(1600, ""), UNIX_MS]
    recording = read(save(tmp_path, bare(*(column[kept] for column in columns))))
    assert (recording.rate, gaps_of(recording)) == (250, [(700, 3)])
    assert_array_equal(recording.data, DATA[:, kept])


@pytest.mark.parametrize("axes", [0, 3])
def test_an_enobio_writes_nanovolts_and_names_its_channels_in_another_file(tmp_path, axes):
    rows = bare(*(DATA * 1000).astype(int), *DATA[:axes], N * 0, UNIX_MS, delimiter="\t")
    path = save(tmp_path, rows, "a.easy")
    assert_allclose(read(path).data, DATA)
    save(tmp_path, "Number of EEG channels: 8\n\tChannel 1: P7\n\tChannel 2: Cz\n", "a.info")
    assert read(path).channels[:3] == ["P7", "Cz", "EEG 3"]


@pytest.mark.parametrize("marked_from", [12, 1000])
def test_a_marker_that_the_header_does_not_name_loses_no_row(tmp_path, marked_from):
    lines = table({"timestamps": 1.6e9 + N / 256, **eeg_columns(DATA[:4], MUSE)}).splitlines()
    lines[marked_from:] = [
        f"{line},{int(i % 99 == 0)}" for i, line in enumerate(lines[marked_from:])
    ]
    recording = read(save(tmp_path, "\n".join(lines)))
    assert (recording.channels, recording.rate, recording.gaps) == (MUSE, 256, [])
    assert_array_equal(recording.data, DATA[:4])


def test_a_header_that_may_lack_its_first_name_is_not_taken_to_lack_its_last(tmp_path):
    with pytest.raises(InputError, match="names 3 columns, but its rows have 4"):
        read(save(tmp_path, "F3,F4,label\n" + bare(N / 250, *DATA[:2], N * 0)), 250)


def test_row_names_before_a_time_column_are_not_taken_for_an_unnamed_marker(tmp_path):
    recording = read(save(tmp_path, "time,Cz,label\n" + bare(N + 1, N / 250, DATA[0], N * 0)))
    assert_array_equal(recording.data, DATA[:1])


@pytest.mark.parametrize(
    ("eeg", "other"), [("/muse/eeg", "/muse/eeg/quantization"), ("EEG", "acc")]
)
def test_only_the_rows_that_are_tagged_as_eeg_are_read(tmp_path, monkeypatch, eeg, other):
    lines = bare(1.6e9 + N / 256, [eeg] * 1600, *DATA[:4]).splitlines(keepends=True)
    lines[::5] = [f"{line}{line.split(',')[0]}, {other}, 1, 2, 3, 4\n" for line in lines[::5]]
    monkeypatch.setattr(delimited, "PIECE_CHARS", 20_000)
    recording = read(save(tmp_path, "".join(lines)))
    assert (recording.rate, recording.gaps) == (256, [])
    assert (recording.channels == MUSE) == ("muse" in eeg)
    assert_array_equal(recording.data, DATA[:4])


def test_a_monitors_rows_of_16_samples_give_either_of_its_channels(tmp_path):
    data = signal(2560, 2)
    header = "\t".join(["Ch", "Time", *(f"ch[{i}]" for i in range(16))]) + "\n"
    rows = data.reshape(2, -1, 16).transpose(1, 0, 2).reshape(-1, 16)
    times = [f"10:00:{i // 16:02}" for i in range(320)]
    path = save(tmp_path, header + bare(["ch1:", "ch2:"] * 160, times, *rows.T, delimiter="\t"))
    assert warned(read(path), "--stream with its number: 1 'ch1:', 2 'ch2:'")
    for number in (1, 2):
        recording = read(path, stream=number)
        assert (recording.channels, recording.rate, recording.gaps) == ([f"ch{number}"], 128, [])
        assert_array_equal(recording.data[0], data[number - 1])


def test_numbered_columns_are_samples_only_where_each_row_goes_on_from_the_last(tmp_path):
    smooth = lfilter([1], [1, -0.9], signal(1600, 8)).round(2)
    names = [f"s{i}" for i in range(8)]
    for data, expected in ((smooth[0].reshape(-1, 8).T, smooth[:1]), (smooth, smooth)):
        recording = read(save(tmp_path, table(eeg_columns(data, names))), 200)
        assert_array_equal(recording.data, expected)


def test_a_rate_after_a_row_of_dots(tmp_path):
    content = "samplerate..= 250.000\nchannels....= 4\n" + table(eeg_columns(DATA[:4]))
    assert read(save(tmp_path, content)).rate == 250


@pytest.mark.parametrize("late", [0, 700])
def test_vitaldbs_eeg_tracks_are_told_from_its_numbers_even_if_they_start_late(tmp_path, late):
    tracks = [[""] * late + row[late:].tolist() for row in DATA[:2]]
    index = np.where(N % 128, "", "45.2")
    names = ["Time", "BIS/BIS", "BIS/EEG1_WAV", "BIS/EEG2_WAV", "BIS/SQI"]
    recording = read(
        save(tmp_path, table(dict(zip(names, [N / 128, index, *tracks, index], strict=True))))
    )
    assert (recording.channels, recording.rate) == (names[2:4], 128)
    assert_array_equal(recording.data, DATA[:2, late:])


@pytest.mark.parametrize("channels", [8, 16])
def test_an_sd_card_gives_signed_counts_its_pauses_and_nothing_after_its_footer(tmp_path, channels):
    counts = (signal(1600, channels) * 40).astype(int)
    content = (
        f"%START AT\n00001000\n{sd_rows(counts[:, :700])}%STOP AT\n{0x1000 + 1400:08X}\n"
        f"%START AT\n{0x1000 + 3400:08X}\n{sd_rows(counts[:, 700:])}00,00"
        f"\n%SamplingFreq:\n01F4\n%Total time mS:\n00005F53\n{sd_rows(counts)}"
    )
    recording = read(save(tmp_path, content.encode() + b"\xff" * 999, "OBCI_01.TXT"))
    assert (recording.rate, gaps_of(recording)) == (500, [(700, 1000)])
    assert_allclose(recording.data, counts * 0.02235174, rtol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_sd_cards_file_that_an_editor_saved_again_loses_no_row(tmp_path, encoding):
    content = sd_rows(DATA.astype(int)).replace("\n", "\r\n").encode(encoding)
    assert read(save(tmp_path, content)).data.shape == DATA.shape


def test_a_muses_packet_numbers_in_a_brainflow_file_count_its_losses(tmp_path):
    kept = np.delete(N[:1596], range(600, 624))
    columns = [N // 12, *DATA[:5], 1.7e9 + (N // 12) * 12 / 256, N * 0]
    path = save(tmp_path, bare(*(column[kept] for column in columns), delimiter="\t"))
    assert gaps_of(read(path, board="muse_2")) == [(600, 24)]


@pytest.fixture
def unknown(tmp_path):
    kept = np.delete(N, range(700, 705))
    columns = {"wann": 50 + N / 200, "nummer": N + 7, "links": DATA[0], "rechts": DATA[1]}
    return save(tmp_path, table({name: values[kept] for name, values in columns.items()}))


def test_the_columns_of_an_unknown_table_can_be_named(unknown):
    with pytest.raises(InputError, match="--time-column"):
        wakeline.read(unknown)
    assert wakeline.read(unknown, 200).gaps == []
    for options in (
        {"time_column": "WANN"},
        {"time_column": 1},
        {"rate": 200, "counter_column": 2},
    ):
        recording = wakeline.read(unknown, channels="rechts", **options)
        assert (recording.rate, gaps_of(recording)) == (200, [(700, 5)])
    analysis = wakeline.analyze(unknown, time_column="wann", skip=["emd", "loops"])
    assert len(analysis.summary["gaps"]) == 1


def test_info_shows_the_columns_that_it_guessed_and_none_turns_one_off(tmp_path, capsys):
    path = save(tmp_path, table({"t": N / 200, "n": N % 100, "Cz": DATA[0]}))
    assert wakeline_cli("info", path) == 0
    assert "counter   n (--counter-column names another)" in capsys.readouterr().out
    assert wakeline_cli("info", path, "--json", "--counter-column", "none") == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["time_column"], facts["counter_column"]) == ("t", None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_column": "zeit"}, "no column 'zeit'. Give --time-column a number from 1 to 4"),
        ({"counter_column": "links"}, "'links' do not count samples"),
        ({"time_column": "links", "channels": "links"}, "only one of EEG, time and counter"),
        ({"stream": 2}, "Leave out --stream"),
        ({"decimal": "dot"}, "point or comma"),
    ],
)
def test_options_that_do_not_fit_the_table_are_refused(unknown, options, cause):
    with pytest.raises(InputError, match=cause):
        wakeline.read(unknown, 200, **options)


@pytest.mark.parametrize(("decimal", "value"), [("comma", 1.234), ("point", 1234)])
def test_a_mark_that_could_be_either_is_settled_by_an_option(tmp_path, decimal, value):
    path = save(tmp_path, "Cz\tPz\n" + "1,234\t987\n" * 9)
    assert wakeline.read(path, 200, decimal=decimal).data[0, 0] == value
