import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routing.engine.crowd import NO_GATE, Courses, gate_rates, simulate, waits


def through_one_gate(walk_s, deadline_s):
    count = len(walk_s)
    walks = np.column_stack([walk_s, np.zeros(count)]).ravel()
    latest_s = np.tile([np.inf, deadline_s], count)
    return Courses(np.arange(count + 1) * 2, walks, latest_s, np.tile([0, NO_GATE], count))


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(1, 60)), min_size=1, max_size=12))
def test_a_gate_clears_when_lindleys_recursion_says_it_does(parties):
    walk_s, people = np.array(parties).T
    # The queue last emptied at somebody's arrival, and has served everyone since without a pause.
    expected_s = max(start + people[walk_s >= start].sum() / 2 for start in walk_s)

    crowd = simulate(through_one_gate(walk_s, np.inf), people.copy(), np.zeros(len(people)), np.array([2.0]))

    assert crowd.arrive_s.max() == pytest.approx(expected_s)
    assert crowd.safe.tolist() == people.tolist()


def test_those_still_queueing_when_the_water_comes_are_lost():
    crowd = simulate(through_one_gate([100], 150), np.array([500]), np.zeros(1), np.array([2.0]))

    assert crowd.safe.tolist() == [100]


def test_spread_departures_shorten_the_queue():
    courses, rates = through_one_gate([100], np.inf), np.array([2.0])

    def longest_wait_s(spread_s):
        crowd = simulate(courses, np.array([500]), np.array([300.0]), rates, spread_s)
        assert crowd.depart_s.mean() == pytest.approx(300)
        return waits(courses, crowd, rates)[2].max(initial=0)

    assert (longest_wait_s(0), longest_wait_s(300)) == (245, 0)


def test_streets_pass_people_by_their_width_and_doors_by_their_shelters_size():
    assert gate_rates(np.array([2.0, 10]), np.array([100, 3000])).tolist() == [2.6, 13, 1.3, 5]
