import numpy as np
import pytest

from asv_twin.core.records import Sentence
from asv_twin.pipeline.config import build_settings
from asv_twin.pipeline.runner import IDLE_LIMIT, Pipeline
from asv_twin.pipeline.stage import Stage
from asv_twin.pipeline.timing import Timing
from asv_twin.pipeline.topics import topic_of
from asv_twin.pipeline.wiring import WIRING, stages_for


class Counter(Stage):
    """At each tick, says how many records it has had."""

    def __init__(self, period):
        super().__init__(build_settings())
        self.period, self.seen = period, 0

    def receive(self, topic, record):
        self.seen += 1
        return ()

    def tick(self, now):
        return [("count", Sentence(now, str(self.seen)))]

    def reset(self):
        self.seen = 0


def ticks(stamps, period=1.0):
    pipeline, heard = Pipeline(), []
    pipeline.add("counter", Counter(period), ["nmea"])
    pipeline.listen(lambda topic, r: topic == "count" and heard.append((r.stamp, int(r.text))))
    for stamp in stamps:
        pipeline.feed("nmea", Sentence(stamp, ""))
    pipeline.advance(stamps[-1])
    return heard


def test_a_tick_sees_the_data_up_to_its_time_and_no_later():
    assert ticks([0.5, 1.0, 1.0, 1.001, 3.0]) == [(1, 3), (2, 4), (3, 5)]


def test_ticks_stay_on_the_grid_at_unix_times():
    stamps = [stamp for stamp, _ in ticks([1.7e9, 1.7e9 + 100], period=0.1)]
    assert len(stamps) == 1001
    assert stamps[::10] == [1.7e9 + second for second in range(101)]


def test_years_of_silence_are_skipped():
    heard = ticks([0.0, 1e9, 1e9 + 1])
    assert len(heard) <= IDLE_LIMIT + 4
    assert heard[-2:] == [(1e9, 2), (1e9 + 1, 3)]


def test_percentiles_agree_with_numpy():
    durations, timing = np.random.default_rng(0).lognormal(-6, 1, 5000), Timing()
    for duration in durations:
        timing.add(duration)
    for percent in (50, 99):
        expected = np.percentile(durations, percent)
        assert timing.percentile(percent) == pytest.approx(expected, rel=0.02)


def test_only_stages_with_a_source_run():
    def names(topics, **layer):
        return [wiring.name for wiring in stages_for(topics, build_settings(layer))]

    assert names({"nmea"}) == ["ais", "own_ship", "tracker"]
    assert names({"scan", "odom", "route"})[-3:] == ["guidance", "observer", "safety_filter"]
    assert "guidance" in names({"odom"}, route={"waypoints": [[0, 100]]})


@pytest.mark.parametrize("wiring", WIRING.values(), ids=WIRING)
def test_a_stage_is_driven_by_inputs_on_declared_topics(wiring):
    assert all(topic_of(topic).meaning for topic in (*wiring.inputs, *wiring.outputs))
    assert all(topic_of(topic).meaning for topic in wiring.driven_by)
