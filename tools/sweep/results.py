"""What a sweep found: each point's runs, and their means with confidence intervals."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from scipy.special import stdtrit

from .trial import Run

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """A mean over seeds, and its 95% confidence interval. One seed gives no interval."""

    mean: float
    low: float | None
    high: float | None

    @property
    def margin(self) -> float:
        """Half the interval's width, or 0 without one."""
        return 0.0 if self.high is None else self.high - self.mean


@dataclass(frozen=True)
class SweepPoint:
    """One value for each varied key. The estimates are over the `planned` seeds that gave a plan.

    `error` says why the first of the other seeds gave none. `extent_m` is the field's radius, or
    a line's length.
    """

    values: tuple[Any, ...]
    planned: int
    motes: Estimate | None
    lifetime_days: Estimate | None
    bound_days: Estimate | None
    extent_m: Estimate | None
    error: str | None
    runs: tuple[Run, ...]


@dataclass(frozen=True)
class Sweep:
    """A sweep's points, the last key changing fastest.

    `lost` counts the runs that no worker finished. The same sweep, run again, tries them again.
    """

    name: str
    keys: tuple[str, ...]
    seeds: int
    points: tuple[SweepPoint, ...]
    lost: int
    warnings: tuple[str, ...]


def estimate(samples: Sequence[float]) -> Estimate | None:
    """The mean, with the interval from Student's t."""
    if not samples:
        return None
    mean, count = statistics.fmean(samples), len(samples)
    if count == 1:
        return Estimate(mean, None, None)
    quantile = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
    margin = quantile * statistics.stdev(samples) / math.sqrt(count)
    return Estimate(mean, mean - margin, mean + margin)


def summarise(values: tuple[Any, ...], runs: Sequence[Run], error: str | None) -> SweepPoint:
    """The point that these runs make. `error` is why there are none, if so."""
    planned = [run for run in runs if run.error is None]
    return SweepPoint(
        values=values,
        planned=len(planned),
        motes=estimate([run.motes for run in planned if run.motes]),
        lifetime_days=estimate([run.lifetime_days for run in planned if run.lifetime_days]),
        bound_days=estimate([run.bound_days for run in planned if run.bound_days]),
        extent_m=estimate([run.extent_m for run in planned if run.extent_m]),
        error=next((run.error for run in runs if run.error), error),
        runs=tuple(runs),
    )
