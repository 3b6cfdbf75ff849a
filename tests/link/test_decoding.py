"""The host's decoder and client, on good bytes and on any others."""

import json
import random
import struct
import tracemalloc
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from support.headset import SMALL, Headset, on_wire, sealed
from support.signals import profile_of
from wakeline import InputError
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.frames import FrameDecoder, Kind, raw_counts
from wakeline.link.client import Client
from wakeline.link.protocol import DescriptorParts, LaneStatus
from wakeline.link.segment import SequenceTracker
from wakeline.live.readings import ReadingAssembler

CONFIG = CoreConfig.design(SMALL)
BODIES = [sealed(2, bytes(range(n % 256)) * (1 + n // 256), n) for n in (0, 1, 236, 254, 500)]


@given(st.lists(st.binary(max_size=1200), min_size=5, max_size=5), st.integers(1, 400))
def test_frames_are_found_between_any_bytes_and_the_rest_is_counted(noises, size):
    data = b"".join(noise + on_wire(body) for noise, body in zip(noises, BODIES, strict=True))
    decoder = FrameDecoder()
    found = [f.body for at in range(0, len(data), size) for f in decoder.feed(data[at : at + size])]
    assert found == BODIES
    assert decoder.damaged == sum(bool(piece) for noise in noises for piece in noise.split(b"\0"))


def test_no_flipped_bit_gives_a_wrong_frame():
    wire = on_wire(BODIES[2])
    for bit in range(8, 8 * len(wire) - 8):
        spoilt = bytearray(wire)
        spoilt[bit // 8] ^= 1 << bit % 8
        decoder = FrameDecoder()
        assert decoder.feed(bytes(spoilt)) == []
        assert decoder.damaged > 0


def connected():
    headset, client, readings = Headset(), Client(), ReadingAssembler()
    while not client.is_ready:
        headset.link.receive(client.commands(0))
        readings.add(client.receive(headset.link.pull(), 0), 0)
    return headset, client, readings


def test_memory_is_bounded_for_endless_bytes_holes_and_strangers():
    headset, client, _ = connected()

    def flood(first):
        for _ in range(3000):
            client.receive(b"\1" * 3000, 0)
        for boot_id in (headset.boot_id, 7):
            for n in range(first, first + 12_000):
                client.receive(on_wire(sealed(2, b"\0\0", 2 * n, boot_id=boot_id)), 0)
        used = tracemalloc.get_traced_memory()[0]
        headset.link.receive(client.commands(first))
        client.receive(headset.link.pull(), 0)
        return used

    tracemalloc.start()
    try:
        first, second = flood(0), flood(12_000)
    finally:
        tracemalloc.stop()
    assert second - first < 50_000
    assert second < 4_000_000


_WORDS = st.one_of(st.integers(0, 40), st.integers(0, 2**32 - 1))
_PAYLOADS = st.one_of(
    st.binary(max_size=90),
    st.sampled_from([1, 2, 4, 9, 14, 40, 77]).flatmap(lambda n: st.binary(min_size=n, max_size=n)),
)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 18), _PAYLOADS, _WORDS, _WORDS), max_size=30))
def test_intact_frames_of_any_content_give_updates_or_counted_errors(frames):
    headset, client, readings = connected()
    for now, (kind, payload, sequence, sample) in enumerate(frames):
        wire = on_wire(sealed(kind, payload, sequence, sample, headset.boot_id))
        with suppress(InputError):
            readings.add(client.receive(wire, now), now)
        headset.link.receive(client.commands(now))
    assert client.decoder.damaged == headset.link.state.parser.damaged == 0


@given(
    st.lists(st.integers(0, 60), max_size=80), st.sampled_from([0, 2**32 - 30]), st.integers(0, 61)
)
def test_each_number_has_come_is_awaited_or_is_lost(arrivals, first, oldest):
    tracker = SequenceTracker(first)
    fresh = [tracker.arrive((first + n) % 2**32) for n in arrivals]
    assert [n - first for n in fresh if n is not None] == list(dict.fromkeys(arrivals))
    end = (first + 61) % 2**32
    tracker.update(LaneStatus((first + oldest) % 2**32, end, end, 0, 0, False))
    absent = [n for n in range(61) if n not in arrivals]
    assert [n - first for hole in tracker.holes for n in hole] == [n for n in absent if n >= oldest]
    assert tracker.lost == sum(n < oldest for n in absent)


@given(arrays(np.int32, (3, 150), elements=st.integers(-(2**23), 2**23 - 1)))
def test_raw_packing_is_lossless_for_any_counts(counts):
    encoder = Encoder(CoreConfig.design(profile_of(3)), raw=True)
    frames = FrameDecoder().feed(encoder.feed(counts) + encoder.flush())
    pieces = [raw_counts(frame.payload, 3) for frame in frames if frame.kind == Kind.RAW]
    assert np.array_equal(np.hstack(pieces), counts)


def test_a_descriptors_parts_come_together_in_any_order():
    payloads = [frame.payload for frame in FrameDecoder().feed(Encoder(CONFIG).describe())]
    random.Random(0).shuffle(payloads)
    parts = DescriptorParts()
    assert [parts.add(payload) for payload in payloads[1:] * 2] == [None] * 2 * (len(payloads) - 1)
    assert list(parts.missing()) == [payloads[0][0]]
    assert parts.add(payloads[0]) == CONFIG


def with_word(index, value):
    settings = bytearray(CONFIG.settings)
    struct.pack_into("<i", settings, 4 * index, value)
    return replace(CONFIG, settings=bytes(settings)).descriptor


def with_profile(**changes):
    return replace(CONFIG, text=json.dumps(json.loads(CONFIG.text) | changes).encode()).descriptor


ABSURD = {
    "empty": b"",
    "a million channels": with_word(0, 10**6),
    "channels that are not the profile's": with_word(0, 3),
    "no rate": with_word(1, 0),
    "a negative block": with_word(2, -12),
    "too few kernels": replace(CONFIG, kernels=CONFIG.kernels[:-2]).descriptor,
    "too few settings": replace(CONFIG, settings=CONFIG.settings[:80]).descriptor,
    "cut short": CONFIG.descriptor[:-40],
    "a scale of 0": with_profile(uv_per_count=0),
    "a name twice": with_profile(channels=["E1", "E1"]),
    "a later profile": with_profile(version=99),
    "endless nesting": replace(CONFIG, text=b"[" * 50_000).descriptor,
}


@pytest.mark.parametrize("name", ABSURD)
def test_an_absurd_descriptor_is_refused(name):
    with pytest.raises(InputError, match="headset's"):
        CoreConfig.from_descriptor(ABSURD[name])


@pytest.mark.parametrize("numbers", [(0, 0), (3, 3), (0, 60_000)])
def test_an_absurd_count_of_parts_is_refused(numbers):
    with pytest.raises(InputError, match="no wakeline core does"):
        DescriptorParts().add(struct.pack("<HH", *numbers) + b"x")


@given(st.integers(0, len(CONFIG.settings) // 4 - 1), st.integers(-(2**31), 2**31 - 1))
def test_a_descriptor_with_any_word_changed_is_refused_or_runs(index, value):
    with suppress(InputError):
        config = CoreConfig.from_descriptor(with_word(index, value))
        frames = FrameDecoder().feed(Encoder(config).feed(np.ones((2, 300), np.int32)))
        assert [frame.sample for frame in frames if frame.kind == Kind.QUALITY] == [128, 256]
