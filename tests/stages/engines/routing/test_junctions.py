"""Where a new trace joins a track that was there."""

import numpy as np
import pytest
from boardflow.stages.engines.routing.junctions import straight_starts


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ((1.7j, 0.6 + 2.3j, 6 + 2.3j), [(0, 2.3)]),
        ((1.7j, 2 + 3.7j, 6 + 3.7j), []),  # it bends well away from the track
        ((1.7j, 0.6 + 2.3j, 0.6 + 6j), []),  # it goes on beside it
        ((2.7j, 0.6 + 3.3j, 6 + 3.3j), []),  # it would pass its end
    ],
)
def test_a_bend_inside_the_track_gives_way_to_a_straight_line(points, expected):
    found = straight_starts(np.array(points), np.array([0j]), np.array([3j]), np.array([0.8]))
    assert found == [pytest.approx(one) for one in expected]
