import numpy as np
import pytest
from PyEMD import EMD

from support.real_windows import DATA_SETS, real_windows
from wakeline.offline import emd, multiscale_tsallis
from wakeline.reference import emd as reference
from wakeline.reference import tsallis_entropy


@pytest.fixture(scope="module", params=DATA_SETS)
def windows(request, data_dir):
    return real_windows(data_dir, request.param, 100)


def test_mean_entropy_agrees_with_that_of_emd_signals_imfs(windows):
    theirs = [np.mean([tsallis_entropy(row) for row in EMD().emd(x)]) for x in windows]
    difference = multiscale_tsallis(windows).mean - theirs
    median, high = np.percentile(np.abs(difference), [50, 95])
    print(f"\nmedian {median:.4f}, 95th percentile {high:.4f}, bias {np.median(difference):+.4f}")
    assert median < 0.003


def test_the_kernel_equals_the_reference_in_any_unit(windows):
    for x in windows[::10]:
        expected = reference.emd(x)
        for factor in (1, 1e-6, 1e6):
            np.testing.assert_allclose(emd(x * factor) / factor, expected, atol=1e-6)
