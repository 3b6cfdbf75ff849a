"""The lean profiles against the full ones, on real EEG."""

import numpy as np
import pytest
from scipy import signal, stats

import wakeline
from wakeline.core.encoder import to_counts


@pytest.mark.parametrize("name", ["epoc", "ads1299"])
def test_all_is_equal_but_tsallis_entropy_whose_ranks_agree(data_dir, name):
    full, lean = (wakeline.load_profile(it) for it in (name, f"{name}_lean"))
    pairs = []
    for path in sorted(data_dir.glob("epoc_rest/*.csv.gz"))[::2]:
        data = wakeline.read(path, 128, channels=wakeline.load_profile("epoc").channels).data
        data = signal.resample_poly(np.nan_to_num(data), full.rate_hz, 128, axis=1, padtype="mean")
        ours, theirs = (wakeline.measure(to_counts(data, full), it) for it in (lean, full))
        for measure in ours.series().keys() - {"tsallis"}:
            np.testing.assert_equal(vars(getattr(ours, measure)), vars(getattr(theirs, measure)))
        np.testing.assert_equal(vars(ours.flags), vars(theirs.flags))
        assert np.isfinite(ours.tcbe_all.values).all()
        pairs.append([ours.tsallis.values.ravel(), theirs.tsallis.values.ravel()])
    streaming, window = np.hstack(pairs)
    correlation = stats.spearmanr(streaming, window).statistic
    print(f"{name}: {len(window)} windows, rank correlation {correlation:.5f}")
    assert correlation >= 0.999
