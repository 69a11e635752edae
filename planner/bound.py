"""The longest that placed motes could last under any routing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .bound_dense import add_paths, paths_in_range
from .bound_program import Paths, Program, make_program
from .bound_solver import Guess, improve, opening_guess, solve_exactly
from .costs import Costs
from .layout import Layout
from .limits import SECONDS_PER_DAY
from .links import find_links, neighbour_counts, reach_m

EXACT_LINKS = 3_000
STORED_LINKS = 3_000_000
_SAMPLED_LINKS = 1_500_000
# The search stops by counting its work, not by the clock, so that every run gives the same figure.
_MOST_ROUNDS = 80
_MOTE_ROUNDS = 1_500_000
_MOTE_SWEEPS = 240_000


@dataclass(frozen=True)
class Bound:
    """No routing keeps every mote alive beyond `days`, and one reaches `days` / (1 + `gap`).

    `weights` prove the limit. They price a joule at each mote, by id, and are scaled so that
    all the batteries together are worth 1.
    """

    days: float
    gap: float
    weights: Floats


@dataclass
class _Proofs:
    """The best of each proof so far."""

    stakes: Floats
    least_wear: float = 0.0
    achieved_wear: float = np.inf

    @property
    def gap(self) -> float:
        return max(self.achieved_wear / self.least_wear - 1, 0.0) if self.least_wear else np.inf

    def note_stakes(self, program: Program, stakes: Floats, paths: Paths) -> None:
        wear = program.least_wear(stakes, paths)
        if wear > self.least_wear:
            self.least_wear, self.stakes = wear, stakes / stakes.sum()

    def note(self, program: Program, guess: Guess) -> Paths:
        paths = program.cheapest_paths(guess.stakes)
        self.note_stakes(program, guess.stakes, paths)
        self.achieved_wear = min(self.achieved_wear, program.achieved_wear(guess.flow, paths))
        return paths


def lifetime_bound(
    layout: Layout, costs: Costs, hop_limits: Sequence[int], gap: float = 0.01
) -> Bound:
    """A proven upper limit on the time to first death, over all the links of `find_links`.

    Each mote makes its expected reports, sends at the cheapest power level that reaches, and
    never retries. A mote with no path to the sink only pays its fixed drains. Small networks
    are solved exactly. Otherwise the search ends at `gap` or after a fixed amount of work, and
    the result gives the gap that it did prove.
    """
    if stores_links(layout, costs):
        program = make_program(layout, costs, find_links(layout, costs.radio, hop_limits))
        proofs = _prove(program, gap)
    else:
        proofs = _prove_dense(layout, costs, hop_limits, gap)
    days = costs.cycle_s / proofs.least_wear / SECONDS_PER_DAY
    return Bound(days, proofs.gap, proofs.stakes / layout.battery_j)


def stores_links(layout: Layout, costs: Costs) -> bool:
    """Whether all of a layout's links fit in memory."""
    if layout.measured is not None or len(layout.names) ** 2 <= STORED_LINKS:
        return True
    return bool(neighbour_counts(layout, reach_m(costs.radio)).sum() <= STORED_LINKS)


def _prove(program: Program, gap: float) -> _Proofs:
    exact = solve_exactly(program) if len(program.source) <= EXACT_LINKS else None
    rounds = min(_MOST_ROUNDS, _MOTE_ROUNDS // program.mote_count)
    return _search(program, exact or opening_guess(program), gap, rounds)[1]


def _search(program: Program, guess: Guess, gap: float, rounds: int) -> tuple[Guess, _Proofs]:
    proofs = _Proofs(guess.stakes)
    paths = proofs.note(program, guess)
    for done in range(rounds):
        if proofs.gap <= gap:
            break
        guess = improve(program, guess, paths, steps=100 + 5 * done)
        paths = proofs.note(program, guess)
    return guess, proofs


def _prove_dense(layout: Layout, costs: Costs, hop_limits: Sequence[int], gap: float) -> _Proofs:
    """Search on a sample of the links, prove on all of them, and add the links that were missed."""
    count = len(layout.names)
    most = min(64, _SAMPLED_LINKS // count)
    program = make_program(layout, costs, find_links(layout, costs.radio, hop_limits, most))
    guess = opening_guess(program)
    proofs = _Proofs(guess.stakes)
    for _ in range(min(20, _MOTE_SWEEPS // count)):
        guess, sampled = _search(program, guess, gap / 2, rounds=3)
        proofs.achieved_wear = min(proofs.achieved_wear, sampled.achieved_wear)
        paths = paths_in_range(layout, costs, hop_limits, sampled.stakes * program.per_battery)
        proofs.note_stakes(program, sampled.stakes, paths)
        if proofs.gap <= gap:
            break
        program, guess = add_paths(program, guess, layout, costs, paths)
    return proofs
