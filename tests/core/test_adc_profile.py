"""A profile's account of its ADC: a faster rate, and the droop of a sinc³ filter."""

import numpy as np
import pytest
from scipy import signal

import wakeline
from support.decimator import Decimator
from support.signals import profile_of
from wakeline import InputError, reference
from wakeline.core.config import CoreConfig, fingerprint
from wakeline.core.header import c_header, link_bytes
from wakeline.reference.bank import CENTRES_HZ

PLAIN = profile_of(12, 250, 0.02)


def converted(adc_rate_hz, droops):
    """A tone of 50 µV at each band's centre, through three moving averages as the chip has them."""
    fine = 32 * adc_rate_hz
    tones = 2500 * np.sin(2 * np.pi * np.outer(CENTRES_HZ, np.arange(13 * fine)) / fine)
    for _ in range(3 * droops):
        tones = signal.lfilter(np.ones(32) / 32, 1, tones)
    counts = np.rint(tones[:, ::32]).astype(np.int32)
    return counts if adc_rate_hz == 250 else Decimator(12, adc_rate_hz // 250).feed(counts)


def intensities(counts, profile):
    return np.diag(wakeline.measure(counts, profile).si.values[1])


@pytest.mark.parametrize(("adc_rate_hz", "loss"), [(250, 0.1), (500, 0.026), (1000, 0.0065)])
def test_the_droop_is_corrected_in_every_band(adc_rate_hz, loss):
    true, counts = intensities(converted(250, False), PLAIN), converted(adc_rate_hz, True)
    corrected = PLAIN.replace(adc_rate_hz=adc_rate_hz, adc_filter="sinc3")
    assert 1 - intensities(counts, PLAIN)[11] / true[11] == pytest.approx(loss, rel=0.05)
    np.testing.assert_allclose(intensities(counts, corrected), true, rtol=0.002)


def test_the_float_reference_corrects_it_too():
    true = reference.band_intensities(converted(250, False)[11], 250)
    found = reference.band_intensities(converted(250, True)[11], 250, sinc3_hz=250)
    assert found[11, 1500] == pytest.approx(true[11, 1500], rel=0.001)


def test_a_baseline_fits_only_with_the_same_correction():
    assert fingerprint(PLAIN.replace(adc_filter="sinc3")) != fingerprint(PLAIN)
    assert fingerprint(PLAIN.replace(adc_rate_hz=1000)) == fingerprint(PLAIN)


def test_a_faster_adc_reaches_the_header_and_costs_the_link_nothing():
    fast = CoreConfig.design(PLAIN.replace(adc_rate_hz=1000))
    assert "#define WL_HEADSET_ADC_RATE_HZ 1000\n" in c_header(fast, "headset")
    assert link_bytes(fast, raw=True) == link_bytes(CoreConfig.design(PLAIN), raw=True)


@pytest.mark.parametrize("change", [{"rate_hz": 1000}, {"adc_rate_hz": 750}])
def test_a_rate_that_cannot_be_taken_says_what_to_give(change):
    with pytest.raises(InputError, match="adc_rate_hz"):
        PLAIN.replace(**change)
