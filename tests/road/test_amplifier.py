"""The amplifier is worked out, the weights follow it, and what cannot be known is unknown."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import wakeline
from support.amplifier_table import behind, butterworth, steep
from support.cli import wakeline_cli, write_csv
from support.flag_signals import PROFILE, RATE, cut, simulated
from support.reader_files import edf, save
from wakeline import InputError, Recording, load_profile
from wakeline.core.config import CoreConfig
from wakeline.files.edf import stated_filters
from wakeline.fitting.simulated_amplifier import through
from wakeline.model.amplifier import NEAR_DB, Amplifier, nearest_shipped, shipped_amplifiers
from wakeline.model.flag_models import MODELS
from wakeline.model.marks import Annotation
from wakeline.model.profile import shipped


def analyzed(source, **options):
    return wakeline.analyze(source, skip=["loops", "emd", "report"], **options)


def white(seconds=120, rate=250, seed=0):
    return Recording.from_array(
        np.random.default_rng(seed).normal(0, 15, (2, seconds * rate)), rate
    )


def wearer(start_s, end_s, filters=()):
    return behind(
        Recording.from_array(cut(simulated(), start_s, end_s), RATE, PROFILE.channels), filters, 0
    )


def warned(analysis, text):
    return any(text in warning for warning in analysis.summary["warnings"])


# --- Working it out ---


@settings(max_examples=15)
@given(st.integers(30, 42), st.sampled_from([3, 4, 6, 16]), st.sampled_from([125, 256, 1000]))
def test_a_low_pass_is_found_in_the_spectrum(edge_hz, order, rate):
    true = Amplifier(band_hz=(0, edge_hz), order=order)
    found = analyzed(through(white(rate=rate), true, 0)).profile.amplifier
    assert found.source == "the spectrum"
    assert found.distance_db(true) < min(NEAR_DB, true.distance_db(Amplifier()))


@pytest.mark.parametrize("tone_uv", [0, 12])
def test_neither_a_wide_band_nor_a_tone_passes_for_a_low_pass(tone_uv):
    recording = white()
    tone = tone_uv * np.sin(2 * np.pi * 27 * np.arange(recording.data.shape[1]) / 250)
    summary = analyzed(replace(recording, data=recording.data + tone)).summary["amplifier"]
    assert (summary["weights"], summary["source"]) == (
        "wide",
        "the spectrum, which shows no low-pass",
    )


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("HP:0.500000Hz LP:45.000000Hz RF:50Hz", (0.5, 45)),
        ("HP:0Hz LP:0Hz N:0Hz", (None, None)),
        ("HP: DC; LP: 104 Hz", (None, 104)),
        ("hp=0,3Hz lp=1kHz", (0.3, 1000)),
        ("HP:35Hz LP:0.3Hz", (0.3, 35)),
        ("HP:0.1s LP:70Hz", (1.592, 70)),
        ("HP:5.0e-01Hz LP:7.0e+01Hz", (0.5, 70)),
        ("TC:0.3 LP:35Hz", (0.531, 35)),
        ("HP:0.3sec", (0.531, None)),
        ("Non-Filtered", (None, None)),
    ],
)
def test_an_edfs_prefilter_field_is_read(text, edges):
    assert stated_filters(text) == edges


def with_prefilter(recording, text, folder):
    content = bytearray(edf(np.round(recording.data * 2) / 2, ["F3", "F4"], records=120))
    count = int(content[252:256])
    for k in range(2):
        at = 256 + count * 136 + 80 * k
        content[at : at + 80] = text.ljust(80).encode()
    return save(folder, bytes(content), "a.edf")


def test_a_header_gives_the_band_unless_the_spectrum_ends_lower(tmp_path):
    narrow = through(white(rate=RATE), Amplifier(band_hz=(0, 32), order=4), 0)
    found = analyzed(with_prefilter(narrow, "HP:0.5Hz LP:32Hz", tmp_path)).profile.amplifier
    assert (found.band_hz, found.source) == ((0.5, 32), "the file's header")
    assert found.order in (3, 4, 5)
    found = analyzed(with_prefilter(narrow, "HP:2Hz LP:60Hz", tmp_path)).profile.amplifier
    assert found.band_hz == (2, pytest.approx(32, abs=4))
    assert found.source == "the spectrum, and the header's high-pass"


def test_what_is_stated_wins_and_a_contradiction_is_named():
    found = analyzed(
        wearer(0, 100, [butterworth(30, 4)]), amplifier_band="0.5:100", amplifier_noise=0.1
    )
    assert found.summary["amplifier"] == {
        "band_hz": [0.5, 100],
        "order": None,
        "noise_uv": 0.1,
        "source": "stated",
        "weights": "wide",
    }
    assert warned(found, "They may be far off")


@pytest.mark.parametrize(
    "option",
    [{"amplifier_band": it} for it in ("35", "35:1", "a:b", "1:35:0", "1:35:2:3", "nan:9", 5)]
    + [{"amplifier_noise": it} for it in (-1, float("nan"), "loud")],
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=f"--{next(iter(option)).replace('_', '-')} must be"):
        analyzed(white(5), **option)


# --- The weights ---


def test_each_set_of_weights_is_the_nearest_to_its_own_amplifiers():
    for name, amplifiers in shipped_amplifiers().items():
        assert nearest_shipped(amplifiers[len(amplifiers) // 2]) == (name, 0)


@given(st.floats(0, 1), st.floats(30, 200), st.integers(1, 4), st.floats(0, 1.7))
def test_every_ordinary_amplifier_has_weights(low_hz, high_hz, order, noise_uv):
    amplifier = Amplifier(band_hz=(low_hz, high_hz), order=order, noise_uv=noise_uv)
    assert nearest_shipped(amplifier)[1] <= NEAR_DB


@pytest.mark.parametrize("name", shipped("headsets"))
def test_a_shipped_profile_has_weights_and_comes_back_from_its_descriptor(name):
    profile = load_profile(name)
    assert not profile.lacks_weights
    assert all(channel.startswith(("F", "AF")) for channel in profile.flag_channels)
    config = CoreConfig.design(profile)
    assert b"familiar" not in config.text
    assert CoreConfig.from_descriptor(config.descriptor).profile == profile


def test_shipped_weights_follow_a_changed_amplifier_and_ones_own_stay(tmp_path, capsys):
    assert wakeline_cli("profile", "show", "epoc") == 0
    path = save(tmp_path, capsys.readouterr().out.replace("45.0,", "30.0,"), "mine.toml")
    narrow = load_profile(path)
    assert narrow.flags.weights == "lowpass_30_order_4"
    assert narrow.flags.depth != PROFILE.flags.depth
    own = PROFILE.replace(flags={"depth": PROFILE.flags.depth.model_dump() | {"bias": 0.1}})
    moved = own.replace(amplifier={"band_hz": (0, 20)})
    assert (moved.flags.depth, moved.lacks_weights) == (own.flags.depth, False)
    assert moved.flags.screen != own.flags.screen


def test_a_profile_with_no_amplifier_keeps_its_weights_and_is_warned(tmp_path):
    text = f"channels = {list(PROFILE.channels)}\nrate_hz = 128\nuv_per_count = 0.1"
    old = load_profile(save(tmp_path, text, "old.toml"))
    assert (old.flags.depth.bias, old.flag_channels) == (0.526, PROFILE.channels)
    found = analyzed(wearer(0, 100, [butterworth(30, 4)]), profile=old)
    assert (found.profile.flags, found.summary["amplifier"]) == (old.flags, None)
    assert warned(found, "names no amplifier")


@pytest.mark.parametrize(
    ("channels", "deciding"),
    [
        (["Fp1-F7", "O1", "EEG Fz-Ref"], ["Fp1-F7", "EEG Fz-Ref"]),
        (["C3", "FC5", "O1"], ["C3", "FC5", "O1"]),
        (["one", "two", "three"], ["one", "two", "three"]),
    ],
)
def test_frontal_channels_decide_where_there_are_any(channels, deciding):
    recording = Recording.from_array(cut(simulated(), 0, 20), RATE, channels)
    assert analyzed(recording).summary["flag_channels"] == deciding


def test_a_baseline_brings_its_amplifier_unless_that_is_plainly_another():
    baseline = analyzed(wearer(0, 100), amplifier_band="0.5:45:2").baseline
    found = analyzed(wearer(100, 160), baseline=baseline)
    assert found.profile.flags.weights == baseline.profile.flags.weights
    assert found.flags["anesthesia"][-1] == "off"
    with pytest.raises(InputError, match=r"other weights, for an amplifier of 0\.5 to 45 Hz"):
        analyzed(wearer(100, 160, [steep(32)]), baseline=baseline)


def test_a_baseline_never_overrules_what_is_stated():
    old = PROFILE.replace(amplifier=None, flags=dict.fromkeys([*MODELS, "weights"]))
    for profile, cause in ((None, "for an amplifier of"), (old, "do not follow the amplifier")):
        baseline = analyzed(wearer(0, 100), profile=profile).baseline
        assert analyzed(wearer(100, 130), baseline=baseline, profile="epoc").baseline
        noisy = PROFILE.replace(amplifier={"noise_uv": 1.2})
        for stated in ({"amplifier_noise": 1.2}, {"amplifier_band": "1:15"}, {"profile": noisy}):
            with pytest.raises(InputError, match=cause):
                analyzed(wearer(100, 130), baseline=baseline, **stated)


def test_a_baseline_recording_from_another_amplifier_is_refused():
    with pytest.raises(InputError, match="same amplifier and filters"):
        analyzed(wearer(100, 160), baseline=wearer(0, 100, [butterworth(30, 6)]))


def test_an_awake_baseline_tells_the_amplifier_of_a_recording_that_is_all_anesthesia():
    baseline = analyzed(wearer(0, 100)).baseline
    found = analyzed(wearer(430, 520), baseline=baseline)
    assert found.profile.amplifier == baseline.profile.amplifier
    assert found.flags["anesthesia"][-1] == "on"


def test_seconds_that_are_marked_as_bad_say_nothing_of_the_amplifier():
    narrow = through(white(), Amplifier(band_hz=(0, 32), order=6), 0)
    spoilt = narrow.data.copy()
    spoilt[:, : 30 * 250] += white(30, seed=1).data
    marked = replace(narrow.header, annotations=(Annotation(0, 30, "BAD_static"),))
    edges = [
        analyzed(Recording(it, spoilt)).profile.amplifier.band_hz[1]
        for it in (narrow.header, marked)
    ]
    assert edges[0] > 38 > 35 > edges[1]


def test_dead_frontal_channels_are_named_and_show_no_emg():
    data = cut(simulated(), 0, 90)
    data[:2] = 4200
    found = analyzed(Recording.from_array(data, RATE, PROFILE.channels))
    assert warned(found, "come only from AF3, F4, where the signal is mostly bad")
    assert found.flags["emg_uv"].null_count() == len(found.flags)


def test_a_log_says_what_was_assumed(tmp_path, capsys):
    path = write_csv(tmp_path / "a.csv", wearer(0, 40, [butterworth(30, 4)]).data, PROFILE.channels)
    log = tmp_path / "a.wakeline"
    assert (
        wakeline_cli(
            "record", f"replay:{path}", "--rate", RATE, "--amplifier-noise", 0.2, "-o", log
        )
        == 0
    )
    from_file = analyzed(path, rate=RATE, amplifier_noise=0.2).summary["amplifier"]
    assert analyzed(log).summary["amplifier"] == from_file
    assert from_file["source"] == "the spectrum"
    assert warned(analyzed(log), "use weights for an amplifier of 0 to")
    capsys.readouterr()
    assert wakeline_cli("info", log, "--json") == 0
    assert "0.2 µV of noise (the spectrum)" in json.loads(capsys.readouterr().out)["amplifier"]
    with pytest.raises(InputError, match="add --engine device"):
        analyzed(log, amplifier_band="1:40")
    assert analyzed(log, amplifier_band="1:40", engine="device").profile.amplifier.band_hz == (
        1,
        40,
    )


# --- Unknown is better than wrong ---


@pytest.mark.parametrize("engine", ["device", "float"])
@pytest.mark.parametrize("fault", ["slow rate", "narrow band", "high-pass", "noise"])
def test_where_no_weights_fit_all_is_unknown_with_the_reason(fault, engine):
    recording, options = wearer(400, 480), {}
    if fault == "slow rate":
        recording = Recording.from_array(signal.resample_poly(recording.data, 79, RATE, axis=1), 79)
    elif fault == "narrow band":
        recording = behind(recording, [butterworth(22, 6)], 0)
    else:
        options = {"amplifier_noise": 4} if fault == "noise" else {"amplifier_band": (5, 45)}
    found = analyzed(recording, engine=engine, **options)
    assert {*found.flags["anesthesia"], *found.flags["drowsiness"]} == {"unknown"}
    assert found.flags["depth"].null_count() == len(found.flags)
    assert {text.split(":")[0] for text in found.flags["reason"]} == {"no weights"}
    assert warned(found, "no weights fit")


def test_emg_is_the_rms_from_28_to_38_hz_in_the_table_and_live(tmp_path):
    path = write_csv(tmp_path / "a.csv", white(60).data, ["F3", "F4"])
    table = analyzed(path, rate=250).flags
    assert table["emg_uv"].mean() == pytest.approx(15 * np.sqrt(10 / 125), rel=0.04)
    with wakeline.listen(f"replay:{path}", rate=250) as feed:
        live = [it.emg_uv for it in feed if isinstance(it, wakeline.Reading)]
    np.testing.assert_allclose(live, table["emg_uv"].to_numpy(), atol=0.006)


def test_the_simulated_amplifier_has_its_band_and_its_noise():
    silent = Recording.from_array(np.zeros((1, 100_000)), 500)
    hz, density = signal.welch(
        through(silent, Amplifier(noise_uv=1.5), 0).data[0], 500, nperseg=500
    )
    assert np.sqrt(density[(hz >= 1) & (hz < 45)].sum()) == pytest.approx(1.5, rel=0.03)
    for tone_hz, gain in ((2, 0.707), (12, 1), (30, 0.707), (60, 0.0624)):
        tone = Recording.from_array(np.sin(2 * np.pi * tone_hz * np.arange(20_000) / 500), 500)
        found = through(tone, Amplifier(band_hz=(2, 30), order=4), 0).data
        assert found[:, 2000:-2000].std() * np.sqrt(2) == pytest.approx(gain, rel=0.01)
