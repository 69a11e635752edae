"""Finding where a goal stops being met. A shortfall is at most 0 where the goal is met."""

import math
from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq


def edge(
    shortfall: Callable[[float], float], met: float, limit: float, step: float, tolerance: float
) -> float:
    """The value nearest `limit` that meets the goal, starting from `met`, which does.

    Both are positive. The first try is `step` further on a log scale, as is `tolerance`. The
    answer is always a value that was tried, so a shortfall with jumps cannot mislead.
    """
    passed = [met]
    span = math.log(limit / met)

    @cache
    def probe(distance: float) -> float:
        value = limit if distance == abs(span) else met * math.exp(math.copysign(distance, span))
        short = shortfall(value)
        if short <= 0:
            passed.append(value)
        return short if distance else min(short, 0.0)

    near, far = 0.0, min(step, abs(span))
    while probe(far) <= 0:
        if far == abs(span):
            return limit
        near, far = far, min(4 * far, abs(span))
    # An exact 0 may lie on a plateau, where the root finder would stop short of the edge.
    brentq(lambda at: probe(at) or -tolerance / 2, near, far, xtol=tolerance, disp=False)
    return max(passed) if span > 0 else min(passed)


def least_count(meets: Callable[[int], bool], failed: int, met: int) -> int:
    """The least count above `failed` that meets the goal, given that `met` does."""
    while met - failed > 1:
        middle = (failed + met) // 2
        failed, met = (failed, middle) if meets(middle) else (middle, met)
    return met
