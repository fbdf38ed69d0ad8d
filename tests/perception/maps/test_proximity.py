import numpy as np

from perception.maps.proximity import centre_within

POINTS = np.array([(0.0, 0.0), (0.6, 0.0), (1.0, 0.4), (1.0, 0.5), (5.0, 5.0)])


def test_each_point_gets_the_last_centre_that_is_near():
    assert centre_within(POINTS, np.array([(0.2, 0.0), (1.0, 0.0)]), 0.5).tolist() == [0, 1, 1, -1, -1]


def test_no_centre_is_near_if_there_is_none():
    assert centre_within(POINTS, np.empty((0, 2)), 0.5).tolist() == [-1] * 5
