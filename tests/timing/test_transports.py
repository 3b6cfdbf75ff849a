"""Whatever the link does, the true gaps come back, the same from a file as live."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.reader_files import gaps_of, warned
from support.tools import FULL
from support.transports import COUNTERS, UNIX, Link, from_file, ganglion_count, gaps_both_ways, live

RATES = st.sampled_from([128, 200, 250, 256, 500])
DRIFTS = st.floats(-0.005, 0.005)
SEEDS = st.integers(0, 999)
STALLS = st.lists(
    st.tuples(st.floats(4, 8), st.floats(0.3, 3), st.sampled_from([1.5, 4, 1000])), max_size=1
)


@st.composite
def counted_links(draw):
    """Short losses anywhere, a stall that is caught up, and later an outage of any length."""
    count, packet = COUNTERS[draw(st.sampled_from(sorted(COUNTERS)))]
    rate = draw(RATES)
    places = st.integers(30, 22 * rate // packet)
    short = draw(st.lists(st.tuples(places, st.integers(1, 6)), max_size=12))
    outage = draw(st.integers(0, 4 * rate // packet) | st.sampled_from([100, 201, 256, 512]))
    losses = [*short, (24 * rate // packet, min(outage, 5 * rate // packet))]
    return Link(
        rate=rate,
        seconds=36,
        losses=[(packet * first, packet * length) for first, length in losses],
        count=count,
        bunch=packet * draw(st.sampled_from([1, 3] if packet > 4 else [1, 4, 9])),
        jitter_s=draw(st.sampled_from([0, 0.002, 0.015])),
        drift=draw(DRIFTS),
        stalls=draw(STALLS),
        decimals=draw(st.sampled_from([3, 6])),
        seed=draw(SEEDS),
    )


@settings(max_examples=3200 if FULL else 40)
@given(counted_links())
def test_a_counter_and_stamps_give_the_true_gaps(tmp_path_factory, link):
    assert gaps_both_ways(tmp_path_factory.mktemp("link"), link) == link.true_gaps()


@settings(max_examples=20)
@given(RATES, st.sampled_from([1, 9, 12, 120]), st.floats(0, 0.02), DRIFTS, STALLS, SEEDS)
def test_stamps_alone_give_the_rate_and_invent_no_gap(
    tmp_path_factory, rate, bunch, jitter_s, drift, stalls, seed
):
    link = Link(rate, 30, [], None, bunch, jitter_s, drift, stalls, 6, seed)
    recording = from_file(tmp_path_factory.mktemp("link"), link.rows())
    assert recording.rate == pytest.approx(rate, rel=0.0051)
    assert recording.gaps == live(link.rows(), rate).gaps == []


@settings(max_examples=15)
@given(
    RATES,
    st.sampled_from([9, 12, 25]),
    st.lists(st.integers(1, 20), min_size=3, max_size=3),
    st.floats(-0.001, 0.001),
    STALLS,
    SEEDS,
)
def test_stamps_alone_show_lost_packets(tmp_path_factory, rate, packet, lost, drift, stalls, seed):
    losses = [
        (at * rate // packet * packet, n * packet) for at, n in zip((24, 32, 40), lost, strict=True)
    ]
    link = Link(rate, 50, losses, None, packet, packet / rate / 25, drift, stalls, 6, seed)
    assert gaps_both_ways(tmp_path_factory.mktemp("link"), link) == link.true_gaps()


BYTE = COUNTERS["a byte"][0]


@st.composite
def trials(draw):
    """Runs of samples, singly or in bursts, with pauses between them that may vary."""
    rate, bunch = draw(RATES), draw(st.sampled_from([1, 1, 8, 12]))
    on, *pauses = (
        round(seconds * rate / bunch) * bunch
        for seconds in [
            draw(st.floats(0.5, 6)),
            *draw(st.lists(st.floats(0.3, 12), min_size=1, max_size=3)) * draw(st.integers(3, 8)),
        ]
    )
    ends = np.cumsum([on + pause for pause in pauses])
    return Link(
        rate=rate,
        seconds=(ends[-1] + on) / rate,
        losses=list(zip(ends - pauses, pauses, strict=True)),
        count=draw(st.sampled_from([None, BYTE])),
        bunch=bunch,
        jitter_s=draw(st.sampled_from([0, bunch / rate / 50])),
        decimals=draw(st.sampled_from([3, 6])),
        seed=draw(SEEDS),
    )


@settings(max_examples=1000 if FULL else 40)
@given(trials(), st.booleans())
def test_trials_keep_their_rate_and_get_their_pauses_as_gaps(tmp_path_factory, link, is_stated):
    recording = from_file(
        tmp_path_factory.mktemp("link"), link.rows(), link.rate if is_stated else None
    )
    assert (recording.rate, gaps_of(recording)) == (link.rate, link.true_gaps())


@pytest.mark.parametrize(("bunch", "loop_s"), [(12, 2e-6), (12, 1e-3), (128, 5e-4), (256, 1e-4)])
def test_bursts_are_not_taken_for_trials_and_their_rate_is_called_an_average(
    tmp_path, bunch, loop_s
):
    n = np.arange(7680)
    rows = replace(Link(256).rows(), stamps=UNIX + n // bunch * bunch / 256 + n % bunch * loop_s)
    recording = from_file(tmp_path, rows)
    assert (recording.rate, recording.gaps) == (256, [])
    assert warned(recording, "only on average")
    assert not warned(from_file(tmp_path, rows, 256), "Hz")


def test_trials_that_could_be_bursts_name_the_other_rate(tmp_path):
    link = Link(256, 39, [(at, 256) for at in range(256, 9900, 512)])
    recording = from_file(tmp_path, link.rows())
    assert (recording.rate, gaps_of(recording)) == (256, link.true_gaps())
    assert warned(recording, "only came in bursts, with no pause, pass --rate 128")


@pytest.mark.parametrize(
    ("counter", "rate", "loss"),
    [
        ("battery level for 128", 128, (257, 1)),
        ("a byte", 128, (250, 6)),
        ("packets of 4, by first sample", 128, (248, 16)),
        ("0 to 200", 128, (200, 1)),
        ("a late wrap at 1000", 250, (899, 1)),
    ],
)
def test_a_loss_at_one_of_the_first_wraps_does_not_teach_a_wrong_turn(
    tmp_path, counter, rate, loss
):
    link = Link(rate, 20, [loss], COUNTERS[counter][0], 4, 0.002, 0.003)
    assert gaps_both_ways(tmp_path, link) == [loss]


@pytest.mark.parametrize("turns", [1, 2, 9])
def test_whole_turns_of_a_counter_are_a_gap_and_a_stall_is_none(tmp_path, turns):
    link = Link(losses=[(3000, 256 * turns)], count=BYTE, bunch=10, stalls=[(5, 2, 1000)])
    assert gaps_both_ways(tmp_path, link) == [(3000, 256 * turns)]


def test_a_loss_after_rows_that_waited_in_a_buffer_is_where_the_counter_skips(tmp_path):
    link = Link(losses=[(2750, 500)], count=BYTE, jitter_s=0.001, stalls=[(10, 3, 1000)])
    assert gaps_both_ways(tmp_path, link) == [(2750, 500)]


@pytest.mark.parametrize("first_packet", [1, 101])
def test_a_ganglion_loses_packets_of_two_and_its_lone_packet_0(tmp_path, first_packet):
    losses = [(195, 2), (802, 2), (1206, 1), (1408, 40), (3015, 201), (4021, 299)]
    link = Link(200, 30, losses, ganglion_count(first_packet), jitter_s=0.004)
    assert gaps_both_ways(tmp_path, link) == link.true_gaps()


def test_a_third_of_the_samples_lost_leaves_the_rate_as_it_is(tmp_path):
    link = Link(200, 20, [(at, 2) for at in range(4, 3990, 6)], lambda n: n % 201, 6, 0.001)
    recording = from_file(tmp_path, link.rows())
    assert (recording.rate, gaps_of(recording)) == (200, link.true_gaps())


@pytest.mark.parametrize("lost", [1, 25, 213])
def test_stamps_that_are_spread_over_a_dropout_leave_it_one_gap(tmp_path, lost):
    """As BrainFlow stamps a Muse: each packet's rows from the last packet's arrival to its own."""
    link = Link(256, 30, [(130 * 12, 12 * lost)], lambda n: (n // 12 + 65_400) % 65_536, 12)
    rows = link.rows()
    arrivals = np.r_[UNIX, rows.stamps[11::12]]
    spread = np.interp(np.arange(1, len(rows) + 1) / 12, range(len(arrivals)), arrivals)
    assert gaps_both_ways(tmp_path, link, replace(rows, stamps=spread)) == [(1560, 12 * lost)]


@pytest.mark.parametrize(
    ("shift_s", "gaps", "said"),
    [
        (0.05, [], None),
        (0.5, [], "The counter is believed"),
        (3.52, [(3000, 880)], "taken as a pause"),
        (-30, [], "step back 1 time(s), first at 12.0 s, where the sample counter runs on"),
    ],
)
def test_a_counter_that_runs_on_outranks_stamps_that_shift(tmp_path, shift_s, gaps, said):
    rows = Link(count=BYTE, bunch=4).rows()
    rows.stamps[3000:] += shift_s
    for recording in (from_file(tmp_path, rows, 250), live(rows, 250)):
        assert gaps_of(recording) == gaps
        assert warned(recording, said) if said else not warned(recording, "stamps")


def test_row_numbers_do_not_hide_a_loss_that_a_sample_clock_shows(tmp_path):
    link = Link(losses=[(3000, 10)])
    rows = replace(link.rows(), counts=np.arange(7490.0))
    assert gaps_both_ways(tmp_path, link, rows) == [(3000, 10)]


@pytest.mark.parametrize("stamped", [True, False])
def test_a_counter_that_starts_again_is_not_read_as_a_loss(tmp_path, stamped):
    link = Link(losses=[(3000, 25)], count=lambda n: np.where(n < 3000, n, n - 3025) % 1024)
    rows = link.rows()
    rows.counts[:3000] = (rows.counts[:3000] + 200) % 1024
    if not stamped:
        rows.stamps[:] = np.nan
    recording = from_file(tmp_path, rows, 250)
    assert gaps_of(recording) == [(3000, 25 if stamped else 1)]
    assert warned(recording, "starts again 1 time(s), first at 12.0 s")


@pytest.mark.parametrize("garbled", [[77], [200, 3], [9, 250, 140]])
def test_a_few_garbled_counts_lose_nothing(tmp_path, garbled):
    link = Link(seconds=10, count=BYTE, bunch=4)
    rows = link.rows()
    rows.counts[1300 : 1300 + len(garbled)] = garbled
    assert gaps_both_ways(tmp_path, link, rows) == []
    assert warned(from_file(tmp_path, rows), f"garbled in {len(garbled)} row(s)")


@pytest.mark.parametrize("count", [BYTE, None])
def test_rows_that_come_twice_are_read_once(tmp_path, count):
    link = Link(seconds=10, losses=[(1500, 3)], count=count)
    rows = link.rows()
    twice = rows.part(np.repeat(np.arange(len(rows)), 2))
    for recording in (from_file(tmp_path, twice), live(twice, 250)):
        assert (recording.rate, gaps_of(recording)) == (250, [(1500, 3)])
        np.testing.assert_array_equal(recording.data, rows.data)
        assert warned(recording, "2497 row(s)")


def test_a_lag_in_the_last_rows_is_no_gap_and_is_said_to_be_undecided(tmp_path):
    rows = Link(seconds=20, bunch=10, stalls=[(19, 4, 1000)]).rows()
    recording = from_file(tmp_path, rows, 250)
    assert recording.gaps == []
    assert warned(recording, "too soon to tell a loss from a delay")


def test_stamps_in_whole_seconds_give_the_rate_and_a_long_loss(tmp_path):
    rows = Link(rate=128, seconds=60, losses=[(3840, 640)]).rows()
    recording = from_file(tmp_path, replace(rows, stamps=np.floor(rows.stamps)))
    assert (recording.rate, gaps_of(recording)) == (128, [(3840, 640)])
