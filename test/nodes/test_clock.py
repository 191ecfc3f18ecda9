import time

import pytest

from asv_twin.nodes.clock import Clock


def test_simulated_time_is_the_clock_topic_or_data_just_ahead_of_it():
    clock = Clock(simulated=True, may_follow=True)
    clock.set_simulated(100.0)
    clock.observe(100.2)
    clock.observe(103.0)
    assert (clock.now(), clock.jumped_back()) == (100.2, False)


def test_only_a_jump_back_is_a_reset():
    clock, jumps = Clock(simulated=True, may_follow=False), []
    for now in (100.0, 5000.0, 4999.9, 100.0, 101.0):
        clock.set_simulated(now)
        jumps.append(clock.jumped_back())
    assert jumps == [False, False, False, True, False]


def test_old_stamps_are_followed_and_one_stray_stamp_is_not():
    clock = Clock(simulated=False, may_follow=True)
    for stamp in (1000.0, 1001.0, 2e9, 5.0, 1002.0):
        clock.observe(stamp)
    assert clock.following
    assert clock.now() == pytest.approx(1002.0, abs=1.0)
    clock.jumped_back()
    for stamp in (500.0, 500.1, 500.2):
        clock.observe(stamp)
    assert clock.jumped_back()


@pytest.mark.parametrize(("may_follow", "stamps"), [(False, [-60.0]), (True, [0.0, -60.0])])
def test_a_commanding_node_or_one_with_a_timely_input_keeps_its_clock(may_follow, stamps):
    clock = Clock(simulated=False, may_follow=may_follow)
    for offset in stamps:
        clock.observe(time.time() + offset)
    assert not clock.following
