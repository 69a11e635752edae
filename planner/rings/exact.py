"""The best range list, by integer programming."""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from ..arrays import Floats
from .enmt import enmt
from .flows import Flows, Program, solve
from .model import RingModel, Route
from .rules import least_energy, longest_hop
from .split import peak_program, split

_PROVEN_GAP = 1e-6


def exact(model: RingModel, motes: Floats, reports: Floats) -> Route:
    """The range list with the longest life, or the best one found in `method.time_limit_s`.

    No list outlives the one returned by more than the factor 1 + `gap`.
    """

    def peak_j(route: Route) -> float:
        return model.peak_j(route, motes, reports)

    best = min(
        (rule(model, motes, reports) for rule in (enmt, longest_hop, least_energy)), key=peak_j
    )
    known_j, flows = peak_j(best), Flows(model)
    highs = _list_program(flows, motes, reports, known_j).solver(
        time_limit=model.method.time_limit_s, mip_rel_gap=_PROVEN_GAP / 10
    )
    solution = solve(highs)
    if solution is not None:
        best = min(best, flows.route(solution[-flows.count :].round()), key=peak_j)
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return replace(best, gap=0.0)
    proven_j = min(highs.getInfo().mip_dual_bound, 1.0) * known_j if solution is not None else 0.0
    bound_j = max(peak_j(split(model, motes, reports)), proven_j)
    gap = model.lifetime_days(bound_j) / model.lifetime_days(peak_j(best)) - 1
    if gap < _PROVEN_GAP:
        return replace(best, gap=0.0)
    warning = (
        f'method.routing = "exact" stopped at its time limit; another list may last up to '
        f'{gap:.2%} longer. Raise method.time_limit_s, or use "split".'
    )
    return replace(best, gap=gap, warnings=(warning,))


def _list_program(flows: Flows, motes: Floats, reports: Floats, known_j: float) -> Program:
    """The split program with a switch on each hop, and one switch on in each ring."""
    relaxed = peak_program(flows, motes, reports, known_j)
    made = reports / reports.mean()
    capacity = motes * known_j * (1 + _PROVEN_GAP) / (reports.mean() * flows.unit_j)
    affordable = (capacity - flows.own * made)[flows.ring] / flows.cost
    most = np.minimum(affordable, np.cumsum(made[::-1])[::-1][flows.ring])
    least = made[flows.ring]
    each, zeros, ones = sparse.eye_array(flows.count), np.zeros(flows.count), np.ones(len(made))
    return Program(
        cost=np.append(relaxed.cost, zeros),
        blocks=[
            *([*row, None] for row in relaxed.blocks),
            [None, None, flows.sent],
            [each, None, sparse.diags_array(-most)],
            [each, None, sparse.diags_array(-least)],
        ],
        row_bounds=(
            np.concatenate([relaxed.row_bounds[0], ones, zeros - np.inf, zeros]),
            np.concatenate([relaxed.row_bounds[1], ones, zeros, zeros + np.inf]),
        ),
        bounds=(
            np.append(relaxed.bounds[0], zeros),
            np.append(relaxed.bounds[1], least <= most * (1 + _PROVEN_GAP)),
        ),
        integer=np.arange(2 * flows.count + 1) > flows.count,
    )
