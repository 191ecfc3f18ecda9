from hypothesis import given
from hypothesis import strategies as st

from asv_twin.core.counts import Counts
from asv_twin.core.records import Sentence
from asv_twin.recordings.timeline import in_order


def ordered(stamps):
    counts = Counts()
    items = in_order((("nmea", Sentence(float(stamp), "")) for stamp in stamps), 5.0, counts)
    return [record.stamp for _, record in items], dict(counts.dropped)


def test_records_late_within_the_window_take_their_place():
    assert ordered([1, 2, 5, 3, 4, 6]) == ([1, 2, 3, 4, 5, 6], {})


def test_a_backlog_beyond_the_window_is_counted_and_is_no_jump():
    stamps = [*range(100, 140), *range(101, 108), *range(140, 150)]
    assert ordered(stamps) == (list(range(100, 150)), {"late_record": 7})


def test_a_sensor_that_was_held_up_and_catches_up_is_late_and_no_jump():
    def scans(topic, stamps):
        return [(topic, Sentence(float(stamp), "")) for stamp in stamps]

    items = scans("a", [0]) + scans("b", range(21)) + scans("a", range(1, 25))
    counts = Counts()
    stamps = [record.stamp for _, record in in_order(items, 5.0, counts)]
    assert stamps == sorted(stamps)
    assert 14 <= counts.dropped["late_record"] <= 20


def test_a_lone_stamp_in_the_future_is_dropped():
    assert ordered([1, 2, 2e9, 3, 4]) == ([1, 2, 3, 4], {"stamp_in_future": 1})
    assert ordered([1, 2, 2e9]) == ([1, 2], {"stamp_in_future": 1})


def test_impossible_stamps_are_dropped():
    assert ordered([1, -5, "nan", 1e12, 2]) == ([1, 2], {"stamp_out_of_range": 3})


def test_reports_minutes_apart_are_all_kept():
    stamps = list(range(0, 3000, 180))
    assert ordered(stamps) == (stamps, {})


def test_a_loop_plays_whole_each_time():
    for length in (8, 20, 300):
        lap = list(range(100, 100 + length))
        assert ordered(lap * 3) == (lap * 3, {})


@given(st.lists(st.sampled_from([0, 0.5, 3, 20, 200, -2, -30, -500]), max_size=60))
def test_every_record_is_delivered_or_counted(steps):
    stamps = [1e5 + sum(steps[: index + 1]) for index in range(len(steps))]
    kept, dropped = ordered(stamps)
    assert len(kept) + sum(dropped.values()) == len(stamps)
    assert set(kept) <= set(stamps)
