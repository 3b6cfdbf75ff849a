"""Names in the code pages that Windows programs write, and output in a narrow locale."""

import os
import subprocess
import sys
import tomllib

import pytest

import wakeline
from support.reader_files import RATE, edf, eeg_columns, read, save, signal, table, warned
from wakeline.support.encodings import detect_encoding
from wakeline.support.errors import InputError
from wakeline.support.sheets import read_sheet

NAMES = {
    "cp1251": ["Лоб", "Затылок"],
    "gbk": ["左前额", "枕叶"],
    "cp932": ["前頭部", "チャンネル"],
    "cp949": ["전두엽", "후두엽"],
    "cp1252": ["Tempe côté", "Schläfe"],
}


@pytest.mark.parametrize("page", NAMES)
@pytest.mark.parametrize("kind", ["csv", "edf"])
def test_channel_names_are_right_and_a_guess_names_its_encoding(tmp_path, page, kind):
    names, data = NAMES[page], signal(512, 2)
    if kind == "csv":
        content = table(eeg_columns(data, names)).encode(page)
    else:
        content = edf(data, [name.encode(page).decode("latin-1") for name in names])
    recording = read(save(tmp_path, content, f"a.{kind}"), RATE)
    assert recording.channels == names
    assert warned(recording, f"It looks like {page}") == (page != "cp1252")


@pytest.mark.parametrize(
    ("page", "subjects"),
    [
        ("cp1251", ["Иванов И.", "Ёлкина"]),
        ("gbk", ["张伟", "王芳"]),
        ("cp932", ["佐藤", "鈴木"]),
        ("cp949", ["김민준", "이서연", "박지훈", "최수아", "정도윤"]),
        ("cp1252", ["Müller", "Éloïse"]),
        ("utf-8", ["Константинопольская Александра Владимировна"]),
    ],
)
def test_subjects_keep_their_names(tmp_path, page, subjects):
    path = save(tmp_path, table({"subject": subjects, "x": range(len(subjects))}).encode(page))
    assert [row["subject"] for row in read_sheet(path, ["subject"]).rows] == subjects


def test_subjects_that_read_well_in_two_encodings_are_refused_with_both(tmp_path):
    path = save(tmp_path, "subject,x\n김민,1\n".encode("cp949"))
    with pytest.raises(InputError, match=r"cp949 \(Korean: '김민'\), but could be gbk.*UTF-8"):
        read_sheet(path, ["subject"])


PROFILE = 'description = "Café 脑"\nchannels = ["Cz"]\nrate_hz = 128\nuv_per_count = 0.5\n'


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-8-sig", "utf-32"])
def test_a_profile_is_read_as_powershell_saves_it(tmp_path, encoding):
    path = save(tmp_path, PROFILE.replace("\n", "\r\n").encode(encoding), "a.toml")
    assert wakeline.load_profile(path).description == "Café 脑"


def test_a_profile_shown_in_an_ascii_locale_is_still_the_same_profile(tmp_path):
    narrow = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
    command = [
        sys.executable,
        "-m",
        "wakeline",
        "profile",
        "show",
        save(tmp_path, PROFILE, "a.toml"),
    ]
    shown = subprocess.run(command, env=os.environ | narrow, capture_output=True, check=True).stdout
    assert tomllib.loads(shown.decode("ascii"))["description"] == "Café 脑"


def test_our_guess_reads_short_names_that_charset_normalizer_does_not():
    """A recording has only a few words beyond ASCII. If the library catches up, it can serve."""
    library = pytest.importorskip("charset_normalizer", reason='pip install ".[test]"')
    texts = {page: table(eeg_columns(signal(64, 2), names)) for page, names in NAMES.items()}
    ours = theirs = 0
    for page, text in texts.items():
        raw = text.encode(page)
        ours += raw.decode(detect_encoding(raw)) == text
        theirs += str(library.from_bytes(raw, cp_isolation=list(NAMES)).best()) == text
    assert theirs < ours == len(texts)
