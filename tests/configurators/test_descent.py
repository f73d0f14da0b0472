"""The descent finds the bottom of a bowl, however unevenly it is stretched."""

import numpy as np
import pytest

from acpp.configurators.surrogate.descent import descend


def bowl(seed):
    rng = np.random.default_rng(seed)
    axes = rng.normal(size=(120, 40)) * np.geomspace(0.03, 30, 40)
    hessian, bottom = (axes.T @ axes).astype(np.float32), rng.normal(size=40).astype(np.float32)

    def function(point):
        gradient = hessian @ (point - bottom)
        return float(gradient @ (point - bottom)) / 2, gradient

    return function, hessian.diagonal(), bottom


@pytest.mark.parametrize("misjudged", [0.02, 1, 50])
@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_bottom(seed, misjudged):
    function, curvature, bottom = bowl(seed)
    found = descend(function, np.zeros_like(bottom), misjudged * curvature, 40)
    assert found == pytest.approx(bottom, abs=0.02)


def test_it_stays_at_the_bottom():
    function, curvature, bottom = bowl(0)
    assert descend(function, bottom, curvature, 5).tolist() == bottom.tolist()
