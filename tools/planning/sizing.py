"""Meeting a lifetime goal in emulation: size by the model, emulate, and adjust."""

import math
import statistics
from dataclasses import dataclass

from ...planner.candidates import CutOffError
from ...planner.design import Design
from ...planner.errors import PlanError
from ...planner.scenario import Goal, Scenario
from ..emulator.lifetime import Life, emulate_life
from ..progress import Progress
from ..readers.scenario import Inputs
from .drafting import Draft, design_for, draft

# The mean life must clear the goal by this share, and by this many deviations between seeds.
_LEAST_MARGIN = 0.02
_DEVIATIONS = 3.0
_CLOSE_ENOUGH = 1.03
_MOST_TRIALS = 12
_SEARCH_EFFORT = 0.5
_CHECK_SEEDS = {"ideal": 3, "slotted": 8}
_FIRST_CHECK_SEED = 4_000_000_000


@dataclass(frozen=True)
class _Trial:
    size: float
    draft: Draft | None
    days: float


def can_resize(scenario: Scenario) -> bool:
    """Whether the goal leaves the planner something to adjust: the motes, field or batteries."""
    goal, field = scenario.goal, scenario.field
    if goal.lifetime_days is None or field.shape == "survey":
        return False
    return goal.motes is None or not _has_extent(scenario) or scenario.method.supply == "battery"


def size_for_lifetime(inputs: Inputs, progress: Progress) -> Draft:
    """The smallest draft found whose emulated life clears the goal, whatever the seed."""
    search = _Search(inputs, progress)
    goal_days = inputs.scenario.goal.lifetime_days or 0.0
    needed_days = goal_days * (1 + _LEAST_MARGIN)
    for _ in range(_MOST_TRIALS):
        trial = search.smallest_lasting(needed_days)
        assert trial.draft is not None
        progress(f"Checking {trial.draft.plan.mote_count:,} motes on other seeds", None)
        seeds = range(_CHECK_SEEDS[inputs.scenario.link.mac])
        days = [trial.days, *(_search_life(trial.draft, _FIRST_CHECK_SEED + k).days for k in seeds)]
        mean_days = statistics.fmean(days)
        safe_days = mean_days - max(_DEVIATIONS * statistics.stdev(days), _LEAST_MARGIN * goal_days)
        if min(safe_days, *days) >= goal_days:
            return trial.draft
        needed_days = trial.days * min(1.005 * goal_days / max(min(safe_days, *days), 1e-9), 1.1)
    raise search.refusal()


def _search_life(placed: Draft, seed: int | None = None) -> Life:
    return emulate_life(placed.plan, seed, _SEARCH_EFFORT)


def _has_extent(scenario: Scenario) -> bool:
    return bool(getattr(scenario.field, "radius_m", 0) or getattr(scenario.field, "length_m", 0))


class _Search:
    """A size is a number of motes, or where that is fixed, the days asked of the model."""

    def __init__(self, inputs: Inputs, progress: Progress) -> None:
        self._inputs, self._progress = inputs, progress
        scenario = inputs.scenario
        self._goal = scenario.goal
        self._counts = scenario.goal.motes is None and scenario.method.supply == "motes"
        first = design_for(inputs)
        self._least = design_for(inputs, Goal()).mote_count if self._counts else 0
        self._obstacle = "more motes no longer lengthen it"
        size = first.mote_count if self._counts else self._goal.lifetime_days or 0.0
        self._trials = [self._try(size, first)]

    def smallest_lasting(self, needed_days: float) -> _Trial:
        for _ in range(_MOST_TRIALS):
            size = self._next_size(needed_days)
            if size is None:
                break
            try:
                self._trials.append(self._try(size))
            except PlanError as error:
                self._obstacle = str(error).rstrip(".")
                break
        lasting = [trial for trial in self._trials if trial.days >= needed_days]
        if not lasting:
            raise self.refusal()
        return min(lasting, key=lambda trial: trial.size)

    def refusal(self) -> PlanError:
        best = max(self._trials, key=lambda trial: trial.days)
        start = f"goal.lifetime_days = {self._goal.lifetime_days:g} is not reached in emulation"
        if best.draft is None:
            return PlanError(f"{start}: the placed motes do not connect. Raise radio.max_range_m.")
        return PlanError(
            f"{start}: {self._obstacle}. The longest life found is {best.days:.4g} days, with "
            f"{best.draft.plan.mote_count} motes. Ask for {0.9 * best.days:.3g} days, or use a "
            "larger battery or a longer cycle."
        )

    def _try(self, size: float, design: Design | None = None) -> _Trial:
        goal = Goal(motes=int(size)) if self._counts else self._goal
        if not self._counts:
            goal = goal.model_copy(update={"lifetime_days": size})
        design = design or design_for(self._inputs, goal)
        self._progress(f"Emulating {design.mote_count:,} motes", None)
        try:
            placed = draft(self._inputs, design)
        except CutOffError:
            return _Trial(size, None, 0.0)
        return _Trial(size, placed, _search_life(placed).days)

    def _next_size(self, needed_days: float) -> float | None:
        """Interpolate between the smallest size that lasts and the next below; None when done."""
        above = min(
            (trial for trial in self._trials if trial.days >= needed_days),
            key=lambda trial: trial.size,
            default=None,
        )
        smaller = [trial for trial in self._trials if above is None or trial.size < above.size]
        below = max(smaller, key=lambda trial: trial.size, default=None)
        aim_days = needed_days * math.sqrt(_CLOSE_ENOUGH)
        if above is None:
            return self._extrapolate(below or self._trials[0], aim_days)
        if (above.days <= needed_days * _CLOSE_ENOUGH and below) or above.size <= self._least:
            return None
        if below is None:
            return self._extrapolate(above, min(aim_days, above.days / 1.03))
        if above.size - below.size <= max(self._counts, 0.004 * above.size):
            return None
        share = (aim_days - below.days) / (above.days - below.days)
        size = below.size + min(max(share, 0.2), 0.8) * (above.size - below.size)
        return min(max(round(size), below.size + 1), above.size - 1) if self._counts else size

    def _extrapolate(self, edge: _Trial, aim_days: float) -> float | None:
        """Step beyond the sizes tried, at the rate at which life has grown with size so far."""
        known = sorted((trial for trial in self._trials if trial.days), key=lambda t: t.size)
        slope = 1.0
        if len(known) > 1:
            slope = math.log(known[-1].days / known[0].days)
            slope /= math.log(known[-1].size / known[0].size)
        grows = aim_days > edge.days
        if grows and len(known) > 3 and known[-1].size > 3 * known[0].size and slope < 0.03:
            return None
        factor = (aim_days / edge.days) ** (1 / max(slope, 0.1)) if edge.days else 1.3
        size = edge.size * min(max(factor, 0.5), 2.0)
        if not self._counts:
            return size
        return max(math.ceil(size), edge.size + 1) if grows else max(int(size), self._least)
