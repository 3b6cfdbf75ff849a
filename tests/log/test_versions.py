"""What version 1 wrote stays readable, and a later version is refused in plain words."""

import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import wakeline
from support import version1
from support.headset import on_wire, query, sealed
from support.signals import eeg_like, hostile, profile_of
from wakeline import FlagState, InputError, Log
from wakeline.core.config import CoreConfig
from wakeline.core.encoder import Encoder
from wakeline.core.filter_design import band_kernels
from wakeline.core.frames import FrameDecoder, Kind
from wakeline.core.payloads import decode_measures, is_well_formed, raw_counts
from wakeline.link.commands import STATUS_KIND, Status
from wakeline.link.descriptor import DescriptorParts
from wakeline.reference.filters import highpass_coefficients


def test_version_1_of_the_protocol_decodes_whole():
    decoder, parts = FrameDecoder(), DescriptorParts()
    frames = decoder.feed(version1.WIRE.read_bytes())
    assert decoder.damaged == 0
    assert {frame.kind for frame in frames} == {*Kind, STATUS_KIND}
    assert all(is_well_formed(frame.kind, frame.payload, 1) for frame in frames)
    *_, config = (parts.add(frame.payload) for frame in frames if frame.kind == Kind.DESCRIPTOR)
    assert (config.profile.channels, config.profile.rate_hz) == (("E1",), version1.RATE)

    stored = 0
    for frame in (frame for frame in frames if frame.kind == Kind.RAW):
        counts = raw_counts(frame.payload, 1)
        assert np.array_equal(counts, version1.signal()[:, frame.sample :][:, : counts.size])
        stored += counts.size
    assert stored == version1.SECONDS * version1.RATE - version1.GAP
    measures = decode_measures([(f.kind, f.sample, f.payload) for f in frames], version1.RATE, 1)
    filtered = lfilter(*highpass_coefficients(version1.RATE, 0.5), version1.signal()[0] * 0.5)
    assert measures.sd_uv.values[1] == pytest.approx(filtered[500:1500].std(), rel=0.005)
    assert measures.flags.anesthesia[[0, 40]].tolist() == [FlagState.CALIBRATING, FlagState.OFF]
    status = Status.parse([frame for frame in frames if frame.kind == STATUS_KIND][-1])
    assert status.lanes[0].next <= Counter(frame.lane for frame in frames)[0]
    assert (status.sample, status.order_tag) == (version1.SECONDS * version1.RATE, 1)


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


def test_version_1_of_the_log_opens_whole():
    log = Log(version1.LOG)
    before, after = log.counts()
    for _, counts in (before, after):
        assert np.array_equal(counts, version1.signal()[:, : counts.size])
    account = log.account
    assert (account.duration_s, account.reboots, account.closed) == (50, 1, True)
    assert account.stored_samples == before[1].size + after[1].size > 48 * version1.RATE
    assert [mark.text for mark in log.header.annotations] == ["eyes closed"]
    assert len(log.measures().flags) >= 48
    assert wakeline.Baseline(log.profile, log.measures().saved_baseline)
    assert wakeline.verify(version1.LOG).different_frames == 0


def test_a_later_log_is_refused(tmp_path):
    later = shutil.copy(version1.LOG, tmp_path / "later.wakeline")
    query(later, "PRAGMA user_version = 2")
    with pytest.raises(InputError, match=r"version 2.*reads up to 1\. Upgrade"):
        wakeline.read(later)
