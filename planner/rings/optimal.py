"""Densities and routing chosen together, for the fewest motes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..limits import MAX_MOTES
from .demand import ENDLESS, motes_needed, on_demand, round_up
from .flows import Flows, Program, solve
from .model import RingModel, Route, Target
from .rules import least_energy, longest_hop, next_ring, same_hop, uniform_ring
from .search import largest_within
from .split import split

MAX_WHOLE_RINGS = 24
# A limit on nodes, unlike one on time, gives the same plan on every machine.
_MAX_NODES = 200
_MAX_TANGENTS = 20
# Leaves room for the solver's tolerance, so that a ring it fills exactly needs no further mote.
_MARGIN = 1 - 1e-6
# Among routes that need equally many motes, this picks the one that spends least.
_THRIFT = 1e-6


def joint_routes(model: RingModel, target: Target) -> Iterator[Route]:
    """The route that needs the fewest unrounded motes, then any that may need fewer whole ones."""
    floor, budget_j = model.floor, target.budget_j
    if target.motes is None and math.isinf(budget_j):
        yield split(model, floor, floor)
        return
    plain = [
        rule(model, floor, floor)
        for rule in (least_energy, longest_hop, same_hop, next_ring, uniform_ring)
    ]
    program = _FewestMotes(model, plain)
    if target.motes is not None:
        yield program.longest_lived(target.motes)
    else:
        route = program.route_at(budget_j)
        motes = on_demand(model, route, target)
        if np.allclose(motes, floor, rtol=1e-5):
            yield split(model, floor, floor)
        yield route
        if motes.sum() <= 10 * MAX_MOTES and (round_up(motes) > round_up(floor)).any():
            yield from program.whole_routes(budget_j, round_up(motes))
    yield from plain


class _FewestMotes:
    """The linear program: fewest motes, with flows conserved and every ring within its budget.

    A ring makes floor·ρ^(1 − a) reports. That is linear in its motes at a = 0 and a = 1. In
    between it is concave, so a tangent overstates it: each solution is feasible, and moving the
    tangent there can only improve on it.
    """

    def __init__(self, model: RingModel, known: list[Route]) -> None:
        self._model = model
        self._flows = Flows(model)
        self._known = known
        self._latest: list[Route] = []
        self._basis: Any = None

    def route_at(self, budget_j: float) -> Route:
        """The route that needs the fewest unrounded motes at this budget."""
        model = self._model

        def needed(route: Route) -> Floats:
            return motes_needed(model, route, budget_j, model.floor)

        best = min([*self._latest, *self._known], key=lambda route: float(needed(route).sum()))
        motes = needed(best)
        for _ in range(_MAX_TANGENTS if 0 < model.coordination < 1 else 1):
            route = self._solve(self._program(budget_j, motes, model.floor))
            if route is None:
                break
            before, after = motes.sum(), needed(route)
            if after.sum() <= before * (1 + 1e-9):
                best, motes = route, after
            if after.sum() > before * (1 - 1e-6):
                break
        self._latest = [best]
        return best

    def longest_lived(self, total: float) -> Route:
        """The route on which this many motes last longest."""
        model, routes = self._model, {}
        start = on_demand(model, self._known[0], Target(motes=total))
        start_j = model.peak_j(self._known[0], start)

        def needed(saving: float) -> float:
            routes[saving] = route = self.route_at(start_j / saving)
            return float(motes_needed(model, route, start_j / saving, model.floor).sum())

        saving = largest_within(needed, total, 1.0, tolerance=1e-8)
        return routes[saving] if saving else self._known[0]

    def whole_routes(self, budget_j: float, rounded: Floats) -> Iterator[Route]:
        """Routes that make use of the motes which rounding adds."""
        model, least = self._model, round_up(self._model.floor)
        budget_j *= _MARGIN
        route = self._solve(self._program(budget_j, rounded, least))
        if route is not None:
            yield route
        if model.ring_count > MAX_WHOLE_RINGS:
            return
        program = self._program(budget_j, rounded, least, whole=True)
        whole = solve(program.solver(mip_max_nodes=_MAX_NODES, mip_rel_gap=0.0, mip_abs_gap=0.99))
        if whole is not None:
            most = whole[self._flows.count :].round()
            program = self._program(budget_j / math.sqrt(_MARGIN), most, model.floor, most)
            yield self._solve(program) or self._flows.route(whole)

    def _solve(self, program: Program) -> Route | None:
        highs = program.solver(presolve="off")
        if self._basis is not None:
            highs.setBasis(self._basis)
        solution = solve(highs)
        if solution is None:
            return None
        self._basis = highs.getBasis()
        return self._flows.route(solution)

    def _program(
        self,
        budget_j: float,
        near: Floats,
        least: Floats,
        most: Floats | None = None,
        *,
        whole: bool = False,
    ) -> Program:
        """The flows, then each ring's motes, with the reports linearised at `near` motes."""
        model, flows = self._model, self._flows
        near = near if near.max() < math.sqrt(ENDLESS) else model.floor
        reports = model.reports(near)
        report_unit = reports.mean()
        mote_unit = 1.0 if whole else report_unit * flows.unit_j / budget_j
        base = model.coordination * reports / report_unit
        slope = (1 - model.coordination) * reports / near * mote_unit / report_unit
        capacity = budget_j * mote_unit / (report_unit * flows.unit_j)
        unbounded, zeros = np.full(len(near), np.inf), np.zeros(flows.count)
        program = Program(
            cost=np.append(zeros if whole else _THRIFT * flows.cost, np.ones(len(near))),
            blocks=[
                [flows.balance, sparse.diags_array(-slope)],
                [flows.energy, sparse.diags_array(flows.own * slope - capacity)],
            ],
            row_bounds=(np.append(base, -unbounded), np.append(base, -flows.own * base)),
            bounds=(
                np.append(zeros, least / mote_unit),
                np.append(zeros + np.inf, unbounded if most is None else most / mote_unit),
            ),
        )
        if whole:
            return replace(program, integer=np.arange(len(program.cost)) >= flows.count)
        return program
