"""L-BFGS for a convex function whose curvature along each axis is roughly known.

SciPy's takes no such hint, works in double precision, and costs every worker half a second to
import. With it, fitting the model was most of a search's overhead.
"""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

_MEMORY = 5
_HALVINGS = 12
_ENOUGH = 1e-4
"""Of the gain that its slope promises, a step has to deliver this share."""


def descend(
    function: Callable[[Floats], tuple[float, Floats]], point: Floats, curvature: Floats, steps: int
) -> Floats:
    """The point after so many steps downhill. `function` gives a value and its gradient."""
    value, gradient = function(point)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    for _ in range(steps):
        step = _direction(gradient, curvature, history)
        for _ in range(_HALVINGS):
            reached, new_gradient = function(point + step)
            if reached < value + _ENOUGH * float(gradient @ step):
                break
            step = step / np.float32(2)
        else:
            break  # the bottom, as far as single precision can tell
        change = new_gradient - gradient
        if (bend := float(step @ change)) > 0:
            history.append((step, change, bend))
        point, value, gradient = point + step, reached, new_gradient
    return point


def _direction(
    gradient: Floats, curvature: Floats, history: deque[tuple[Floats, Floats, float]]
) -> Floats:
    direction, shares = -gradient, []
    for step, change, bend in reversed(history):
        shares.append(step @ direction / bend)
        direction -= shares[-1] * change
    direction /= curvature
    if history:
        _, change, bend = history[-1]
        direction *= bend / (change @ (change / curvature))
    for step, change, bend in history:
        direction += (shares.pop() - change @ direction / bend) * step
    return direction
