"""What version 1 wrote stays readable, and a later version is refused in plain words."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import wakeline
from compatibility import wire
from compatibility.fixtures import FIRST, unpack
from support.headset import on_wire, query, sealed
from support.signals import eeg_like, hostile, profile_of
from wakeline import FlagState, InputError
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.filter_design import band_kernels
from wakeline.core.frames import FrameDecoder, Kind, decode_measures, is_well_formed, raw_counts
from wakeline.link.protocol import STATUS_KIND, DescriptorParts, Status
from wakeline.reference.filters import highpass_coefficients


def test_version_1_of_the_protocol_decodes_whole():
    decoder, parts = FrameDecoder(), DescriptorParts()
    frames = decoder.feed((FIRST / "wire.frames").read_bytes())
    assert decoder.damaged == 0
    assert {frame.kind for frame in frames} == {*range(1, 11), Kind.CHECKPOINT, STATUS_KIND}
    assert all(is_well_formed(frame.kind, frame.payload, 1) for frame in frames)
    *_, config = (parts.add(frame.payload) for frame in frames if frame.kind == Kind.DESCRIPTOR)
    assert (config.profile.channels, config.profile.rate_hz) == (("E1",), wire.RATE)

    stored = 0
    for frame in (frame for frame in frames if frame.kind == Kind.RAW):
        counts = raw_counts(frame.payload, 1)
        assert np.array_equal(counts, wire.signal()[:, frame.sample :][:, : counts.size])
        stored += counts.size
    assert stored == wire.SECONDS * wire.RATE - wire.GAP
    measures = decode_measures([(f.kind, f.sample, f.payload) for f in frames], wire.RATE, 1)
    filtered = lfilter(*highpass_coefficients(wire.RATE, 0.5), wire.signal()[0] * 0.5)
    assert measures.sd_uv.values[1] == pytest.approx(filtered[500:1500].std(), rel=0.005)
    assert measures.flags.anesthesia[[0, 40]].tolist() == [FlagState.CALIBRATING, FlagState.OFF]
    status = Status.parse([frame for frame in frames if frame.kind == STATUS_KIND][-1])
    assert status.lanes[0].next <= Counter(frame.lane for frame in frames)[0]
    assert (status.sample, status.order_tag) == (wire.SECONDS * wire.RATE, 1)


def test_the_unpacker_in_the_protocols_description_is_right():
    page = (Path(__file__).parents[2] / "docs" / "protocol.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    counts = np.vstack([eeg_like(2, 3, 128), hostile(128, 3, band_kernels(128))[[1, 4]]])
    encoder = Encoder(CoreConfig.design(profile_of(4)), raw=True)
    frames = FrameDecoder().feed(encoder.feed(counts) + encoder.flush())
    rows = [row for f in frames if f.kind == Kind.RAW for row in names["unpack"](f.payload, 4)]
    assert rows == counts.T.tolist()


def test_frames_of_a_later_protocol_are_told_from_damage():
    decoder = FrameDecoder()
    assert decoder.feed(on_wire(sealed(Kind.QUALITY, b"\0", version=2))) == []
    assert (decoder.other_versions, decoder.damaged) == ({2: 1}, 0)


def test_a_later_log_is_refused(tmp_path):
    later = unpack(FIRST / "logs" / "no_raw.wakeline.xz", tmp_path)
    query(later, "PRAGMA user_version = 2")
    with pytest.raises(InputError, match=r"version 2.*reads up to 1\. Upgrade"):
        wakeline.read(later)
