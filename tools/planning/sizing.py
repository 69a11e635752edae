"""Meeting a lifetime goal in emulation: size by the model, emulate, and adjust."""

import math
import statistics

from ...planner.design import Design
from ...planner.errors import PlanError
from ...planner.scenario import Goal, Scenario
from ..progress import Progress
from ..readers.scenario import Inputs
from .drafting import Draft, design_for
from .trials import Trial, try_design, try_seed
from .tuning import is_tuned, shared_like, tune

# The mean life must clear the goal by this share, and by this many deviations between seeds.
_LEAST_MARGIN = 0.025
_DEVIATIONS = 3.0
_CLOSE_ENOUGH = 1.03
_APART = 0.2
_MOST_TRIALS = 12
_CHECK_SEEDS = {"ideal": 3, "slotted": 8}
_FIRST_CHECK_SEED = 4_000_000_000


def can_resize(scenario: Scenario) -> bool:
    """Whether the goal leaves the planner something to adjust: the motes, field or batteries."""
    goal, field = scenario.goal, scenario.field
    if goal.lifetime_days is None or field.shape == "survey":
        return False
    has_extent = getattr(field, "radius_m", None) or getattr(field, "length_m", None)
    return goal.motes is None or not has_extent or scenario.method.supply == "battery"


def size_for_lifetime(inputs: Inputs, progress: Progress) -> Draft:
    """The smallest draft found whose emulated life clears the goal, whatever the seed."""
    goal_days = inputs.scenario.goal.lifetime_days or 0.0
    needed_days = goal_days * (1 + _LEAST_MARGIN)
    search = _Search(inputs, progress)
    search.tune_near(needed_days)
    for _ in range(_MOST_TRIALS):
        trial = search.smallest_lasting(needed_days)
        assert trial.draft is not None
        progress(f"Checking {trial.design.mote_count:,} motes on other seeds", None)
        seeds = range(_FIRST_CHECK_SEED, _FIRST_CHECK_SEED + _CHECK_SEEDS[inputs.scenario.link.mac])
        days = [trial.days, *(try_seed(trial.draft, seed).days for seed in seeds)]
        spread_days = max(_DEVIATIONS * statistics.stdev(days), 0.6 * _LEAST_MARGIN * goal_days)
        safe_days = min(statistics.fmean(days) - spread_days, *days)
        if safe_days >= goal_days:
            return trial.draft
        needed_days = trial.days * min(1.005 * goal_days / max(safe_days, 1e-9), 1.1)
    raise search.refusal()


class _Search:
    """Trials by size: a number of motes, or where that is fixed, the days asked of the model."""

    def __init__(self, inputs: Inputs, progress: Progress) -> None:
        self._inputs, self._progress = inputs, progress
        scenario = inputs.scenario
        self._goal = scenario.goal
        self._counts = scenario.goal.motes is None and scenario.method.supply == "motes"
        first = design_for(inputs)
        self._least = design_for(inputs, Goal()).mote_count if self._counts else 0
        self._obstacle = "more motes no longer lengthen it"
        self._shape: Design | None = None
        size = first.mote_count if self._counts else self._goal.lifetime_days or 0.0
        progress(f"Emulating {first.mote_count:,} motes", None)
        self._trials = {size: try_design(inputs, first)}

    def tune_near(self, needed_days: float) -> None:
        """For `optimal`, find how to share out about the right number of motes between rings."""
        if not is_tuned(self._inputs.scenario):
            return
        size, trial = next(iter(self._trials.items()))
        if trial.days >= needed_days and size <= self._least:
            return
        if not 0.8 < trial.days / needed_days < 1.25:
            self._step(needed_days)
        size, trial = list(self._trials.items())[-1]
        trial = tune(self._inputs, trial, self._progress)
        self._shape, self._trials = trial.design, {size: trial}

    def smallest_lasting(self, needed_days: float) -> Trial:
        for _ in range(_MOST_TRIALS):
            if not self._step(needed_days):
                break
        lasting = [size for size, trial in self._trials.items() if trial.days >= needed_days]
        if not lasting:
            raise self.refusal()
        return self._trials[min(lasting)]

    def refusal(self) -> PlanError:
        best = max(self._trials.values(), key=lambda trial: trial.days)
        start = f"goal.lifetime_days = {self._goal.lifetime_days:g} is not reached in emulation"
        if not best.days:
            return PlanError(f"{start}: the placed motes do not connect. Raise radio.max_range_m.")
        return PlanError(
            f"{start}: {self._obstacle}. The longest life found is {best.days:.4g} days, with "
            f"{best.design.mote_count} motes. Ask for {0.9 * best.days:.3g} days, or use a "
            "larger battery or a longer cycle."
        )

    def _step(self, needed_days: float) -> bool:
        """Try one more size, unless none is worth trying."""
        size = self._next_size(needed_days)
        if size is None or size in self._trials:
            return False
        try:
            design = self._design(size)
            self._progress(f"Emulating {design.mote_count:,} motes", None)
            self._trials[size] = try_design(self._inputs, design)
        except PlanError as error:
            self._obstacle = str(error).split(". ")[0]
            return False
        return True

    def _design(self, size: float) -> Design:
        inputs, shape = self._inputs, self._shape
        if not self._counts:
            design = design_for(inputs, self._goal.model_copy(update={"lifetime_days": size}))
            return shared_like(inputs, design, shape, design.mote_count) if shape else design
        if shape:
            return shared_like(inputs, shape, shape, int(size))
        return design_for(inputs, Goal(motes=int(size)))

    def _next_size(self, needed_days: float) -> float | None:
        """Interpolate between the smallest size that lasts and the next below; None when done."""
        days = {size: trial.days for size, trial in self._trials.items()}
        aim_days = needed_days * math.sqrt(_CLOSE_ENOUGH)
        above = min((size for size in days if days[size] >= needed_days), default=None)
        if above is None:
            return self._extrapolate(max(days), aim_days)
        below = max((size for size in days if size < above), default=None)
        if days[above] <= needed_days * _CLOSE_ENOUGH or above <= self._least:
            return None
        if below is None:
            return self._extrapolate(above, aim_days)
        if above - below <= max(self._counts, 0.004 * above):
            return None
        share = (aim_days - days[below]) / (days[above] - days[below])
        size = below + min(max(share, 0.1), 0.9) * (above - below)
        return min(max(round(size), below + 1), above - 1) if self._counts else size

    def _extrapolate(self, edge: float, aim_days: float) -> float | None:
        """Step beyond the sizes tried, at the rate at which life grew towards the last."""
        days = {size: trial.days for size, trial in self._trials.items() if trial.days}
        if edge not in days:
            return math.ceil(1.3 * edge)
        # Between sizes that are close, the luck of placement would swamp the rate.
        apart = [size for size in days if abs(math.log(size / edge)) > _APART]
        other = min(apart, key=lambda size: abs(size - edge), default=None)
        # Under the slotted MAC much of the drain is fixed, so life grows slower than the motes.
        slope = 0.5 if self._counts and self._inputs.scenario.link.mac == "slotted" else 1.0
        if other is not None:
            slope = math.log(days[edge] / days[other]) / math.log(edge / other)
        grows = aim_days > days[edge]
        if grows and other and edge > 1.5 * other and edge > 3 * min(days) and slope < 0.03:
            return None
        size = edge * min(max((aim_days / days[edge]) ** (1 / max(slope, 0.1)), 0.5), 2.0)
        if not self._counts:
            return float(size)
        return max(math.ceil(size), edge + 1) if grows else max(int(size), self._least)
