"""What headsets' programs, sleep labs and anesthesia monitors export."""

from collections import Counter

import pytest

import wakeline
from support.reader_files import gaps_of, read, warned
from wakeline.support.errors import InputError

EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
CYKIT = "F3 FC5 AF3 F7 T7 P7 O1 O2 P8 T8 F8 AF4 FC6 F4"
DSI = "P3 C3 F3 Fz F4 C4 P4 Cz Fp1 Fp2 T3 T5 O1 O2 F7 F8 T6 T4"


@pytest.mark.parametrize(
    ("name", "channels", "rate", "samples", "gaps"),
    [
        ("trials_1s_every_3s.csv", "O1 O2", 128, 5120, {256: 39}),
        (
            "openvibe_epochs.csv",
            " ".join(f"Channel {i + 1}" for i in range(16)),
            128,
            1280,
            {1280: 9},
        ),
        ("emokit_values.csv", "F3 FC5 F7 T7 P7 O1 O2 P8 T8 F8 AF4 FC6 F4 AF3", 128, 899, {}),
        ("emotiv_sdk_ied.csv", EPOC, 128, 1536, {}),
        ("emotivpro_title_FS_02.csv", EPOC, 256, 1536, {}),
        ("cykit_epocplus.csv", CYKIT, 128, 1536, {}),
        ("cykit_old_epoc.csv", CYKIT, 128, 1536, {}),
        ("dsi24_pz_reference.edf", DSI, 300, 4800, {}),
        ("psg_joined_labels.edf", "F4 C4 O2", 200, 4000, {}),
        ("psg_isruc_unreferenced.edf", "F3 C3 O1 F4 C4 O2", 200, 4000, {}),
        ("psg_c3_c4_eog_mastoids.edf", "C3 C4", 200, 4000, {}),
        ("psg_ucddb_labels.edf", "C3 C4", 128, 2560, {}),
        ("unicorn_no_header.csv", "ch1 ch2 ch3 ch4 ch5 ch6 ch7 ch8", 250, 2500, {}),
        ("sedline_case", "Fp1 Fp2 F7 F8", 89, 500 * 89, {}),
        ("bis_L02010800.r2a", "ch1 ch2", 128, 7680, {}),
        ("edf_power_cut.edf", "C3 C4", 200, 3200, {}),
    ],
)
def test_each_has_its_known_channels_rate_and_gaps(data_dir, name, channels, rate, samples, gaps):
    recording = read(data_dir / "exports" / name, 250 if "unicorn" in name else None)
    assert " ".join(recording.channels) == channels
    assert (recording.rate, recording.data.shape[1]) == (rate, samples)
    assert Counter(length for _, length in gaps_of(recording)) == gaps
    assert not warned(recording, "banks")
    assert warned(recording, "cut short") == ("power_cut" in name)


@pytest.fixture
def analyzed(data_dir):
    return lambda name, **given: wakeline.analyze(
        data_dir / "exports" / name, skip=["emd"], **given
    )


@pytest.mark.parametrize(
    "name", ["emokit_values.csv", "emotiv_sdk_ied.csv", "dsi24_pz_reference.edf"]
)
def test_wrapped_names_give_loops(analyzed, name):
    analysis = analyzed(name)
    too_short = [it for it in analysis.summary["warnings"] if "No loops: they need 10 s" in it]
    assert len(analysis.loops) or (analysis.summary["duration_s"] < 10 and too_short)


def test_interpolated_samples_leave_the_flags_unknown(analyzed):
    flags = analyzed("emotiv_interpolated.edf").flags
    assert "on" not in flags["anesthesia"]
    assert set(flags["anesthesia"][82:]) == {"unknown"}


def test_a_muses_hum_at_its_rails_is_clipped(analyzed):
    metrics = analyzed("muse_hum_at_rails.csv").metrics
    for channel, quality in metrics["channel", "quality"].rows():
        assert ("clipped" in quality) == channel.startswith("TP")


def test_63_hz_are_too_few_for_depth(analyzed):
    analysis = analyzed("sedline_63hz.edf")
    assert analysis.flags["depth"].is_null().all()
    assert set(analysis.flags["anesthesia"]) == {"unknown"}
    assert any("only 63 samples a second" in it for it in analysis.summary["warnings"])


def test_a_bis_monitors_values_go_with_its_eeg(analyzed, data_dir):
    analysis = analyzed("bis_L02010800.r2a", bis=data_dir / "exports/bis_L02010800.spa")
    assert analysis._figure_data.course.bis.values[:2, 0].tolist() == [45.4, 44.5]


def test_cortexs_json_is_named(data_dir):
    with pytest.raises(InputError, match="JSON"):
        read(data_dir / "exports/cortex.jsonl", 128)
