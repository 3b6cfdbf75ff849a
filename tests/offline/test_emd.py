import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from wakeline.offline import decomposition, emd, multiscale_tsallis
from wakeline.reference import emd as reference
from wakeline.support.errors import InputError

TIME = np.arange(1280) / 128


def eeg_like(seed, samples=1280):
    rng = np.random.default_rng(seed)
    return 3 * rng.normal(size=samples).cumsum() + 10 * rng.normal(size=samples)


AWKWARD = {
    "one sample": [4.0],
    "three samples": [1.0, 3.0, 2.0],
    "zeros": np.zeros(1280),
    "constant": np.full(1280, 4200.1),
    "ramp": TIME,
    "step": TIME > 5,
    "spike": TIME == 5,
    "zigzag": np.arange(1280) % 2,
    "square": np.sign(np.sin(7 * TIME)),
    "clipped sine": np.clip(np.sin(20 * TIME), -0.5, 0.5),
    "clipped noise": np.clip(eeg_like(0), -20, 20),
    "flat, then signal": np.where(TIME < 7, 0, eeg_like(1)),
    "glitch": eeg_like(2) + 7e5 * (TIME == 3),
    "tiny": eeg_like(3) * 1e-300,
    "huge": eeg_like(4) * 1e140,
}
short_signals = arrays(
    np.float64,
    st.integers(1, 150),
    elements=st.integers(-3, 3) | st.floats(-1e6, 1e6),
    fill=st.nothing(),
)


def assert_parts_sum_to(x):
    scales = emd(x)
    assert scales.dtype == np.float64
    assert len(scales) <= np.log2(len(x)) + 3
    x = np.asarray(x, float)
    np.testing.assert_allclose(scales.sum(axis=0), x, rtol=0, atol=1e-12 * np.abs(x).max())


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_signals_end_and_sum_to_the_input(name):
    assert_parts_sum_to(AWKWARD[name])


def test_an_hour_ends_and_sums_to_the_input():
    assert_parts_sum_to(eeg_like(5, 3600 * 128))


@given(short_signals)
def test_any_signal_sums_to_the_input(x):
    assert_parts_sum_to(x)


@pytest.mark.parametrize("name", ["one sample", "three samples", "constant", "ramp", "step"])
def test_what_does_not_oscillate_is_all_residue(name):
    np.testing.assert_array_equal(emd(AWKWARD[name]), [AWKWARD[name]])


def test_rounding_does_not_become_a_scale():
    wave = np.sin(2 * np.pi * 8 * TIME)
    imf, residue = emd(wave + 0.1)
    np.testing.assert_allclose(imf, wave, atol=1e-9)
    assert np.ptp(residue) == 0


@pytest.mark.parametrize("slow_amplitude", [0.3, 1, 3])
def test_two_tones_separate(slow_amplitude):
    fast = np.sin(2 * np.pi * 10 * TIME + 1)
    slow = slow_amplitude * np.sin(2 * np.pi * 1.5 * TIME)
    for imf, tone in zip(emd(fast + slow)[:2], (fast, slow), strict=True):
        assert np.corrcoef(imf[128:-128], tone[128:-128])[0, 1] > 0.998
        assert np.std(imf[128:-128]) == pytest.approx(np.std(tone), rel=0.05)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("factor", [1e-6, 1e6, -1])
def test_the_unit_does_not_matter(seed, factor):
    for x in (eeg_like(seed), eeg_like(seed).round(), np.clip(eeg_like(seed), -80, 80)):
        np.testing.assert_allclose(emd(x * factor) / factor, emd(x), atol=1e-8)


def test_int16_at_full_scale_gives_the_imfs_of_its_values():
    x = np.random.default_rng(6).integers(-32768, 32768, 1280).astype(np.int16)
    np.testing.assert_array_equal(emd(x), emd(x.astype(float)))


@pytest.mark.parametrize("options", [{}, {"sifts": 1}, {"sifts": 10}, {"max_sifts": 50}])
@pytest.mark.parametrize("samples", [7, 20, 64, 65, 66, 129, 1001, 1280])
def test_the_kernel_equals_the_reference(samples, options):
    for x in (eeg_like(samples, samples), (eeg_like(samples + 1, samples) / 4).round()):
        np.testing.assert_allclose(emd(x, **options), reference.emd(x, **options), atol=1e-8)


def test_sifting_stops_when_zero_is_crossed_between_all_extrema():
    x = eeg_like(7)
    for imf in emd(x, max_sifts=1000)[:-1]:
        assert np.diff(imf[reference.extrema(imf)] > 0).all()
    np.testing.assert_array_equal(emd(x, max_sifts=1000), emd(x, max_sifts=2000))


def assert_kernels_agree(x):
    chosen = emd(x), multiscale_tsallis([x]).per_scale
    options = decomposition._options(None, decomposition.MAX_SIFTS)
    options.portable = True
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decomposition, "_options", lambda *_: options)
        portable = emd(x), multiscale_tsallis([x]).per_scale
    for one, other in zip(chosen, portable, strict=True):
        assert one.tobytes() == other.tobytes()


@pytest.mark.parametrize("x", [*AWKWARD.values(), eeg_like(8), eeg_like(9, 5001)])
def test_the_portable_kernel_gives_the_same_bits(x):
    assert_kernels_agree(x)


@given(short_signals)
def test_the_portable_kernel_gives_the_same_bits_for_any_signal(x):
    assert_kernels_agree(x)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, np.nan, 2], {}, "NaN or infinity, first at index 1"),
        ([1, 2, -np.inf], {}, "NaN or infinity, first at index 2"),
        ([], {}, "samples"),
        ([[1, 2]], {}, "dimension"),
        ([1j, 2], {}, "real"),
        ([1e308, -1e308], {}, "Scale"),
        ([1, 2], {"sifts": 0}, "sifts"),
        ([1, 2], {"max_sifts": 2.5}, "max_sifts"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(InputError, match=message):
        emd(x, **options)
