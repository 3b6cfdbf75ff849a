from pathlib import Path

import pytest

from compatibility.fixtures import FIRST
from wakeline import Baseline, InputError, Pipeline, load_profile
from wakeline.model.profile import shipped

SMALLEST = 'channels = ["Cz"]\nrate_hz = 128\nuv_per_count = 0.5\n'


@pytest.mark.parametrize("name", shipped("headsets"))
def test_each_shipped_profile_has_14_channels_and_runs(name):
    assert len(Pipeline(name).profile.channels) == 14


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rate_hz = 128", "channels is missing"),
        (SMALLEST.replace("128", "99"), "rate_hz = 99"),
        (SMALLEST.replace('"Cz"', '"Cz", "Cz"'), "more than once"),
        (SMALLEST.replace("0.5", "nan"), "uv_per_count"),
        (SMALLEST + "[hvp]\nwindow = 3", "hvp.window is not a known setting"),
        (SMALLEST + "[hvp]\nhop_s = 11", "at most window_s"),
        (SMALLEST + '[flags]\nchannels = ["Fz"]', "not in channels"),
        (SMALLEST.replace("128", "100") + "[preprocess]\nnotch = true", "notch needs"),
        (SMALLEST + "version = 4", "Upgrade wakeline"),
        ("channels = [", "not TOML"),
        (SMALLEST + 'version = "2"', "without quotes"),
    ],
)
def test_a_bad_profile_is_refused_with_its_fault(text, message, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_profile(tmp_path / "mine.toml")


@pytest.mark.parametrize(("space", "end"), [("\N{NO-BREAK SPACE}", "\n"), (" ", "\r")])
def test_odd_spaces_and_line_ends_are_read_and_text_stays_as_it_is(space, end, tmp_path):
    text = (SMALLEST + 'description = "a b"').replace(" ", space).replace("\n", end)
    (tmp_path / "mine.toml").write_bytes(text.encode())
    profile = load_profile(tmp_path / "mine.toml")
    assert (profile.rate_hz, profile.description) == (128, f"a{space}b")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="ads1299, ads1299_lean, epoc"):
        load_profile("epok")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"wakeline_baseline": 1', '"wakeline_baseline": 99', "Upgrade wakeline"),
        ('"saved": "01', '"saved": "', "damaged"),
        ('"saved"', '"other"', "not a saved baseline"),
    ],
)
def test_a_newer_or_damaged_baseline_is_refused(old, new, message, tmp_path):
    path = tmp_path / "baseline.json"
    path.write_text((FIRST / "settings" / "baseline.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Baseline.load(path)


def test_a_profile_of_version_3_opens():
    profile = load_profile(Path(__file__).with_name("profile_3.toml"))
    assert profile.amplifier.text == "0.5 to 35 Hz (order 2), with 0.9 µV of noise"
    assert (profile.flags.weights, profile.flag_channels) == (
        "lowpass_34_noise_0.9",
        ("Fp1", "Fp2"),
    )
