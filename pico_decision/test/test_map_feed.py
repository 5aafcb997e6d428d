"""What the navigator is told of a new attempt, whenever the mapper's news of it arrives."""

import numpy as np

from pico_common.geometry import Pose
from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision, Placement
from pico_decision._map_feed import MapFeed


class Listener(list):
    def has(self, _):
        return True

    def tell(self, method, *_):
        self.append(method)


def after_start():
    feed, navigator = MapFeed(), Listener()
    feed.on_revision(MapRevision(1.0))
    feed.on_grid(Grid(1.0, 0.05, 0.0, 0.0, np.zeros((1, 1), np.int8)))
    feed.on_localisation(Localisation(10.0, Pose()))
    feed.update(navigator)
    feed.new_attempt(10.0)
    return feed, Listener()


def test_the_old_frame_is_withheld_for_as_long_as_a_slow_mapper_takes():
    feed, navigator = after_start()
    for _ in range(100):
        feed.update(navigator)
    assert (feed.localisation, navigator) == (None, [])
    feed.on_localisation(Localisation(10.1, Pose(), corrections=1))
    feed.on_revision(MapRevision(10.1, 1, 1, 1, Placement.FOUND))
    feed.update(navigator)
    assert (feed.localisation, navigator) == (None, [])
    feed.on_grid(Grid(10.1, 0.05, 0.0, 0.0, np.zeros((1, 1), np.int8)))
    feed.update(navigator)
    assert navigator == ["new_attempt", "on_known_map", "on_grid"]
    assert feed.localisation.stamp_s == 10.1


def test_the_attempt_begins_even_if_the_mapper_has_not_heard_of_it():
    feed, navigator = after_start()
    feed.on_localisation(Localisation(11.5, Pose()))
    feed.update(navigator)
    feed.update(navigator)
    assert navigator == ["new_attempt", "on_known_map", "on_grid"]
