import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pico_tools.report.thinning import Thinned


def test_a_long_stream_stays_within_its_budget_evenly_spread_and_keeps_its_pins():
    kept, pinned = Thinned(100, 1.0), {1237, 1238, 7001}
    for time_s in range(10_000):
        if time_s in pinned or kept.due(time_s):
            kept.add(time_s, time_s, pin=time_s in pinned)
    assert 40 < len(kept.items) <= 100
    assert pinned <= set(kept.items)
    assert np.diff([0, *kept.items, 10_000]).max() < 500


def test_when_pins_overflow_the_highest_survive():
    kept = Thinned(100, 1.0)
    for time_s in range(5000):
        kept.add(time_s, time_s, pin=1 if time_s % 500 else 2)
    assert len(kept.items) <= 100
    assert set(range(0, 5000, 500)) <= set(kept.items)


@given(st.lists(st.tuples(st.floats(0, 5), st.integers(1, 25), st.integers(0, 3)), min_size=1))
def test_the_budget_holds_for_any_stream(steps):
    kept, time_s = Thinned(50, 0.1), 0.0
    for index, (gap_s, cost, pin) in enumerate(steps):
        time_s += gap_s
        kept.add(time_s, (index, cost), cost, pin)
        assert sum(cost for _, cost in kept.items) <= 50
    assert kept.items == sorted(kept.items)
    assert (kept.items[0][0], kept.items[-1][0]) == (0, len(steps) - 1)
