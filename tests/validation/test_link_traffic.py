import wakeline
from support.roads import assert_same_metrics
from support.traffic import epoc_rest, traffic

BYTES_PER_S_AT_115200_BAUD = 11_520


def test_real_epoc_samples_pack_losslessly_in_7_bits(data_dir):
    profile = wakeline.load_profile("epoc")
    runs = [traffic(profile, counts) for counts in epoc_rest(data_dir, profile)]
    assert len(runs) == 20
    assert all(run.is_lossless for run in runs)
    assert max(run.bits_per_sample for run in runs) <= 7


def test_14_channels_at_256_hz_fit_in_115200_baud(data_dir):
    profile = wakeline.load_profile("epoc256")
    assert (
        traffic(profile, next(epoc_rest(data_dir, profile))).with_raw < BYTES_PER_S_AT_115200_BAUD
    )


def test_a_real_recording_replayed_gives_its_own_tables_and_verifies(data_dir, tmp_path):
    path, log = data_dir / "epoc_rest" / "signal-6.csv.gz", tmp_path / "run.wakeline"
    wakeline.record(f"replay:{path}", log, rate=128)
    direct = wakeline.analyze(path, rate=128, skip=["emd", "loops"])
    logged = wakeline.analyze(log, skip=["emd", "loops"])
    assert_same_metrics(logged.metrics, direct.metrics)
    assert logged.flags.equals(direct.flags)
    verdict = wakeline.verify(log)
    assert (verdict.different_frames, verdict.unchecked) == (0, [])
