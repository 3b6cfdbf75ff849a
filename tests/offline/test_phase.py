import numpy as np
import pytest

from support.loop_paper import DROWSY_ORDER, WAKE_ORDER
from wakeline.offline import loop_complexity, phase_loop
from wakeline.support.errors import InputError

EPOC_ORDER = "O1 F4 T7 AF3 P8 FC5 F8 O2 F3 T8 P7 AF4 F7 FC6"
RATE = 128
LEADS_DEG = np.linspace(150, -150, 14)


def alpha(leads_deg, amplitudes=20.0, hz=10, noise=0.0):
    rng = np.random.default_rng(2)
    phase = 2 * np.pi * (hz * np.arange(RATE) / RATE + rng.random((60, 1, 1)))
    wave = np.reshape(amplitudes, (-1, 1)) * np.cos(phase + np.radians(leads_deg)[:, None])
    return wave + rng.normal(0, noise, wave.shape)


def background(seed, exponent, epochs):
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(4, epochs * RATE)))
    hz = np.maximum(np.fft.rfftfreq(epochs * RATE, 1 / RATE), 0.5)
    return np.fft.irfft(white / hz**exponent).reshape(4, epochs, RATE).swapaxes(0, 1)


@pytest.mark.parametrize("order", [WAKE_ORDER, DROWSY_ORDER, EPOC_ORDER])
@pytest.mark.parametrize(("hz", "peak_hz"), [(10, 10), (8.8, 9), (12.3, 12)])
def test_a_wave_with_known_lags_gives_its_order(order, hz, peak_hz):
    labels = sorted(order.split())
    leads = LEADS_DEG[[order.split().index(label) for label in labels]]
    loop = phase_loop(alpha(leads, hz=hz, noise=2), RATE, labels)
    assert " ".join(loop.order) == order
    assert (loop.peak_hz, loop.has_peak) == (peak_hz, True)
    assert loop.complexity == loop_complexity(order)


def test_potentials_are_the_phases_left_by_the_average_reference():
    leads, amplitudes = np.linspace(40, -20, 14), np.linspace(18, 22, 14)
    labels = EPOC_ORDER.split()
    phasors = amplitudes * np.exp(1j * np.radians(leads))
    left = phasors - phasors.mean()
    expected = np.angle(left / np.sum(left / np.abs(left)), deg=True)
    loop = phase_loop(alpha(leads, amplitudes), RATE, labels)
    assert loop.order == tuple(labels[k] for k in np.argsort(-expected))
    assert loop.potentials_deg == pytest.approx(np.sort(expected)[::-1])
    assert np.ptp(loop.potentials_deg) > 3 * np.ptp(leads)


def test_the_unit_the_offsets_and_the_recordings_reference_do_not_matter():
    x, labels = alpha(LEADS_DEG, noise=2), EPOC_ORDER.split()
    changed = 1e-6 * (x - x[:, :1] + 300 * np.arange(14)[:, None])
    expected = phase_loop(x, RATE, labels).potentials_deg
    assert phase_loop(changed, RATE, labels).potentials_deg == pytest.approx(expected)


@pytest.mark.parametrize("exponent", [0, 0.5, 1])
@pytest.mark.parametrize("epochs", [10, 60])
def test_noise_has_no_alpha_peak(exponent, epochs):
    labels = ["F3", "F4", "O1", "O2"]
    loops = [phase_loop(background(seed, exponent, epochs), RATE, labels) for seed in range(50)]
    assert not any(loop.has_peak for loop in loops)


@pytest.mark.parametrize("hz", [7.3, 13.7])
def test_the_skirt_of_a_rhythm_outside_the_band_is_no_peak(hz):
    assert not phase_loop(alpha(LEADS_DEG, hz=hz, noise=1), RATE, EPOC_ORDER.split()).has_peak


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"epochs": np.full((2, 14, RATE), np.nan)}, "NaN"),
        ({"epochs": np.zeros((2, 14, RATE))}, "no phase"),
        ({"epochs": alpha(np.zeros(14))}, "no phase"),
        ({"epochs": np.zeros((0, 14, RATE))}, "one or more"),
        ({"rate": 256}, "256 samples"),
        ({"channels": EPOC_ORDER.split()[1:]}, "13 channels"),
        ({"band_hz": (13, 8)}, "band_hz"),
        ({"band_hz": (8.2, 8.8)}, "band_hz"),
        ({"half_width_hz": -1}, "half_width_hz"),
    ],
)
def test_bad_input_is_refused(change, message):
    arguments = {"epochs": alpha(LEADS_DEG), "rate": RATE, "channels": EPOC_ORDER.split()}
    with pytest.raises(InputError, match=message):
        phase_loop(**arguments | change)


def test_the_bootstrap_is_that_of_loops_made_from_drawn_epochs():
    names = ["F3", "F4", "C3", "Cz", "C4", "O1", "O2"]
    epochs = np.random.default_rng(5).normal(size=(20, len(names), 128))
    loop = phase_loop(epochs, 128, names, resamples=40)
    random = np.random.default_rng(0)
    draws = [phase_loop(epochs[random.integers(20, size=20)], 128, names) for _ in range(40)]

    def arrows(order):
        return list(zip(order, [*order[1:], order[0]], strict=True))

    shares = [np.mean([it in arrows(draw.order) for draw in draws]) for it in arrows(loop.order)]
    assert loop.stability.arrows == pytest.approx(shares)
    same = [draw.complexity.circular_deg == loop.complexity.circular_deg for draw in draws]
    assert loop.stability.same_circular == np.mean(same)
    lengths = sorted(draw.complexity.length for draw in draws)
    assert loop.stability.length == pytest.approx((lengths[0], lengths[38]))
