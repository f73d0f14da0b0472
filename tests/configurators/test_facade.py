import numpy as np

from acpp.configurators.smac.facade import principal_components


def test_a_constant_feature_whose_mean_is_rounded_adds_nothing():
    features = {str(number): (0.1, 4.26, float(number)) for number in range(50)}
    points = np.array(list(principal_components(list(features), features).values()))
    assert np.ptp(points, axis=0).round(9).tolist() == [1, 0, 0]
